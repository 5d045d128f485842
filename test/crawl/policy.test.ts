/** Checking, archiving and listing take a response for the same thing, and name the same gaps. */
import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { archive, check } from '../../src/web.js';
import { absolutizeCommand, scratch } from '../support/processes.js';
import { postJson, send, startService, startSite, withQuery } from '../support/servers.js';

const urlset = (...urls) => `<urlset>${urls.map((url) => `<url><loc>${url}</loc></url>`).join('')}</urlset>`;
const index = (child) =>
  `<sitemapindex><sitemap><loc>/map</loc></sitemap><sitemap><loc>${child}</loc></sitemap></sitemapindex>`;

test.each([
  ['a sitemap that is called HTML', urlset('/b'), []],
  ['a gzipped sitemap that is called HTML', gzipSync(urlset('/b')), []],
  ['a page', '<!doctype html><title>Try later</title>', ['unreadable-page']],
  ['empty', '', ['unreadable-page']],
  ['a feed', '<rss version="2.0"><channel/></rss>', ['unreadable-page']],
  ['a sitemap that is cut off', urlset('/b').slice(0, -3), ['unreadable-page']],
  ['a sitemap of another origin', urlset('http://127.0.0.2:9/'), ['nothing-read']],
])("an index's child that is %s", async (_name, body, codes) => {
  const pages = { '/': index('/child'), '/map': urlset('/a'), '/child': { body }, '/a': '<p>', '/b': '<p>' };
  for (const run of [check, archive]) {
    const { origin, paths } = await startSite(pages);
    const { summary } = await run(origin, { depth: 1 });
    expect(
      summary.shortfalls.map(({ code }) => code),
      run.name,
    ).toEqual(codes);
    expect(paths(), run.name).toEqual(expect.arrayContaining(codes.length === 0 ? ['/a', '/b'] : ['/a']));
  }
});

test('a gzipped sitemap is listed: from a URL, a file and standard input, and by the service', async () => {
  const body = gzipSync(urlset('https://e.example/p'));
  const url = `${(await startSite({ '/map.xml.gz': { type: 'application/gzip', body } })).origin}/map.xml.gz`;
  const cwd = scratch({ 'map.xml.gz': body });
  for (const input of [url, 'map.xml.gz', '-'])
    expect((await absolutizeCommand(['links', input], { cwd, input: body })).stdout).toMatch(
      /\tnavigation\thttps:\/\/e\.example\/p\n$/,
    );
  const service = await startService();
  for (const response of [
    await send(service, withQuery('/links', { url })),
    await send(service, '/links', { body, headers: { 'content-type': 'application/gzip' } }),
    await postJson(service, '/links', { url }),
  ])
    expect(response.json().links).toMatchObject([{ url: 'https://e.example/p' }]);
});

test.each(['text/plain', 'text/html', 'text/uri-list'])(
  'a named list of the type %s leads to its pages',
  async (type) => {
    const list = (request, response) =>
      response.setHeader('content-type', type).end(`http://${request.headers.host}/a\n`);
    const { origin } = await startSite({ '/': list, '/a': '<a href=gone>x</a>' });
    expect((await check(origin)).summary).toMatchObject({ pages: 1, broken: 1 });
    const { summary } = await archive(origin, { depth: 1, maxPages: 1, exclude: '/gone' });
    expect(summary).toMatchObject({ pages: 2, complete: true });
  },
);

test('a page of bare URLs that a link leads to does not take a crawl past its depth', async () => {
  const list = (request, response) =>
    response.setHeader('content-type', 'text/html').end(`http://${request.headers.host}/b`);
  const { origin, paths } = await startSite({ '/': '<a href=a>x</a>', '/a': list, '/b': '<a href=c>x</a>' });
  for (const run of [archive, check]) await run(origin, { depth: 1 });
  expect(paths()).toContain('/a');
  expect(paths()).not.toContain('/b');
});

test('an empty sitemap and a blank page are not clean', async () => {
  const { origin } = await startSite({ '/map': urlset(), '/blank': '' });
  expect((await check([`${origin}/map`, `${origin}/blank`])).summary.shortfalls).toMatchObject([
    { code: 'nothing-read' },
  ]);
});
