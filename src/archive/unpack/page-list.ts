/** The page at the top of the folder, which leads to the archive's pages. */

import { escapeUTF8 } from 'entities/escape';
import { linkWithoutLogin } from '../../login.js';

export interface ListedPage {
  url: string;
  href: string;
  title: string | undefined;
  date: number;
}

export function* pageList(name: string, pages: Iterable<ListedPage>): Generator<string> {
  yield `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width">
<meta name="color-scheme" content="light dark">
<title>${escapeUTF8(name)}</title>
<style>body { font: 1rem/1.4 system-ui; margin: 2rem; overflow-wrap: anywhere } li { margin: .6rem 0 }</style>
<h1>${escapeUTF8(name)}</h1>
<ol>
`;
  for (const { url, href, title, date } of pages) {
    const address = escapeUTF8(linkWithoutLogin(url));
    const saved = date === 0 ? '' : `, saved ${new Date(date).toISOString().slice(0, 10)}`;
    yield `<li><a href="${escapeUTF8(href)}">${title ? escapeUTF8(title) : address}</a><br><small>${address}${saved}</small>\n`;
  }
  yield '</ol>\n';
}
