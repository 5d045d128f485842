/** What a check gets right with no option. */

import { symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { RedirectsFile } from '../../../src/check/sites/redirects-file.js';
import { extractLinks } from '../../../src/index.js';
import { check } from '../../../src/web.js';
import { anchorsTo, expectInFolder, inFolder } from '../../support/checks.js';
import { scratch } from '../../support/processes.js';
import { startSite } from '../../support/servers.js';

test('a crawl reads style sheets, and robots.txt hides no missing image', async () => {
  const css = (body) => ({ type: 'text/css', body });
  const { origin, paths } = await startSite({
    '/robots.txt': { type: 'text/plain', body: 'User-agent: *\nDisallow: /private/' },
    '/': `<link rel=stylesheet href=a.css><img src=private/i.png>${anchorsTo('private/p')}`,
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

describe('a folder', () => {
  test('has a page limit only if one is given', async () => {
    const root = scratch(Object.fromEntries(Array.from({ length: 5001 }, (_, index) => [`${index}.html`, '<p>'])));
    expect((await check(root)).summary).toMatchObject({ pages: 5001, complete: true });
    expect((await check(root, { maxPages: 2 })).summary).toMatchObject({ pages: 2, complete: false });
  });

  test.runIf(process.platform === 'linux')('may have a dangling link, and names that are not UTF-8', async () => {
    const root = scratch({ 'index.html': anchorsTo('%E9.html#x') });
    symlinkSync('nowhere', join(root, 'dangling.html'));
    writeFileSync(Buffer.from(`${root}/\xe9.html`, 'latin1'), `<p id=x>${anchorsTo('./')}`);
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
      'index.html': `${anchorsTo('/find?q=1', '/route')}<script src="/gone.js"></script>`,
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
