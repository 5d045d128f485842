import { once } from 'node:events';
import { createInterface } from 'node:readline';
import { gzipSync } from 'node:zlib';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { runCheck } from '../../src/check/check.js';
import { listStart } from '../../src/check/inputs/group.js';
import { CHECK_OPTIONS } from '../../src/check/options.js';
import { Rules } from '../../src/check/rules.js';
import { Identity } from '../../src/fetch/identity.js';
import { readOptions } from '../../src/option-table.js';
import { Services } from '../../src/services.js';
import {
  freePort,
  open,
  postJson,
  send,
  startOrigin,
  startService,
  startSite,
  testSettings,
  withQuery,
} from '../support/servers.js';

const NO_RETRIES = { ABSOLUTIZE_CHECK_RETRIES: '0' };
const STREAM = { accept: 'application/x-ndjson' };
const anchorsTo = (...targets) => targets.map((target) => `<a href="${target}">x</a>`).join('');
const redirect = (status, location, headers) => ({ status, headers: { location, ...headers } });
const brief = ({ links }) => links.map(({ verdict, reason }) => reason ?? verdict);

async function checkSite(pages, query = {}, environment = NO_RETRIES) {
  const site = await startSite(pages);
  const { path = '/', ...options } = query;
  const response = await send(
    await startService(environment),
    withQuery('/check', { url: site.origin + path, ...options }),
  );
  return { ...site, ...response.json() };
}

async function checkUrls(service, urls) {
  return (await postJson(service, '/check', { urls })).json();
}

async function* linesOf(service, urls) {
  const response = await open(service, '/check', {
    body: JSON.stringify({ urls }),
    headers: { ...STREAM, 'content-type': 'application/json' },
  });
  onTestFinished(() => response.destroy());
  for await (const line of createInterface(response.on('error', () => {})))
    yield { ...JSON.parse(line), leave: () => response.destroy() };
}

describe('verdicts', () => {
  test.each([
    [204, 'ok'],
    [400, 'broken'],
    [410, 'broken'],
    [500, 'broken'],
    [401, 'unknown'],
    [405, 'unknown'],
    [429, 'unknown'],
    [503, 'unknown'],
    [999, 'unknown'],
  ])('status %i is %s', async (status, verdict) => {
    expect((await checkSite({ '/': anchorsTo('t'), '/t': { status } })).links).toMatchObject([{ status, verdict }]);
  });

  test('each kind of failure has its own reason', async () => {
    const { origin } = await startSite({ '/reset': (request) => request.socket.destroy() });
    const services = new Services(testSettings(NO_RETRIES), {
      resolveName: (host) =>
        Promise.reject(Object.assign(new Error(), { code: host === 'gone.test' ? 'ENOTFOUND' : 'EAI_AGAIN' })),
    });
    onTestFinished(() => services.close());
    const urls = [
      'http://gone.test/',
      'http://later.test/',
      origin.replace('http', 'https'),
      `http://127.0.0.1:${await freePort()}/`,
      `${origin}/reset`,
      'http://[',
      'tel:1',
    ];
    const found = [];
    const plan = {
      groups: [{ starts: [listStart(urls)] }],
      options: readOptions(CHECK_OPTIONS, {}),
      rules: new Rules(readOptions(CHECK_OPTIONS, {}), { mayReadDisk: false }),
      identity: new Identity([]),
    };
    await runCheck(services, plan, { onLink: (link, index) => found.push([index, `${link.verdict} ${link.reason}`]) });
    expect(found.sort().map(([, text]) => text)).toEqual([
      'broken dns',
      'unknown dns',
      'broken tls',
      'broken refused',
      'unknown connection',
      'broken invalid-url',
      'skipped unsupported-scheme',
    ]);
  });

  test('a chain is permanent only if all of it is, and keeps the fragment', async () => {
    const { origin, links, paths } = await checkSite({
      '/': anchorsTo('a#x', 'a#y', 'c', 'end', 'own#y'),
      '/a': redirect(301, '/b'),
      '/b': redirect(308, '/end'),
      '/c': redirect(302, '/a'),
      '/own': redirect(302, '/end#x'),
      '/end': '<p id=x>',
    });
    expect(links).toMatchObject([
      {
        permanent: true,
        fragment: 'found',
        finalUrl: `${origin}/end#x`,
        redirects: [{ status: 301 }, { url: `${origin}/b`, status: 308 }],
      },
      { verdict: 'broken', reason: 'missing-fragment' },
      { permanent: false, verdict: 'ok', fragment: null },
      { permanent: false, redirects: [] },
      { verdict: 'ok', finalUrl: `${origin}/end#x` },
    ]);
    expect(
      paths()
        .filter((path) => path !== '/end')
        .sort(),
    ).toEqual(['/', '/a', '/b', '/c', '/own']);
  });

  test('a redirect that sets a cookie and comes back is no loop', async () => {
    const wall = ({ headers }, response) =>
      response.writeHead(headers.cookie ? 200 : 302, { location: '/t', 'set-cookie': 'k=1' }).end();
    expect(brief(await checkSite({ '/': anchorsTo('t'), '/t': wall }))).toEqual(['ok']);
  });

  test('a posted page knows its own anchors, with or without a base', async () => {
    const service = await startService();
    const body = `<p id=x>${anchorsTo('#x', '#y', '#!/route', '#readme', 'p')}<p id=user-content-readme>`;
    const result = (await send(service, '/check', { body })).json();
    expect(result.links.map(({ fragment, reason }) => fragment ?? reason)).toEqual([
      'found',
      'missing',
      'unchecked',
      'unchecked',
      'no-base',
    ]);
    expect(result.summary).toMatchObject({ clean: false, warnings: [{ code: 'no-base' }] });
  });

  test('a posted page knows its own anchors however its URL is spelt', async () => {
    const { origin, requests } = await startSite({});
    const { summary } = (
      await send(await startService(), `/check?url=${origin.toUpperCase()}`, { body: '<a href="#x" id=x>' })
    ).json();
    expect([summary.ok, requests]).toEqual([1, []]);
  });

  test('a fragment that a limit kept from being checked is a shortfall', async () => {
    const { summary } = await checkSite(
      { '/': anchorsTo('big#x'), '/big': 'x'.repeat(999) },
      {},
      { ABSOLUTIZE_MAX_DOCUMENT_BYTES: '100' },
    );
    expect(summary).toMatchObject({ ok: 1, clean: false, shortfalls: [{ code: 'unreadable-page' }] });
  });

  test('prefixes and placeholders are not requested', async () => {
    const page =
      '<head profile=p><script type=importmap>{"imports":{"a/":"./a/"}}</script><object codebase=c></object><a href="u/{{id}}">';
    const result = await checkSite({ '/': page }, { placeholders: 'keep' });
    expect([brief(result), result.paths()]).toEqual([['prefix', 'prefix', 'prefix', 'placeholder'], ['/']]);
  });

  test('globs and kinds choose what is requested', async () => {
    const pages = { '/': `${anchorsTo('docs/a', 'docs/old/b.pdf?x', 'blog')}<img src=docs/i>` };
    const result = await checkSite(pages, { include: '/docs/**', exclude: '*.pdf', kinds: 'navigation' });
    expect([brief(result), result.paths()]).toEqual([
      ['upstream-status', 'excluded', 'excluded', 'excluded'],
      ['/', '/docs/a'],
    ]);
  });
});

