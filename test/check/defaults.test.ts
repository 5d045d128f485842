/** What a check gets right with no option. */
import { symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { RedirectsFile } from '../../src/check/sites/redirects-file.js';
import { extractLinks } from '../../src/index.js';
import { check } from '../../src/web.js';
import { scratch } from '../support/processes.js';
import { startSite } from '../support/servers.js';

const anchors = (...urls) => urls.map((url) => `<a href="${url}">x</a>`).join('');
const refresh = (url, delay = 0) => `<meta http-equiv="refresh" content="${delay}; url=${url}">`;

/** The result for each link of index.html, by its text as written. */
async function inFolder(files, options = {}) {
  const { links, summary } = await check(scratch(files), { offline: true, ...options });
  const own = links.filter(({ page }) => /index\.(?:html|md)$/.test(page));
  return {
    results: Object.fromEntries(own.map(({ raw, reason, verdict }) => [raw, reason ?? verdict])),
    links: own,
    summary,
  };
}

async function expectInFolder(wanted, files, options) {
  const found = await inFolder({ 'index.html': anchors(...Object.keys(wanted)), ...files }, options);
  expect(found.results).toEqual(wanted);
  return found;
}

describe('fragments', () => {
  test('are followed through a page that refreshes at once', () =>
    expectInFolder(
      {
        'a.html#x': 'ok',
        'a.html#no': 'missing-fragment',
        'slow.html#x': 'missing-fragment',
        'loop.html#x': 'missing-fragment',
      },
      {
        'a.html': refresh('b.html'),
        'b.html': refresh('c.html'),
        'c.html': '<p id=x>',
        'slow.html': refresh('c.html', 5),
        'loop.html': refresh('loop.html'),
      },
    ));

  test('are missing if the refresh leads nowhere, or is in a template', () =>
    expectInFolder(
      { 'a.html#x': 'missing-fragment', 't.html#x': 'missing-fragment' },
      { 'a.html': refresh('gone.html'), 't.html': `<template>${refresh('c.html')}</template>`, 'c.html': '<p id=x>' },
    ));

  test('are checked in a URL that the user gives', async () => {
    const { origin } = await startSite({ '/': '<p id=x>' });
    for (const [name, clean] of [
      ['x', true],
      ['y', false],
    ])
      expect((await check(`${origin}/#${name}`)).summary.clean).toBe(clean);
  });

  test('are followed through a Refresh header', async () => {
    const { origin } = await startSite({ '/a': { headers: { refresh: '0;url=/b' }, body: '<p>' }, '/b': '<p id=x>' });
    const { links } = await check({ urls: [`${origin}/a#x`, `${origin}/a#y`] });
    expect(links.map(({ fragment }) => fragment)).toEqual(['found', 'missing']);
  });

  test('may be a range of lines', () =>
    expectInFolder(
      { 's.html#1-2': 'ok', 's.html#L2-L9': 'ok', 's.html#1-3': 'missing-fragment' },
      { 's.html': '<p id=1><p id=2><p id=L2><p id=L9>' },
    ));

  test('are found in their own template or noscript, and in no other', async () => {
    const page = `<template>${anchors('#a', '#b')}<p id=a></template><noscript>${anchors('#c')}<p id=c><p id=b></noscript>`;
    expect((await inFolder({ 'index.html': page })).results).toEqual({
      '#a': 'ok',
      '#b': 'missing-fragment',
      '#c': 'ok',
    });
  });
});

test('a near miss is suggested', async () => {
  const files = {
    'index.html': anchors('Docs/A.html', 'docs/a.html#Get_Started', 'docs/a.html#instal', 'docs/a.html#step-3'),
    'docs/a.html': '<p id=get-started><p id=install><p id=step-2>',
  };
  expect((await inFolder(files)).links.map(({ suggestion }) => suggestion)).toEqual([
    expect.stringMatching(/docs\/a\.html$/),
    '#get-started',
    '#install',
    undefined,
  ]);
});

test('a crawl reads style sheets, and robots.txt hides no missing image', async () => {
  const css = (body) => ({ type: 'text/css', body });
  const { origin, paths } = await startSite({
    '/robots.txt': { type: 'text/plain', body: 'User-agent: *\nDisallow: /private/' },
    '/': `<link rel=stylesheet href=a.css><img src=private/i.png>${anchors('private/p')}`,
    '/a.css': css('@import "b?v=1";'),
    '/b?v=1': css('a{b:url(gone.png)}'),
  });
  const { links, summary } = await check(origin, { depth: 1 });
  expect(links.filter(({ verdict }) => verdict === 'broken').map(({ raw }) => raw)).toEqual([
    'private/i.png',
    'gone.png',
  ]);
  expect([summary.pages, summary.complete, paths().includes('/private/p')]).toEqual([1, true, false]);
});

describe('classic mistakes', () => {
  test('a path on the disk of the author is broken', () =>
    expectInFolder({
      'file:///home/me/a.png': 'local-file',
      'C:\\site\\a.png': 'local-file',
      'tel:1': 'unsupported-scheme',
    }));

  test.each([
    ['http://localhost:4000/a', 'localhost-link', {}],
    ['htps://example.org/', 'misspelt-scheme', {}],
    ['mialto:a@example.org', 'misspelt-scheme', {}],
    ['../index.html', 'leaves-site', {}],
    ['/style.css', 'leaves-site', { url: 'https://e.example/project/' }],
    ['ftp://example.org/', undefined, {}],
    ['sub/../index.html', undefined, {}],
  ])('%s gives %s', async (link, code, options) => {
    const { summary } = await inFolder({ 'index.html': anchors(link) }, options);
    expect(summary.warnings).toMatchObject(code ? [{ code, line: 1, column: 10 }] : []);
  });

  test('a link that climbs above the folder is checked at the file there, and in Markdown only there', async () => {
    const urls = ['../legal.html#a', '../legal.html#b', '../index.html'];
    const files = { 'site/index.html': anchors(...urls), 'site/z.md': '[a](../index.html)', 'legal.html': '<p id=a>' };
    const { links } = await check(join(scratch(files), 'site'));
    expect(links.map(({ reason }) => reason)).toEqual([null, 'missing-fragment', null, 'upstream-status']);
    expect(links[0].url).toMatch(/^file:.*\/legal\.html#a$/);
  });
});

describe('a folder', () => {
  test('has a page limit only if one is given', async () => {
    const root = scratch(Object.fromEntries(Array.from({ length: 5001 }, (_, index) => [`${index}.html`, '<p>'])));
    expect((await check(root)).summary).toMatchObject({ pages: 5001, complete: true });
    expect((await check(root, { maxPages: 2 })).summary).toMatchObject({ pages: 2, complete: false });
  });

  test.runIf(process.platform === 'linux')('may have a dangling link, and names that are not UTF-8', async () => {
    const root = scratch({ 'index.html': anchors('%E9.html#x') });
    symlinkSync('nowhere', join(root, 'dangling.html'));
    writeFileSync(Buffer.from(`${root}/\xe9.html`, 'latin1'), `<p id=x>${anchors('./')}`);
    expect((await check(root)).summary).toMatchObject({ pages: 2, ok: 2, clean: true });
  });

  test('follows its _redirects', async () => {
    const rules =
      '# moved\n/old /new.html\n/blog/:year/* /posts/:splat 302\n/app/* /new.html 200\n/new.html /gone 301\n/kept.html /gone 410!\n/dead /gone\n/de /x 302 Country=de';
    const wanted = {
      '/old/': 'ok',
      '/blog/2020/a.html': 'ok',
      '/blog/2020/b.html': 'upstream-status',
      '/app/x#y': 'ok',
      '/new.html': 'ok',
      '/kept.html#a': 'upstream-status',
      '/dead': 'upstream-status',
    };
    const { links, summary } = await expectInFolder(wanted, {
      _redirects: rules,
      'new.html': '<p>',
      'kept.html': '<p>',
      'posts/a.html': '<p>',
    });
    expect([links[0].permanent, summary.warnings]).toMatchObject([
      true,
      [{ message: expect.stringContaining('line 8') }],
    ]);
  });

  test('a redirect keeps the query, and a rewrite to a page hides no missing script', async () => {
    const files = {
      'index.html': `${anchors('/find?q=1', '/route')}<script src="/gone.js"></script>`,
      _redirects: '/find /\n/* /index.html 200',
    };
    const { links } = await inFolder(files);
    expect(links).toMatchObject([
      { finalUrl: expect.stringMatching(/\?q=1$/) },
      { verdict: 'ok' },
      { verdict: 'broken' },
    ]);
    expect(JSON.stringify(links)).not.toContain('.invalid');
  });

  test('the first rule that matches a path wins, in any _redirects', () => {
    const path = (...parts) =>
      fc.array(fc.constantFrom(...parts), { minLength: 1, maxLength: 3 }).map((all) => `/${all.join('/')}`);
    const from = fc.tuple(path('a', 'b', ':x'), fc.constantFrom('', '/', '/*')).map((parts) => parts.join(''));
    const property = fc.property(fc.array(from), path('a', 'b'), fc.string(), (froms, asked, junk) => {
      const file = new RedirectsFile(`${froms.map((each, index) => `${each} /${index}\n`).join('')}?${junk}`);
      const pattern = (each) =>
        new RegExp(`^${each.replace(/\/$/, '').replaceAll(':x', '[^/]+').replace('/*', '(/.*)?')}$`);
      const index = froms.findIndex((each) => pattern(each).test(asked));
      expect(file.ruleFor(asked, { hasFile: false })?.to).toBe(index === -1 ? undefined : `/${index}`);
    });
    fc.assert(property, { seed: 13, numRuns: 2000 });
  });

  test('has its Markdown checked', async () => {
    const wanted = {
      'docs/a.md#set-up': 'ok',
      'docs/a.md#no': 'missing-fragment',
      docs: 'ok',
      '#title': 'ok',
      '#Title': 'ok',
      'docs/a.md?plain=1#L1': 'ok',
      'b.md': 'upstream-status',
    };
    const files = {
      'index.md': `# Title\n\n${Object.keys(wanted)
        .map((url) => `[x](${url})`)
        .join(' ')}`,
      'docs/a.md': '## Set up',
    };
    expect((await inFolder(files)).results).toEqual(wanted);
  });
});

test.each([
  ['# A b\n# A b\nÉté, `a_b<T>`!\n---', ['a-b', 'a-b-1', 'été-a_bt']],
  ['## [Link](p) _it_ snake_case ![i](i) &amp; <b>x</b> ##', ['link-it-snake_case---x']],
  [
    '<a name="n"></a>\n\n<h2 align="center">In HTML</h2>\n\n> # Q {#own}\n\n```\n# code\n```',
    ['n', 'in-html', 'own', 'q-own'],
  ],
])('the anchors of %j', (text, wanted) => {
  expect(extractLinks(text, { contentType: 'text/markdown' }).anchors).toEqual(['readme', ...wanted]);
});

test.each([
  ['application/pdf', '%PDF-1.7'],
  ['application/json', '{"a": 1}'],
  ['text/plain', 'some words'],
  ['application/octet-stream', Buffer.alloc(3000)],
])('one URL of the type %s is checked as a link', async (type, body) => {
  const { origin } = await startSite({ '/f': { type, body } });
  const { summary } = await check(`${origin}/f`, { settings: { ABSOLUTIZE_MAX_DOCUMENT_BYTES: 2000 } });
  expect(summary).toMatchObject({ ok: 1, clean: true, warnings: [{ code: 'no-links' }] });
});
