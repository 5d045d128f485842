/** Rewriting folders and several files. */
import {
  chmodSync,
  chownSync,
  existsSync,
  lstatSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test, vi } from 'vitest';
import { unifiedDiff } from '../../src/files/diff.js';
import { absolutizeCommand, MAIN, scratch, start } from '../support/processes.js';

const URL_FLAG = ['--url', 'https://e.example/s'];
const SITE = {
  'site/index.html': '<a href="#top">',
  'site/a b/p.html': '<img src="../i.png">',
  'site/about': '<!doctype html><a href="p">',
  'site/css/s.css': 'a{b:url(i)}',
  'site/feed.xml': '<rss><channel><link>p</link></channel></rss>',
  'site/data.json': '{"a": "<img src=i>"}',
  'site/pom.xml': '<project><a href="p"/></project>',
  'site/app.js': '"<img src=i>"',
  'site/.hidden/h.html': '<img src="i">',
};
const DONE = {
  ...SITE,
  'site/index.html': '<a href="https://e.example/s/#top">',
  'site/a b/p.html': '<img src="https://e.example/s/i.png">',
  'site/about': '<!doctype html><a href="https://e.example/s/p">',
  'site/css/s.css': 'a{b:url(https://e.example/s/css/i)}',
  'site/feed.xml': '<rss><channel><link>https://e.example/s/p</link></channel></rss>',
};

function filesIn(folder, prefix = '') {
  const names = readdirSync(folder, { recursive: true }).filter((name) => lstatSync(join(folder, name)).isFile());
  return Object.fromEntries(names.map((name) => [prefix + name, readFileSync(join(folder, name), 'utf8')]));
}

test('each document gets its own base, and other files are copied', async () => {
  const cwd = scratch(SITE);
  chmodSync(join(cwd, 'site/about'), 0o755);
  mkdirSync(join(cwd, 'site/empty'));
  const { status, stderr } = await absolutizeCommand([...URL_FLAG, 'site', '-o', 'out/new'], { cwd });
  expect([status, filesIn(join(cwd, 'out/new'), 'site/'), filesIn(join(cwd, 'site'), 'site/')]).toEqual([
    0,
    DONE,
    SITE,
  ]);
  expect(stderr).toMatch(/Not rewritten.*h\.html\n.*5 URLs changed in 5 of 5 documents, 4 other files copied/);
  expect([statSync(join(cwd, 'out/new/about')).mode & 0o777, existsSync(join(cwd, 'out/new/empty'))]).toEqual([
    0o755,
    true,
  ]);
});

test.each([[['--in-place']], [['-o', 'site/']]])('%j replaces only what changes', async (flags) => {
  const cwd = scratch({ ...SITE, 'outside.html': '<img src="i">' });
  symlinkSync('../outside.html', join(cwd, 'site/link.html'));
  expect((await absolutizeCommand([...URL_FLAG, 'site', ...flags], { cwd })).status).toBe(0);
  expect(filesIn(cwd)).toEqual({ ...DONE, 'outside.html': '<img src="i">' });
  const { ino } = statSync(join(cwd, 'site/index.html'));
  expect((await absolutizeCommand([...URL_FLAG, 'site', ...flags], { cwd })).stderr).toContain('0 URLs changed');
  expect(statSync(join(cwd, 'site/index.html')).ino).toBe(ino);
});

test('several files lie under the folder above them all', async () => {
  const cwd = scratch(SITE);
  await absolutizeCommand([...URL_FLAG, 'site/css/s.css', 'site/a b/p.html', '-o', 'out'], { cwd });
  const { 'site/css/s.css': sheet, 'site/a b/p.html': page } = DONE;
  expect(filesIn(join(cwd, 'out'))).toEqual({ 'css/s.css': sheet, 'a b/p.html': page });
});

test('a copy follows links, survives loops, and leaves itself out', async () => {
  const cwd = scratch({ 'site/v2/p.html': '<img src="i">' });
  for (const [target, name] of [
    ['v2', 'latest'],
    ['..', 'v2/up'],
    ['nowhere', 'dangling'],
  ])
    symlinkSync(target, join(cwd, 'site', name));
  for (const _ of [1, 2])
    expect((await absolutizeCommand([...URL_FLAG, 'site', '-o', 'site/out'], { cwd })).status).toBe(0);
  expect(readdirSync(join(cwd, 'site/out'))).toEqual(['dangling', 'latest', 'v2']);
  expect(readFileSync(join(cwd, 'site/out/latest/p.html'), 'utf8')).toContain('/s/latest/i');
});

test('a linked folder in the output is refused', async () => {
  const cwd = scratch({ 'site/sub/p.html': '<img src="i">', 'out/x': '' });
  symlinkSync('../site/sub', join(cwd, 'out/sub'));
  expect((await absolutizeCommand([...URL_FLAG, 'site', '-o', 'out'], { cwd })).stderr).toContain(
    'out/sub is a symbolic link',
  );
  expect(filesIn(join(cwd, 'site'))).toEqual({ 'sub/p.html': '<img src="i">' });
});

