import { expect, test } from 'vitest';
import { check } from '../../src/web.js';
import { scratch } from '../support/processes.js';
import { postJson, startOrigin, startService, startSite } from '../support/servers.js';

const anchors = (...urls) => urls.map((url) => `<a href="${url}">x</a>`).join('\n');
const reasonsOf = ({ links }) => links.map(({ reason, verdict }) => reason ?? verdict);

test('a glob may name a fragment or hold a comma, and one that matches nothing is named', async () => {
  const root = scratch({ 'a.html': anchors('#x', '#y', '#z1', 'p,q', 'p') });
  const result = await check(root, { exclude: '#x,*/p\\,q,/never', ignoreFragments: ['*#z*'] });
  expect(reasonsOf(result)).toEqual(['excluded', 'missing-fragment', 'ok', 'excluded', 'upstream-status']);
  expect(result.summary.warnings).toMatchObject([
    { message: expect.stringContaining('"/never" of the option exclude') },
  ]);
});

test('data-absolutize-ignore covers an element and all in it', async () => {
  const page = `<a href="a" data-absolutize-ignore></a><table data-absolutize-ignore><td><noscript><img src="b"></noscript><style>a{b:url(c)}</style></table>${anchors('d')}`;
  expect(reasonsOf(await check(scratch({ 'a.html': page })))).toEqual([
    'excluded',
    'excluded',
    'excluded',
    'upstream-status',
  ]);
});

test('accept takes ranges, and verdicts shortens the list but not the summary', async () => {
  const { origin } = await startSite({ '/403': { status: 403 }, '/501': { status: 501 } });
  const request = {
    urls: ['403', '501', '404'].map((path) => `${origin}/${path}`),
    accept: '401-403,5xx',
    verdicts: 'broken',
  };
  expect((await postJson(await startService(), '/check', request)).json()).toMatchObject({
    summary: { ok: 2, broken: 1 },
    links: [{ status: 404 }],
  });
});

test.each([
  { accept: 'ok' },
  { accept: '500-400' },
  { hostRate: '0' },
  { remap: 'a=b' },
  { remap: 'https://e.example/=/tmp' },
])('the service refuses %j', async (options) => {
  expect((await postJson(await startService(), '/check', { urls: [], ...options })).json()).toMatchObject({
    code: 'invalid-option',
  });
});

test('a prefix is mapped to a URL or a folder, and a crawl follows it', async () => {
  const { origin } = await startSite({
    '/': anchors('https://e.invalid/p', 'https://e.invalid/api/a.html#x', 'https://e.invalid/api/no'),
    '/p': anchors('gone'),
  });
  const remap = [`https://e.invalid/=${origin}`, `https://e.invalid/api/=${scratch({ 'a.html': '<p id=x>' })}`];
  expect(reasonsOf(await check(origin, { remap, depth: 1 }))).toEqual([
    'ok',
    'ok',
    'upstream-status',
    'upstream-status',
  ]);
});

test('a rate spaces the requests to its host', async () => {
  const { origin, requests } = await startSite({});
  const started = performance.now();
  await check({ urls: [1, 2, 3, 4].map((path) => `${origin}/${path}`) }, { hostRate: '1000,127.0.0.1=10' });
  expect(requests).toHaveLength(4);
  expect(performance.now() - started).toBeGreaterThan(290);
});

test('a rate holds after a pause too', async () => {
  const times = [];
  const origin = await startOrigin((_request, response) =>
    response.writeHead(times.push(performance.now()) === 1 ? 429 : 200, { 'retry-after': 1 }).end(),
  );
  const started = performance.now();
  await check({ urls: [1, 2, 3, 4].map((path) => `${origin}/${path}`) }, { hostRate: '4' });
  expect(times).toHaveLength(5);
  expect(times[4] - started).toBeGreaterThan(1700);
});

test('a prefix ends at a segment', async () => {
  const { origin, paths } = await startSite({});
  await check({ urls: [`${origin}/docs/a`, `${origin}/docs2`] }, { remap: `${origin}/docs=${origin}` });
  expect(paths().sort()).toEqual(['/a', '/docs2']);
});
