import { gzipSync } from 'node:zlib';
import { describe, expect, test, vi } from 'vitest';
import { anchorsTo, brief, checkSite, redirect, STREAM } from '../support/checks.js';
import { postJson, send, startOrigin, startService, startSite, withQuery } from '../support/servers.js';

describe('whole sites', () => {
  const CHAIN = {
    '/': anchorsTo('1'),
    '/1': anchorsTo('2', '/'),
    '/2': anchorsTo('3', '1#x'),
    '/3': anchorsTo('gone'),
  };

  test('depth bounds the crawl, and each URL is requested once', async () => {
    const { summary, paths } = await checkSite(CHAIN, { depth: 2 });
    expect(summary).toMatchObject({ pages: 3, ok: 4, broken: 1, complete: true });
    expect(paths().sort()).toEqual(['/', '/1', '/2', '/3', '/robots.txt']);
  });

  test('a run that meets maxPages is not clean, and one that just fits is complete', async () => {
    expect((await checkSite(CHAIN, { depth: 9, maxPages: 2 })).summary).toMatchObject({
      pages: 2,
      broken: 0,
      clean: false,
      shortfalls: [{ code: 'max-pages' }],
    });
    expect((await checkSite(CHAIN, { depth: 9, maxPages: 4 })).summary).toMatchObject({ pages: 4, complete: true });
  });

  test('pages that were let go to save memory are fetched again', async () => {
    const names = ['a', 'b', 'c', 'd', 'e', 'f'];
    const slowFirst = (_request, response) =>
      setTimeout(() => response.setHeader('content-type', 'text/html').end(), 200);
    const pages = {
      '/': anchorsTo('slow', ...names),
      '/slow': slowFirst,
      ...Object.fromEntries(names.map((name) => [`/${name}`, anchorsTo(...'//////')])),
    };
    const { origin } = await startSite(pages);
    const { text } = await send(
      await startService({ ABSOLUTIZE_MAX_LINKS: '10' }),
      withQuery('/check', { url: origin, depth: 1 }),
      { headers: STREAM },
    );
    expect(JSON.parse(text.trim().split('\n').at(-1)).summary).toMatchObject({ pages: 8, ok: 43, clean: true });
  });

  test('a page first named by rel=next is requested once, and exclude holds after a redirect', async () => {
    const pages = {
      '/': `<link rel=next href=2>${anchorsTo('1', 'r')}`,
      '/1': anchorsTo('2'),
      '/2': '',
      '/r': redirect(302, '/admin/x'),
    };
    expect((await checkSite(pages, { depth: 5, exclude: '/admin/*' })).paths().sort()).toEqual([
      '/',
      '/1',
      '/2',
      '/r',
      '/robots.txt',
    ]);
  });

  test("the first URL's login serves the whole crawl, and stays out of the report", async () => {
    const { origin, requests } = await startSite(CHAIN);
    const { text } = await send(await startService(), `/check?depth=9&url=${origin.replace('//', '//ann:secret@')}`);
    expect([requests.length, requests.every(({ headers }) => headers.authorization), text.includes('secret')]).toEqual([
      7,
      true,
      false,
    ]);
  });

  test("a stalled site does not hold up another's crawl", async () => {
    const stalled = await startOrigin(() => {});
    const { origin, paths } = await startSite(CHAIN);
    const service = await startService({
      ABSOLUTIZE_CHECK_TIMEOUT_MS: '600000',
      ABSOLUTIZE_FETCH_TIMEOUT_MS: '600000',
    });
    postJson(service, '/check', { urls: [stalled, origin], depth: 9 }).catch(() => {});
    await vi.waitFor(() => expect(paths()).toContain('/gone'), 20_000);
  });

  test('a sitemap of an index that redirects to another origin is a shortfall', async () => {
    const { origin: other } = await startSite({ '/': { type: 'text/xml', body: '<urlset></urlset>' } });
    const pages = {
      '/': { type: 'text/xml', body: '<sitemapindex><sitemap><loc>map</loc></sitemap></sitemapindex>' },
      '/map': { status: 301, headers: { location: other } },
    };
    expect((await checkSite(pages)).summary.shortfalls).toMatchObject([{ code: 'unreadable-page' }]);
  });

  test('include does not hide the sitemaps of an index, and one that is not read is a shortfall', async () => {
    const { origin: other } = await startSite({ '/': '' });
    const index = `<sitemapindex><sitemap><loc>map</loc></sitemap><sitemap><loc>${other}</loc></sitemap></sitemapindex>`;
    const pages = {
      '/': { type: 'text/xml', body: index },
      '/map': { type: 'text/xml', body: '<urlset><url><loc>/blog/a</loc></url></urlset>' },
      '/blog/a': anchorsTo('gone'),
    };
    expect((await checkSite(pages, { include: '/blog/*' })).summary).toMatchObject({
      broken: 1,
      shortfalls: [{ code: 'unreadable-page' }],
    });
  });

  test('another origin is checked and not crawled, even through a redirect', async () => {
    const other = await startSite({ '/': anchorsTo('gone'), '/b': anchorsTo('gone') });
    const { summary } = await checkSite(
      { '/': anchorsTo(other.origin, 'out'), '/out': redirect(302, `${other.origin}/b`) },
      { depth: 5 },
    );
    expect([summary.pages, summary.clean, other.paths().sort()]).toEqual([1, true, ['/', '/b']]);
  });

  test('robots.txt is obeyed while crawling, and only then', async () => {
    const pages = {
      '/': anchorsTo('private/a', 'to'),
      '/to': redirect(302, '/private/b'),
      '/robots.txt': { type: 'text/plain', body: 'User-agent: absolutize\nDisallow: /private' },
    };
    const crawl = await checkSite(pages, { depth: 1 });
    expect([brief(crawl), crawl.paths().sort()]).toEqual([
      ['robots', 'robots'],
      ['/', '/robots.txt', '/to'],
    ]);
    expect((await checkSite(pages)).summary.broken).toBe(2);
  });

  test.each([
    ['robots-forbids', { '/robots.txt': 'User-agent: *\nDisallow: /' }],
    ['robots-unavailable', { '/robots.txt': { status: 503 } }],
    ['unreadable-page', { '/1': { body: 'not gzip', headers: { 'content-encoding': 'gzip' } } }],
    ['unreadable-page', { '/1': { status: 429 } }],
  ])('a gap in the crawl is reported as %s', async (code, faults) => {
    expect((await checkSite({ ...CHAIN, ...faults }, { depth: 9 })).summary).toMatchObject({
      pages: 1,
      clean: false,
      shortfalls: [{ code }],
    });
  });

  test('a sitemap index leads to gzipped sitemaps, and those to pages', async () => {
    const pages = { '/a?x&y': anchorsTo('gone', 'deeper'), '/deeper': anchorsTo('not-reached') };
    const { origin } = await startSite(pages);
    const entries = `<url><loc>\n ${origin}/a?x&amp;y </loc><image:image><image:loc>${origin}/no</image:loc></image:image></url><url><loc><![CDATA[${origin}/lost]]></loc></url>`;
    pages['/map.xml.gz'] = {
      type: 'application/gzip',
      body: gzipSync(`<?xml version="1.0"?><urlset>${entries}</urlset>`),
    };
    pages['/index.xml'] = {
      type: 'text/xml',
      body: `<sitemapindex><sitemap><loc>${origin}/map.xml.gz</loc></sitemap></sitemapindex>`,
    };
    const { summary, links } = (
      await send(await startService(), withQuery('/check', { url: `${origin}/index.xml` }))
    ).json();
    expect(links.map(({ page, url, verdict }) => `${page} ${url} ${verdict}`.replaceAll(origin, ''))).toEqual([
      '/index.xml /map.xml.gz ok',
      '/map.xml.gz /a?x&y ok',
      '/map.xml.gz /no broken',
      '/map.xml.gz /lost broken',
      '/a?x&y /gone broken',
      '/a?x&y /deeper ok',
    ]);
    expect([links[1].line, links[1].column, summary.pages]).toEqual([2, 2, 1]);
  });
});

test.each([
  [{ urls: 'http://a/' }, 'invalid-body'],
  [{}, 'invalid-body'],
  [{ urls: [], depth: -1 }, 'invalid-option'],
  [{ urls: [], kinds: ['images'] }, 'invalid-option'],
])('the body %j is refused', async (body, code) => {
  expect((await postJson(await startService(), '/check', body)).json()).toMatchObject({ status: 400, code });
});

test('an image is checked as one link', async () => {
  expect(await checkSite({ '/': { type: 'image/png' } })).toMatchObject({ summary: { ok: 1, pages: 0 } });
});