test.runIf(process.platform === 'linux')('a name that is not UTF-8 keeps its bytes, and a file its owner', async () => {
  const cwd = scratch({ feed: '<rss><channel><link>p</link></channel></rss>' });
  const path = Buffer.from(`${cwd}/\xe9.html`, 'latin1');
  writeFileSync(path, '<a href="">');
  if (process.getuid() === 0) chownSync(path, 1234, 1234);
  const { uid } = statSync(path);
  expect((await absolutizeCommand([...URL_FLAG, '.', '--in-place'], { cwd })).stderr).toContain('2 URLs changed');
  expect([readFileSync(path, 'utf8'), statSync(path).uid]).toEqual(['<a href="https://e.example/s/%E9.html">', uid]);
});

test('--diff writes nothing', async () => {
  const cwd = scratch(SITE);
  const { stdout, status } = await absolutizeCommand([...URL_FLAG, 'site', '--in-place', '--diff'], { cwd });
  expect([status, filesIn(cwd), stdout.match(/^\+\+\+ .*/gm).length]).toEqual([0, SITE, 5]);
  expect(stdout).toContain(
    '--- a/site/a b/p.html\t\n+++ b/site/a b/p.html\t\n@@ -1,1 +1,1 @@\n-<img src="../i.png">\n\\ No newline',
  );
});

test('a diff leads from any text to any other', () => {
  const text = fc
    .array(fc.constantFrom('a\n', 'b\n', 'c\r\n', '\n', 'é'), { maxLength: 40, size: 'max' })
    .map((parts) => parts.join(''));
  const property = fc.property(text, text, text, (shared, ...ends) => {
    const [before, after] = ends.map((end) => end + shared + end);
    const old = before.match(/[^\n]*\n|[^\n]+/g) ?? [];
    const diff = unifiedDiff('f', Buffer.from(before), Buffer.from(after)).toString();
    for (const hunk of diff.split(/^@@ -/m).slice(1).reverse()) {
      const [start, length] = hunk.split(/[, ]/, 2).map(Number);
      const lines = hunk
        .split(/(?<=\n)(?!\\)/)
        .slice(1)
        .map((line) => line.replace(/\n\\.*\n/, ''));
      const without = (mark) => lines.filter((line) => line[0] !== mark).map((line) => line.slice(1));
      expect(old.splice(length === 0 ? start : start - 1, length, ...without('-'))).toEqual(without('+'));
    }
    expect(old.join('')).toBe(after);
  });
  fc.assert(property, { seed: 5, numRuns: 2000 });
});

test('a file that fails is named and not written, and the rest go on', async () => {
  const cwd = scratch({
    'site/a.html': ' '.repeat(200),
    'site/b.html': '<a href="p">',
    'site/big.json': `[${'1,'.repeat(200)}1]`,
  });
  const env = { ABSOLUTIZE_MAX_DOCUMENT_BYTES: '100' };
  const { status, stderr } = await absolutizeCommand([...URL_FLAG, 'site', '-o', 'out'], { cwd, env });
  expect([status, readdirSync(join(cwd, 'out'))]).toEqual([2, ['b.html', 'big.json']]);
  expect(stderr).toContain('site/a.html was not written');
});

test.each([
  [['site', '-o', 'page.html'], 'must name a folder'],
  [['site', '--in-place', '-o', 'out'], 'not both'],
  [['--in-place'], 'stdin is neither'],
  [['site', 'gone.html', '--in-place'], 'cannot read gone.html'],
  [['site', '-o', '.'], 'would overwrite'],
  [['site', '--in-place', '--url', 'nonsense'], 'absolute URL'],
  [['none', '--in-place'], 'There is no document'],
])('%j fails and changes nothing', async (args, cause) => {
  const files = { 'site/a.html': '<a href="p">', 'site/site/a.html': '<p>', 'none/a.js': '' };
  const cwd = scratch(files);
  expect(await absolutizeCommand(args, { cwd })).toMatchObject({ status: 2, stderr: expect.stringContaining(cause) });
  expect(filesIn(cwd)).toEqual(files);
});

test('on threads, an interrupt leaves each file whole and nothing else', async () => {
  const page = '<a href="p">'.repeat(3000);
  const cwd = scratch(Object.fromEntries(Array.from({ length: 1500 }, (_, index) => [`${index}.html`, page])));
  const { child, exited, stderr } = start(process.execPath, [MAIN, ...URL_FLAG, '.', '--in-place'], { cwd });
  await vi.waitFor(() => expect(statSync(join(cwd, '0.html')).size).toBeGreaterThan(page.length), {
    timeout: 30_000,
    interval: 2,
  });
  child.kill('SIGINT');
  expect([await exited, stderr()]).toEqual([130, expect.stringContaining('Interrupted after')]);
  const contents = Object.values(filesIn(cwd));
  expect([contents.length, new Set(contents)]).toEqual([
    1500,
    new Set([page, page.replaceAll('"p', '"https://e.example/s/p')]),
  ]);
});

test('rewriting, listing and checking follow the same symbolic links', async () => {
  const page = '<a href="gone">';
  const cwd = scratch({ 'site/a.html': page, 'shared/b.html': page, 'beside.html': page });
  for (const [name, target] of Object.entries({ shared: '../shared', up: '..', 'lost.html': 'nowhere' }))
    symlinkSync(target, join(cwd, 'site', name));
  for (const args of [['--diff', '-o', 'out'], ['links'], ['check']]) {
    const { stdout } = await absolutizeCommand([...args, 'site', ...URL_FLAG], { cwd });
    expect([...new Set(stdout.match(/site\/\S*?\.html/g))].sort(), args[0]).toEqual([
      'site/a.html',
      'site/shared/b.html',
    ]);
  }
});
