import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { literalsIn, settingIn } from '../../../src/check/sites/source-tree/script-config.js';
import { check } from '../../../src/web.js';
import { scratch } from '../../support/processes.js';

const MISSING = 'upstream-status';
const NO_ANCHOR = 'missing-fragment';

/** Puts a link to each key of `wanted` into the file `page`, and holds the results against the values. */
async function expectTree(page, files, wanted, { input = '.', ...options } = {}) {
  const body = Object.keys(wanted).map((raw) => (/^(?:<|!\[)/.test(raw) ? raw : `[x](${raw})`));
  const root = scratch({ ...files, [page]: `${files[page] ?? ''}\n\n${body.join('\n\n')}\n` });
  const { links, summary } = await check(join(root, input), { offline: true, ...options });
  const own = links.filter((link) => link.page.endsWith(page)).slice(-body.length);
  expect(Object.fromEntries(Object.keys(wanted).map((key, at) => [key, own[at]?.reason ?? own[at]?.verdict]))).toEqual(
    wanted,
  );
  expect(summary.shortfalls).toEqual([]);
  return { links, summary };
}

describe('MkDocs', () => {
  const files = {
    'mkdocs.yml': `site_url: https://example.org/p/
markdown_extensions:
  - pymdownx.emoji:
      emoji_index: !!python/name:material.extensions.emoji.twemoji
plugins:
  - redirects:
      redirect_maps:
        old.md: guide/b.md
`,
    'docs/index.md': '# Home',
    'docs/guide/b.md': '# Café & tea\n\n## Use\n\n## Use\n\n## Own { #mine }\n\n--8<-- "part.md"\n',
    'docs/api.md': '::: my.module\n',
    'docs/i.png': 'x',
    'part.md': '## From a part\n',
  };

  test('a link is to a file, or else relative to the URL of its page', () =>
    expectTree('docs/guide/a.md', files, {
      'b.md#cafe-tea': 'ok',
      'b.md#café--tea': NO_ANCHOR,
      '../b/#use_1': 'ok',
      'b.md#mine': 'ok',
      'b.md#own': NO_ANCHOR,
      'b.md#from-a-part': 'ok',
      'b/': MISSING,
      '/p/guide/b/': 'ok',
      '/p/guide/b.md': MISSING,
      '../../old/': 'ok',
      '../api.md#my.module.f': 'generated',
      '../api.md#gone': NO_ANCHOR,
      '../../part.md': MISSING,
      '![](../i.png)': 'ok',
      '<img src="../../i.png">': 'ok',
      '<img src="../i.png">': MISSING,
    }));

  test('a file that is named alone has its site, and an admonition is no code', async () => {
    const root = scratch({ ...files, 'docs/a.md': '!!! note "N"\n\n    [x](/p/gone/) [y](/p/api/)\n' });
    const { links } = await check(join(root, 'docs/a.md'), { offline: true });
    expect(links).toMatchObject([
      { raw: '/p/gone/', verdict: 'broken', line: 3, column: 9 },
      { raw: '/p/api/', verdict: 'ok' },
    ]);
  });

  test('what git ignores among the sources is written before the build', () =>
    expectTree(
      'docs/a.md',
      { ...files, '.gitignore': 'docs/made/\n' },
      { 'made/x.md': 'generated', 'other/x.md': MISSING },
    ));

  test('none reads the tree as a code host shows it', () =>
    expectTree('docs/guide/a.md', files, { 'b.md#café--tea': 'ok', '../b/': MISSING }, { generator: 'none' }));

  test('a named generator needs no config', () =>
    expectTree('a.md', { 'b.md': '' }, { '../b/': 'ok' }, { generator: 'mkdocs' }));

  test('a config that cannot be read is named', async () => {
    const { summary } = await expectTree('docs/a.md', { ...files, 'mkdocs.yml': 'a: [' }, { 'index.md': 'ok' });
    expect(summary.warnings).toMatchObject([{ code: 'unread-part', message: expect.stringContaining('mkdocs.yml') }]);
  });
});

test('VitePress', () =>
  expectTree(
    'docs/src/guide/a.md',
    {
      'docs/.vitepress/config.mts': `throw new Error('It was run');
        export default defineConfig({ base: '/p/', srcDir: './src', // a comment's quote
          themeConfig: { sidebar: { '/x/': { base: '/x/' } } },
          rewrites: { 'en/:rest*': ':rest*', 'pkg/:name/README.md': 'api/:name.md' } })`,
      'docs/src/guide/b.md':
        '## build.target\n\n## 1. One <Badge text="new" />\n\n<!--@include: ../parts/p.md{2,}-->\n',
      'docs/src/parts/p.md': '## Part\n',
      'docs/src/en/intro.md': '',
      'docs/src/app.md': '<ClientOnly>\n  <Repl />\n</ClientOnly>',
      'docs/src/pkg/core/README.md': '',
      'docs/src/post/[id].md': '',
      'docs/src/public/logo.svg': '<svg/>',
      'docs/src/guide/i.png': 'x',
    },
    {
      './b#build-target': 'ok',
      'b.md#build.target': 'ok',
      '/guide/b.html#_1-one': 'ok',
      'b#part': 'ok',
      'b#buildtarget': NO_ANCHOR,
      '/guide/b/': MISSING,
      '/intro': 'ok',
      '/en/intro': MISSING,
      '/api/core': 'ok',
      '/post/7': 'generated',
      '![](/logo.svg)': 'ok',
      '![](./i.png)': 'ok',
      '![](/gone.svg)': MISSING,
      '![](@theme/i.png)': 'generated',
      'http://host:port': 'invalid-url',
      '/app#modal': 'generated',
    },
  ));

test('Docusaurus, beside its docs', () =>
  expectTree(
    'docs/guide/a.md',
    {
      'website/docusaurus.config.js': `module.exports = { baseUrl: '/p/',
        presets: [['@docusaurus/preset-classic', { docs: { path: '../docs', sidebarPath: require.resolve('./s.js') } }]],
        plugins: [['@docusaurus/plugin-content-docs', { id: 'team', path: 'team', routeBasePath: 'people' }],
          ['@docusaurus/plugin-client-redirects', { redirects: [{ from: ['/old'], to: '/' }] }]] }`,
      'website/versions.json': '["1.0"]',
      'website/versioned_docs/version-1.0/then.md': '',
      'website/team/ann.md': '',
      'website/blog/2020-01-02-hello.md': '',
      'website/src/pages/about.tsx': '',
      'website/static/img/i.png': 'x',
      'docs/guide/02-b.mdx': 'import P from "./_p.mdx";\n\n## One {#own}\n\n<P />\n',
      'docs/guide/_p.mdx': '## Part\n',
      'docs/guide/c.md': '---\nid: see\n---\n',
      'docs/guide/d.md': '---\nslug: /dee\n---\n',
      'docs/guide/e.md': '---\ndraft: true\n---\n',
      'docs/guide/guide.md': '',
    },
    {
      './02-b.mdx#own': 'ok',
      'b#part': 'ok',
      'b#one': NO_ANCHOR,
      'guide/c.md': 'ok',
      see: 'ok',
      c: MISSING,
      '/docs/next/dee': 'ok',
      '/docs/next/guide': 'ok',
      './e.md': MISSING,
      '/docs/then': 'ok',
      '/docs/next/then': MISSING,
      '/people/ann': 'ok',
      '/blog/2020/01/02/hello': 'ok',
      '/about#team': 'generated',
      '/docs/category/x': 'generated',
      '/old': 'ok',
      '![](/img/i.png)': 'ok',
      '![](@site/static/img/i.png)': 'ok',
    },
    { input: 'docs' },
  ));

test('a base that a script computes is not known, so a link that may start with it is left to the build', () =>
  expectTree(
    'docs/a.md',
    { 'docusaurus.config.js': `module.exports = { baseUrl: process.env.PREVIEW ? '/' : '/p/' }`, 'static/i.png': 'x' },
    {
      '<img src="/p/i.png" />': 'generated',
      '<img src="/p/gone.png" />': MISSING,
      '/docs/a': 'ok',
      '/docs/b': MISSING,
    },
  ));

describe('Hugo', () => {
  const files = {
    'hugo.toml': 'baseURL = "https://example.org/"\n[permalinks]\nnews = "/:year/:slug/"\n[uglyURLs]\nnews = true\n',
    'content/docs/Big One.md': '+++\naliases = ["/was"]\n+++\n## A & B\n',
    'content/docs/b/index.md': '---\nslug: bee\n---\n{{< term "x" >}}',
    'content/docs/b/i.png': 'x',
    'content/docs/c.md': '---\nurl: /see.html\n---\n',
    'content/news/n.md': '---\ndate: 2020-03-04\ntitle: It is new!\n---\n',
    'layouts/shortcodes/term.html': '<a id="{{ .Get 0 }}" href="{{ .Page.RelPermalink }}"></a>',
  };

  test('pages move by their front matter, and ref finds them', async () => {
    const { summary, links } = await expectTree('content/docs/a.md', files, {
      '../big-one/#a--b': 'ok',
      '/was/': 'ok',
      '/docs/bee/i.png': 'ok',
      '/docs/b/': MISSING,
      '/see.html': 'ok',
      '/2020/it-is-new.html': 'ok',
      '/docs/': 'ok',
      '/tags/x/': 'generated',
      '{{< ref "c.md" >}}': 'ok',
      '{{< relref "/docs/b#x" >}}': 'generated',
      '../bee/#y': NO_ANCHOR,
      '{{< ref "n" >}}#gone': NO_ANCHOR,
      '{{< ref "gone.md" >}}': MISSING,
      '{{< param "x" >}}': 'generated',
      'c.md': MISSING,
    });
    expect(summary.warnings).toEqual([]);
    expect(links.map(({ raw }) => raw)).toContain('{{< ref "gone.md" >}}');
    expect(links.filter(({ page }) => page.includes('layouts'))).toMatchObject([{ reason: 'generated' }]);
  });

  test('a site in two languages has a render hook', () =>
    expectTree(
      'content/docs/a.de.md',
      { ...files, 'config/_default/languages.yaml': 'en: {}\nde: {}', 'content/docs/z.de.md': '' },
      { 'c.md': 'ok', '/de/docs/z/': 'ok', '/docs/z.html': 'ok', '/de/docs/gone/': MISSING },
    ));

  test('its output is checked as a built site', () =>
    expectTree(
      'public/index.md',
      { ...files, 'public/x.html': '' },
      { '/x.html': 'ok', '/see.html': MISSING },
      { input: 'public' },
    ));
});

test('Jekyll', () =>
  expectTree(
    'docs/a.md',
    {
      '_config.yml': `baseurl: /p
permalink: pretty
collections: { notes: { output: true } }
defaults: [{ scope: { path: misc }, values: { permalink: /m/:basename/ } }]`,
      Gemfile: 'gem "jekyll"',
      'docs/a.md':
        '---\n---\n{% highlight md %}\n[x](gone)\n{% endhighlight %}\n\n<div markdown="1">\nx\n</div>\n```\n\nx\n```',
      'docs/b.md': '---\nredirect_from: /was/\n---\n## One\n\nText\n{: #para }\n\n{% include p.md %}',
      '_includes/p.md': '## Part',
      '_posts/2020-01-02-hi.md': '---\ncategories: news\n---\n',
      '_notes/n.md': '---\n---\n',
      'misc/x.md': '---\n---\n',
      'style.scss': '---\n---\n',
      'i.png': 'x',
    },
    {
      '{% link docs/b.md %}#one': 'ok',
      '{{ site.baseurl }}{% link docs/b.md %}#two': NO_ANCHOR,
      '{% link docs/gone.md %}': MISSING,
      '{% post_url 2020-01-02-hi %}': 'ok',
      '{{ "/news/2020/01/02/hi/" | relative_url }}': 'ok',
      '{{ site.baseurl }}/notes/n/': 'ok',
      '{{ site.baseurl }}/gone/': MISSING,
      '../b/#para': 'ok',
      '../b/#part': 'ok',
      'b.md': MISSING,
      '/p/was/': 'ok',
      '/p/m/x/': 'ok',
      '/p/style.css': 'ok',
      '/docs/b/': 'generated',
      '{{ page.url }}': 'generated',
      '![]({{ site.baseurl }}/i.png)': 'ok',
    },
  ));

test('mdBook', () =>
  expectTree(
    'src/a.md',
    {
      'book.toml': '[output.html.redirect]\n"/old.html" = "a.html"\n',
      'src/SUMMARY.md': '- [A](a.md)\n- [B](./b/README.md)\n- [C](c.md)\n',
      'src/b/README.md': '## `Vec<T>` é\n',
      'src/c.md': '{{#include ../CHANGES.md:2:}}',
      'src/unlisted.md': '',
      'CHANGES.md': '## Next\n',
    },
    {
      'b/index.md#vect-é': 'ok',
      'b/': 'ok',
      'c.html#next': 'ok',
      'c.md#last': NO_ANCHOR,
      'unlisted.md': MISSING,
      'old.html#x': 'ok',
      'print.html': 'generated',
      '../std/index.html': 'generated',
    },
  ));

describe('the literals of a config script', () => {
  test('any object gives back its strings, whatever stands around it', () => {
    const word = fc.stringMatching(/^[a-z]{1,8}$/);
    const value = fc.stringMatching(/^[\w /{}[\],:*'.-]{0,20}$/);
    const around = fc.constantFrom('', '// } "\n', '/* { */', 'const a = f(1);');
    fc.assert(
      fc.property(fc.dictionary(word, value, { minKeys: 1 }), around, (fields, before) => {
        const [literal] = literalsIn(`${before}export default ${JSON.stringify(fields)}`);
        expect(Object.fromEntries(literal.fields)).toEqual({ ...fields });
      }),
      { seed: 24 },
    );
  });

  test('a computed value is unknown, and no text is an error', () => {
    expect(settingIn(literalsIn("x = { base: '/a' + b }"), 'base')).toBeNull();
    expect(literalsIn('['.repeat(100_000))).toHaveLength(100);
    const text = fc.string({ unit: fc.constantFrom(...'{}[]:,\'"`/*\\a \n') });
    fc.assert(
      fc.property(text, (script) => literalsIn(script).length <= script.length),
      { seed: 24 },
    );
  });
});
