/** A folder is rewritten as one site. */
import { readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { digest } from '../support/digests.js';
import { absolutizeCommand, scratch } from '../support/processes.js';

const SITE = 'https://e.example/';
const sheet = (base = '') => `p{background:url(${base}i.png)}`;
const link = (href, integrity) => `<link rel=stylesheet href="${href}" integrity="${integrity}" crossorigin>`;
const OLD = digest(sheet());

async function rewrite(files, flags = [], prepare = () => {}) {
  const cwd = scratch(files);
  prepare(cwd);
  const result = await absolutizeCommand(['--url', SITE, '.', '--in-place', ...flags], { cwd });
  return { ...result, read: (name) => readFileSync(join(cwd, name), 'utf8') };
}

test.each([1, 120])('each digest follows its own file, among %i pages', async (count) => {
  const page = (root, a, b) =>
    `<meta http-equiv=content-security-policy content="style-src '${digest(a)}' '${digest(b)}'">
    ${link(`${root}/a/s.css?v=1`, `${digest(a, 'sha512')}?x ${digest('wrong')}`)}${link(`${root}/b/s%20.css`, digest(b))}
    ${link('https://o.example/s.css', OLD)}<script type=importmap>{"integrity":{"${root}/a/s.css":"${digest(a, 'sha384')}"}}</script>`;
  const before = page('', sheet(), sheet()).replace(`'${OLD}' `, '');
  const pages = Array.from({ length: count }, (_, index) => [`${index}.html`, before]);
  const { status, read } = await rewrite({ ...Object.fromEntries(pages), 'a/s.css': sheet(), 'b/s .css': sheet() });
  expect(status).toBe(0);
  expect(read('a/s.css')).toBe(sheet(`${SITE}a/`));
  expect(read('0.html')).toBe(page('https://e.example', sheet(`${SITE}a/`), sheet(`${SITE}b/`)));
});

test.each([
  ['--remap', 'https://old.example/=https://e.example/', 'https://old.example/s.css', SITE],
  ['--remap-resources', `${SITE}=https://cdn.example/`, 's.css', 'https://cdn.example/'],
])('a digest follows a sheet that %s moves', async (flag, rule, href, base) => {
  const { read } = await rewrite({ 'p.html': link(href, OLD), 's.css': sheet() }, [flag, rule]);
  expect(read('s.css')).toBe(sheet(base));
  expect(read('p.html')).toBe(link(`${base}s.css`, digest(sheet(base))));
});

test.each([
  ['a script', { 'app.js': `load("s.css", "${OLD}")` }],
  ['an inline script', { 'q.html': `<script>load("s.css", "${OLD.replaceAll('/', '\\/')}")</script>` }],
  ['a link whose URL names no file', { 'q.html': link('/v2/s.css', OLD) }],
  ['a template', { 'q.php': link('<?= $root ?>/s.css', OLD) }],
  ['a link to a symbolic link', { 'q.html': link('l.css', OLD) }],
  ["a link to the site's other name", { 'q.html': link('http://www.e.example/s.css', OLD) }],
  ['a hidden page', { '.q.html': link('s.css', OLD) }],
  ["a page's compressed copy", { 'p.html.gz': '' }],
  ['a compressed copy', { 's.css.gz': '' }],
])('a sheet is pinned by %s', async (_name, files) => {
  const addLink = (cwd) => symlinkSync('s.css', join(cwd, 'l.css'));
  const { status, stderr, read } = await rewrite(
    { 'p.html': link('s.css', OLD), 's.css': sheet(), ...files },
    [],
    addLink,
  );
  expect(status).toBe(0);
  expect(stderr).toMatch(/s\.css:1:\d+.*\[pinned\]/);
  expect(read('s.css')).toBe(sheet());
  expect(read('p.html')).toBe(link(`${SITE}s.css`, OLD));
});

test('in place, a compressed copy that is a symbolic link pins its sheet too', async () => {
  const addLink = (cwd) => symlinkSync('packed', join(cwd, 's.css.gz'));
  const { read } = await rewrite({ 'p.html': link('s.css', OLD), 's.css': sheet(), packed: '' }, [], addLink);
  expect(read('s.css')).toBe(sheet());
});

test('a page that fails keeps its sheet as it was', async () => {
  const { status, read } = await rewrite({ 'p.html': `${link('s.css', OLD)}<a href="//[">`, 's.css': sheet() }, [
    '--strict',
  ]);
  expect(status).toBe(1);
  expect(read('s.css')).toBe(sheet());
});

test.each(['_headers', '.htaccess'])('a policy in %s pins the code that it names', async (name) => {
  const page = (base) => `<style>${sheet()}</style><style> ${sheet(base)}</style>`;
  const { stderr, read } = await rewrite({ 'p.html': page(), [name]: `Content-Security-Policy: style-src '${OLD}'` });
  expect(read('p.html')).toBe(page(SITE));
  expect(stderr).toContain('[pinned]');
});

test('an index is published as its folder', async () => {
  const page = (base = '') => `<a href="${base}#x"><a href="${base}?q"><a href="${base}">`;
  const names = { 'index.html': '', 'index.htm': 'index.htm', 'a/index.htm': 'a/', 'a/myindex.html': 'a/myindex.html' };
  const { read } = await rewrite(Object.fromEntries(Object.keys(names).map((name) => [name, page()])));
  for (const [name, path] of Object.entries(names)) expect(read(name)).toBe(page(SITE + path));
});

test('a custom property that a sheet in another folder uses stays', async () => {
  const theme = (base = '') => `p{--a:url(a);--b:url(${base}b);--c:var(--a);background:var(--a),var(--b)}`;
  const { stderr, read } = await rewrite({ 't.css': theme(), 'u.css': 'a{b:var(--b)}', 'x/v.css': 'a{b:var(--c)}' });
  expect(read('t.css')).toBe(theme(SITE));
  expect(stderr).toContain('[uncertain-base]');
});

test("a page's custom property stays if an imported sheet uses it", async () => {
  const style = (base = '') => `<style>p{--a:url(${base}a);background:var(--a)}</style>`;
  const { read } = await rewrite({
    'alone.html': style(),
    'p.html': `<link rel=stylesheet href="a.css">${style()}`,
    'a.css': '@import "x/b.css";',
    'x/b.css': 'a{b:var(--a)}',
  });
  expect(read('p.html')).toContain(style());
  expect(read('alone.html')).toBe(style(SITE));
});
