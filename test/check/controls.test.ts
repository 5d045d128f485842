/** The options that put a check under the user's control. */
import { cpSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { check } from '../../src/web.js';
import { absolutizeCommand, scratch } from '../support/processes.js';
import { postJson, startOrigin, startService, startSite } from '../support/servers.js';

const anchors = (...urls) => urls.map((url) => `<a href="${url}">x</a>`).join('\n');
const reasonsOf = ({ links }) => links.map(({ reason, verdict }) => reason ?? verdict);
const moved = (location, status = 301) => ({ status, headers: { location } });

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

test('with a baseline, only new faults fail, in any checkout', async () => {
  const [first, cwd] = [scratch({ 'site/a.html': anchors('gone', '#no') }), scratch()];
  const run = (folder, ...flags) =>
    absolutizeCommand(['check', 'site', '--baseline', 'known.json', ...flags], { cwd: folder });
  expect(await run(first)).toMatchObject({ status: 2, stderr: expect.stringContaining('--update-baseline') });
  expect(await run(first, '--update-baseline')).toMatchObject({
    status: 0,
    stderr: expect.stringContaining('2 broken links written'),
  });
  cpSync(first, cwd, { recursive: true });
  expect(JSON.parse(readFileSync(join(cwd, 'known.json')))).toEqual({
    absolutize: 'baseline',
    version: 1,
    entries: { 'site/a.html#no': ['site/a.html'], 'site/gone': ['site/a.html'] },
  });
  writeFileSync(join(cwd, 'site/a.html'), `\n\n${anchors('./gone')}`);
  expect(await run(cwd)).toMatchObject({ status: 0, stderr: expect.stringContaining('not found again: 1') });
  writeFileSync(join(cwd, 'site/b.html'), anchors('gone'));
  expect(await run(cwd)).toMatchObject({ status: 1, stdout: expect.stringMatching(/^site\/b\.html:1:10: broken/) });
});

test('a cache spares working outside links, and never a broken one or the site itself', async () => {
  const outside = await startSite({ '/ok': '<p id=x>' }, '127.0.0.2');
  const site = await startSite({ '/': anchors(`${outside.origin}/ok#x`, `${outside.origin}/gone`, 'p'), '/p': '<p>' });
  const options = { cache: join(scratch(), 'cache.json'), settings: { ABSOLUTIZE_ALLOW: '127.0.0.2' } };
  for (const _ of [1, 2]) expect(reasonsOf(await check(site.origin, options))).toEqual(['ok', 'upstream-status', 'ok']);
  expect([outside.paths().sort(), site.paths().sort()]).toEqual([
    ['/gone', '/gone', '/ok'],
    ['/', '/', '/p', '/p'],
  ]);
  writeFileSync(options.cache, readFileSync(options.cache, 'utf8').replace(/"at": \d+/, '"at": 1'));
  await check(site.origin, options);
  expect(outside.paths().filter((path) => path === '/ok')).toHaveLength(2);
});

test.each([
  ['{"name": "package"}', 'is no cache file'],
  ['{"absolutize": "cache", "version": 2}', 'version'],
  ['{"absolutize": "cache", "version": 1, "entries": {"a": 1}}', 'faulty entry'],
])('%s is not taken for a cache, or overwritten', async (text, cause) => {
  const cache = join(scratch({ f: text }), 'f');
  await expect(check({ html: '<p>' }, { cache })).rejects.toThrow(cause);
  expect(readFileSync(cache, 'utf8')).toBe(text);
});

test('--fix replaces what has moved for good and nothing else, and --diff shows it', async () => {
  const { origin } = await startSite({
    '/old': moved('/new?a&b'),
    '/new?a&b': '<p id=x>',
    '/for-now': moved('/new?a&b', 302),
    '/to-gone': moved('/gone'),
  });
  const files = (outside, inside) => ({
    'a.html': Buffer.from(
      `<meta charset=latin1>\xe9\r\n${anchors(`${outside.replace('&', '&amp;')}#x`, `${origin}/for-now`, `${origin}/to-gone`, 'b.md')}`,
      'latin1',
    ),
    'b.md': Buffer.from(`[a](${outside}) [b](${inside}#y) [c](/${inside})`),
  });
  const [before, after] = [files(`${origin}/old`, 'was'), files(`${origin}/new?a&b`, 'sub/is.html')];
  const cwd = scratch({ ...before, _redirects: '/was /sub/is.html', 'sub/is.html': '<p id=y>' });
  const run = (...flags) =>
    absolutizeCommand(['check', '.', ...flags], { cwd, env: { ABSOLUTIZE_ALLOW: '127.0.0.1' } });
  const contents = () => ({ 'a.html': readFileSync(join(cwd, 'a.html')), 'b.md': readFileSync(join(cwd, 'b.md')) });
  expect([(await run('--fix', '--diff')).stdout, contents()]).toEqual([
    expect.stringMatching(/^--- a\/a\.html\n.*\+\[a\]/s),
    before,
  ]);
  expect([(await run('--fix')).stderr, contents()]).toEqual([
    expect.stringContaining('4 moved links replaced in 2 files'),
    after,
  ]);
});

test('--fix says what it cannot replace', async () => {
  const { origin } = await startSite({ '/': anchors('old'), '/old': moved('/') });
  expect(await check(origin, { fix: true })).toMatchObject({
    fixes: [],
    summary: { warnings: [{ message: expect.stringContaining('cannot replace: 1') }] },
  });
});

test('a fragment that the cache lacks is asked for again', async () => {
  const pages = { '/': '<p id=x>' };
  const { origin, requests } = await startSite(pages);
  const cache = join(scratch(), 'cache.json');
  const run = async (name) => reasonsOf(await check({ urls: [`${origin}/#${name}`] }, { cache }));
  expect(await run('y')).toEqual(['missing-fragment']);
  pages['/'] += '<p id=y>';
  expect([await run('x'), requests.length, await run('y'), requests.length]).toEqual([['ok'], 1, ['ok'], 2]);
});

test('an update of the baseline keeps what the run did not judge', async () => {
  const { origin } = await startSite({});
  const root = scratch({ 'a.html': anchors(`${origin}/gone`, 'x'), 'b.html': anchors('y') });
  const options = { baseline: join(root, 'k.json'), updateBaseline: true, settings: { ABSOLUTIZE_ALLOW: '127.0.0.1' } };
  await check(root, options);
  writeFileSync(join(root, 'x'), '');
  await check(join(root, 'a.html'), { ...options, offline: true });
  expect(JSON.parse(readFileSync(options.baseline)).entries).toEqual({ [`${origin}/gone`]: ['a.html'], y: ['b.html'] });
});

test('a prefix ends at a segment', async () => {
  const { origin, paths } = await startSite({});
  await check({ urls: [`${origin}/docs/a`, `${origin}/docs2`] }, { remap: `${origin}/docs=${origin}` });
  expect(paths().sort()).toEqual(['/a', '/docs2']);
});
