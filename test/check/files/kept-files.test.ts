import { cpSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { check } from '../../../src/web.js';
import { absolutizeCommand, scratch } from '../../support/processes.js';
import { startSite } from '../../support/servers.js';

const anchors = (...urls) => urls.map((url) => `<a href="${url}">x</a>`).join('\n');
const reasonsOf = ({ links }) => links.map(({ reason, verdict }) => reason ?? verdict);
const moved = (location, status = 301) => ({ status, headers: { location } });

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