describe('requests', () => {
  test('a resource gets HEAD, and GET if that fails', async () => {
    const noHead = ({ method, socket }, response) => (method === 'HEAD' ? socket.destroy() : response.end());
    const { requests, links } = await checkSite({
      '/': '<img src=a><img src=b>',
      '/a': { type: 'image/png' },
      '/b': noHead,
    });
    expect(links).toMatchObject([{ verdict: 'ok' }, { verdict: 'ok' }]);
    expect(new Set(requests.map(({ method, url }) => `${method} ${url}`))).toEqual(
      new Set(['GET /', 'HEAD /a', 'HEAD /b', 'GET /b']),
    );
  });

  test('a redirect in answer to HEAD is believed, unless it leads to a failure', async () => {
    const hostile = ({ method }, response) =>
      response.writeHead(method === 'HEAD' ? 302 : 200, { location: '/gone' }).end();
    const result = await checkSite({
      '/': '<img src=a><img src=b>',
      '/a': redirect(302, '/i'),
      '/i': { type: 'image/png' },
      '/b': hostile,
    });
    expect([brief(result), result.paths().filter((path) => path === '/a')]).toEqual([['ok', 'ok'], ['/a']]);
  });

  test('a page that is cut off once is read again', async () => {
    let tries = 0;
    const flaky = (_request, response) =>
      response
        .writeHead(200, { 'content-type': 'text/html', 'content-length': 8 })
        .write(++tries > 1 ? '<p id=x>' : '<p', () => response.destroy());
    expect((await checkSite({ '/': anchorsTo('t#x'), '/t': flaky }, {}, {})).links).toMatchObject([
      { fragment: 'found' },
    ]);
  });

  test('a body without end is not awaited', async () => {
    const endless = (_request, response) => response.writeHead(200, { 'content-type': 'text/html' }).write('x');
    expect(
      brief(
        await checkSite(
          { '/': anchorsTo('t'), '/t': endless },
          {},
          { ABSOLUTIZE_CHECK_TIMEOUT_MS: '600000', ABSOLUTIZE_FETCH_TIMEOUT_MS: '600000' },
        ),
      ),
    ).toEqual(['ok']);
  });

  test('a passing fault is tried again', async () => {
    const statuses = [502, 503, 200];
    const flaky = (_request, response) => response.writeHead(statuses.shift()).end();
    expect(brief(await checkSite({ '/': anchorsTo('t'), '/t': flaky }, {}, {}))).toEqual(['ok']);
  });

  test('verdicts are cached across checks', async () => {
    const service = await startService({ ABSOLUTIZE_CHECK_CACHE_MS: '600000' });
    const { origin, requests } = await startSite({ '/': '<p id=x>' });
    await checkUrls(service, [`${origin}/#x`]);
    expect(brief(await checkUrls(service, [`${origin}/#x`, `${origin}/#y`]))).toEqual(['ok', 'missing-fragment']);
    expect(requests).toHaveLength(1);
  });

  test('a cached verdict ends with its lifetime', async () => {
    const service = await startService({ ABSOLUTIZE_CHECK_CACHE_MS: '200' });
    const { origin, requests } = await startSite({ '/': '<p>' });
    await vi.waitFor(async () => {
      await checkUrls(service, [origin]);
      expect(requests).toHaveLength(2);
    }, 20_000);
  });

  test.each([
    ['ABSOLUTIZE_CHECK_HOST_CONCURRENCY', 1],
    ['ABSOLUTIZE_CHECK_CONCURRENCY', 3],
  ])('%s holds over all checks', async (setting, hosts) => {
    const service = await startService({ [setting]: '2' });
    let [now, most] = [0, 0];
    const slow = (_request, response) => {
      most = Math.max(most, ++now);
      setTimeout(() => response.end(String(--now)), 20);
    };
    const origins = await Promise.all(Array.from({ length: hosts }, () => startOrigin(slow)));
    await Promise.all(
      ['a', 'b', 'c'].map((name) =>
        checkUrls(
          service,
          origins.flatMap((origin) => [1, 2, 3].map((n) => `${origin}/${name}${n}`)),
        ),
      ),
    );
    expect(most).toBe(2);
  });

  test('Retry-After pauses that host alone, and is capped', async () => {
    const environment = {
      ABSOLUTIZE_CHECK_MAX_RETRY_AFTER_MS: '3000',
      ABSOLUTIZE_CHECK_CONCURRENCY: '1',
      ABSOLUTIZE_CHECK_HOST_CONCURRENCY: '1',
    };
    const times = [];
    const busy = await startOrigin((_request, response) =>
      response.writeHead(times.push(Date.now()) === 1 ? 429 : 200, { 'retry-after': '86400' }).end(),
    );
    const other = await startSite({ '/': '' });
    const lines = [];
    for await (const line of linesOf(await startService(environment), [`${busy}/1`, `${busy}/2`, other.origin]))
      lines.push(line.raw ?? line.summary.ok);
    expect(lines).toEqual([other.origin, `${busy}/1`, `${busy}/2`, 3]);
    expect(times[1] - times[0]).toBeGreaterThanOrEqual(2990);
  });

  test('a host that never answers is given up, and the run says so', async () => {
    const origin = await startOrigin(() => {});
    const service = await startService({ ABSOLUTIZE_CHECK_TIMEOUT_MS: '50' });
    const { summary } = await checkUrls(
      service,
      Array.from({ length: 100 }, (_, index) => `${origin}/${index}`),
    );
    expect(summary.reasons.timeout).toBeGreaterThan(0);
    expect(summary).toMatchObject({ unknown: 100, clean: false, shortfalls: [{ code: 'host-unavailable' }] });
  });

  test('results stream past a stalled host, and the work stops when the client leaves', async () => {
    const closed = [];
    const stalled = await startOrigin((_request, response) => closed.push(once(response, 'close')));
    const { origin } = await startSite({ '/': '' });
    const service = await startService({
      ABSOLUTIZE_CHECK_TIMEOUT_MS: '600000',
      ABSOLUTIZE_FETCH_TIMEOUT_MS: '600000',
    });
    const { value: first } = await linesOf(service, [
      ...Array.from({ length: 200 }, (_, index) => `${stalled}/${index}`),
      origin,
    ]).next();
    expect(first).toMatchObject({ raw: origin, verdict: 'ok' });
    await vi.waitFor(() => expect(closed).toHaveLength(6), 20_000);
    first.leave();
    await Promise.all(closed);
    await checkUrls(service, [`${origin}/after`]);
    expect(closed).toHaveLength(6);
  });
});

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
      6,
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
