/** The service's pages, and the frame around each. Their addresses lie side by side, so all use the same relative URLs. */

export interface ServicePage {
  /** In lower case, it names the page's body in static/. */
  name: string;
  path: string;
  script: string;
  purpose: string;
}

export const PAGES: ServicePage[] = [
  {
    name: 'Rewrite',
    path: '/',
    script: 'main',
    purpose: 'Makes every URL in a document absolute, and changes no other byte.',
  },
  { name: 'Check', path: '/check.html', script: 'start', purpose: 'Finds the broken links of a page or a site.' },
  {
    name: 'Archive',
    path: '/archive.html',
    script: 'start',
    purpose: 'Saves a page or a site, with its files.',
  },
  { name: 'Jobs', path: '/jobs.html', script: 'list', purpose: 'Your checks and archives, newest first.' },
];

export function framed(page: ServicePage, body: string): string {
  const links = PAGES.map(
    ({ name, path }) => `<a href=".${path}"${name === page.name ? ' aria-current="page"' : ''}>${name}</a>`,
  );
  return `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${page.name} – absolutize</title>
<link rel="icon" href="data:,">
<link rel="stylesheet" href="playground/files/style.css">
<script type="module" src="playground/files/${page.script}.js"></script>
<header>
<h1>absolutize</h1>
<nav>${links.join(' ')}</nav>
<p>${page.purpose}</p>
<a href="docs">API reference</a>
</header>
<main>
<noscript><p>These pages need JavaScript.</p></noscript>
${body}</main>
`;
}
