/** What is found without a browser. */
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { searchKey } from '../../../src/archive/output/surt.js';
import { scanVariables } from '../../../src/document/syntax/css-variables.js';
import { urlsInScript } from '../../../src/document/syntax/javascript.js';
import { ImportMap } from '../../../src/url/import-map.js';
import { archive } from '../../../src/web.js';
import { absolutizeCommand, scratch } from '../../support/processes.js';
import { send, startService, startSite } from '../../support/servers.js';
import { readWacz } from '../../support/warc.js';

const js = (body) => ({ type: 'text/javascript', body });
const css = (body) => ({ type: 'text/css', body });
const PNG = { type: 'image/png', body: 'png' };

async function save(pages, options = {}, starts = ['/']) {
  const site = await startSite(pages);
  const { summary, output } = await archive(
    starts.map((path) => site.origin + path),
    { format: 'wacz', ...options },
  );
  return { ...site, summary, asked: site.paths(), ...(await readWacz(output)) };
}

async function saveWithLimit(pages, starts) {
  const [{ origin }, cwd] = [await startSite(pages), scratch()];
  const args = ['archive', ...starts.map((path) => origin + path), '-o', 'a.wacz'];
  const { stderr } = await absolutizeCommand(args, { cwd, env: { ABSOLUTIZE_ARCHIVE_MAX_BYTES: '1000' } });
  return { summary: stderr, ...(await readWacz(readFileSync(join(cwd, 'a.wacz')))) };
}

test.each(
  Object.entries({
    'the module graph, through an import map with prefixes and scopes': {
      '/': `<script type=importmap>{"imports":{"a":"./a.js","lib/":"/lib/","./old.js":"/new.js"},"scopes":{"/lib/":{"a":"/scoped.js"}}}</script>
        <script type=module>import "a"; import "./old.js"; import("node:fs"); import("./absent.js")</script>`,
      '/a.js': js('export * from "lib/b.js"; import(`./c.js`); import(`./${x}.js`); // import "./no.js"'),
      '/lib/b.js': js(
        'import "a"; new Worker(new URL("w.js", import.meta.url)); new URL(`../i.png`,""+import.meta.url); new URL("./", import.meta.url)',
      ),
      '/lib/w.js': { type: 'text/plain', body: 'import s from "./s.css" with { type: "css" }' },
      '/lib/s.css': css('a{b:url(s.png)}'),
      '/lib/s.png': PNG,
      '/i.png': PNG,
      '/c.js': js('fetch("d.json"); fetch("/logout"); fetch("e.json", { method: "DELETE" })'),
      '/d.json': { type: 'application/json', body: '1' },
      '/scoped.js': js(''),
      '/new.js': js(''),
    },
    'the icons of a manifest that is labelled as JSON': {
      '/': '<link rel=manifest href=m/m><link rel=icon href=i.png>',
      '/m/m': { type: 'application/json', body: '{"start_url":"no","icons":[{"src":"i.png"}]}' },
      '/m/i.png': PNG,
      '/i.png': PNG,
    },
    'refreshes, by header and in a frame, but not a late one': {
      '/': { headers: { refresh: '0; url=/a' } },
      '/a': '<meta http-equiv=refresh content="5;url=/no"><iframe src=f></iframe>',
      '/f': '<meta http-equiv=refresh content="0;url=/g">',
      '/g': '<meta http-equiv=refresh content="0;url=/f"><img src=i.png>',
      '/i.png': PNG,
    },
    'a file in each way in which it is used': {
      '/': '<img src=both><iframe src=f></iframe><style>@import url( "in" );</style>',
      '/f': '<link rel=stylesheet href=both>',
      '/both': 'a{b:url(1.png)}',
      '/in': 'a{b:url(2.png)}',
      '/1.png': PNG,
      '/2.png': PNG,
    },
    'what a browser would, whatever a base header says': {
      '/': { body: '<img src=i.png>', headers: { 'content-base': '/no/' } },
      '/i.png': PNG,
    },
    'the URL of a custom property, for each sheet that uses it': {
      '/': '<link rel=stylesheet href=d/s><link rel=stylesheet href=u/s><p style="background:var(--other)">',
      '/d/s': css(':root{--a:url(data:,;), url("i.png");--other:var(--a);--unused:url(absent.png)}'),
      '/u/s': css('p{background:var( --a )}'),
      '/u/i.png': PNG,
      '/i.png': PNG,
    },
  }),
)('%s', async (_name, pages) => {
  const { paths, asked, summary } = await save({ ...pages, '/no': 'no' });
  expect([paths, summary.failures]).toEqual([Object.keys(pages).sort(), []]);
  expect(asked.filter((path) => /logout|e\.json|\/no/.test(path))).toEqual([]);
});

test('a module that is missing, and a used property that leads nowhere, are failures', async () => {
  const { summary, origin } = await save({
    '/': '<script type=module>import "./m.js"; import("./busy.js")</script><style>p{--a:url(i.png);b:var(--a)}</style>',
    '/busy.js': { status: 501 },
  });
  expect(summary.failures.map(({ url }) => url.replace(origin, '')).sort()).toEqual(['/busy.js', '/i.png', '/m.js']);
});

test('a shared module is stored once, and resolved by the import map of each page', async () => {
  const page = (name) =>
    `<script type=importmap>{"imports":{"x":"/${name}.js"}}</script><script type=module src=m.js></script>`;
  const { paths, summary } = await save(
    { '/1': page('a'), '/2': page('b'), '/m.js': js('import "x"'), '/a.js': js(''), '/b.js': js('') },
    {},
    ['/1', '/2'],
  );
  expect(paths).toEqual(['/1', '/2', '/a.js', '/b.js', '/m.js']);
  expect(summary.warnings).toEqual([expect.objectContaining({ code: 'not-rendered' })]);
});

test.each([
  ['a redirect', { status: 302, headers: { location: '/', 'set-cookie': 'a=b' } }],
  ['a refresh', { headers: { refresh: '0; url=/', 'set-cookie': 'a=b' } }],
])('a page that refreshes until %s has set a cookie is saved as it is afterwards', async (_, gate) => {
  const page = ({ headers }, response) =>
    response
      .setHeader('content-type', 'text/html')
      .end(headers.cookie ? '<p>in' : '<meta http-equiv=refresh content="0;url=/set">');
  const { origin } = await startSite({ '/': page, '/set': gate });
  const { summary, output } = await archive(origin, { format: 'html' });
  expect([summary.complete, Buffer.from(output).toString()]).toEqual([true, expect.stringContaining('<p>in')]);
});

test.each([
  ['a refresh', '<meta http-equiv=refresh content="0;url=/set?">'],
  ['a redirect', undefined],
])('each page of a crawl passes a cookie gate that %s leads to, and is listed and indexed once', async (_, gate) => {
  let back = '';
  const gated = (body) => (request, response) => {
    if (request.headers.cookie) return response.setHeader('content-type', 'text/html').end(body);
    back = request.url;
    return response.writeHead(gate ? 200 : 302, { 'content-type': 'text/html', location: '/set?' }).end(gate);
  };
  const set = (_request, response) =>
    response.writeHead(200, { 'content-type': 'text/html', 'set-cookie': 'a=b', refresh: `0;url=${back}` }).end('x');
  const site = { '/': gated('<title>Home</title><a href=p>p</a>'), '/p': gated('<title>P</title>'), '/set': set };
  const { summary, pages, index } = await save({ ...site, '/set?': set }, { depth: 1 });
  expect([summary.complete, pages.flatMap(({ title }) => title ?? []), pages.length]).toEqual([true, ['Home', 'P'], 3]);
  expect(index.filter(({ url }) => /\/p?$/.test(url))).toHaveLength(2);
});

test('a refresh that a redirect leads back to without end is an error', async () => {
  const { origin } = await startSite({
    '/': { headers: { refresh: '0; url=/a' } },
    '/a': { status: 302, headers: { location: '/' } },
  });
  await expect(archive(origin, { format: 'html' })).rejects.toMatchObject({ code: 'too-many-redirects' });
});

test('a redirect of a requisite to an excluded URL is not followed', async () => {
  const site = { '/': '<img src=a>', '/a': { status: 302, headers: { location: '/ad' } }, '/ad': PNG };
  const { summary, asked } = await save(site, { exclude: '*/ad' });
  expect([summary.complete, asked.includes('/ad')]).toEqual([true, false]);
});

test.each([
  '<html xmlns="http://www.w3.org/1999/xhtml"><img src="i.png"/></html>',
  '<svg xmlns="http://www.w3.org/2000/svg"><image href="i.png"/></svg>',
])('%s has its requisites though it is called plain XML', async (body) => {
  expect((await save({ '/': { type: 'application/xml', body }, '/i.png': PNG })).paths).toEqual(['/', '/i.png']);
});

test('downloads that run side by side share the limit on bytes', async () => {
  const waiting = [];
  const together = (_request, response) => {
    response.setHeader('content-type', 'image/png').write(Buffer.alloc(600));
    if (waiting.push(response) === 3) setTimeout(() => waiting.map((each) => each.end()), 200);
  };
  const site = { '/': '<img src=a><img src=b><img src=c>', '/a': together, '/b': together, '/c': together };
  const { summary } = await saveWithLimit(site, ['/']);
  expect(summary.match(/limit of 1000 bytes/g)).toHaveLength(2);
});

test("one page's limit does not cost another page a requisite that they share", async () => {
  const late = (_request, response) =>
    setTimeout(() => response.setHeader('content-type', 'text/html').end('<img src=i>'), 300);
  const site = { '/full': '<img src=i>'.padEnd(900), '/': late, '/i': { ...PNG, body: 'x'.repeat(500) } };
  expect((await saveWithLimit(site, ['/full', '/'])).paths).toContain('/i');
});

test('a shared requisite that is too large for any page is tried by only two', async () => {
  let tries = 0;
  const huge = (_request, response) => response.setHeader('x-try', ++tries).end(Buffer.alloc(2000));
  const starts = ['/1', '/2', '/3', '/4'];
  const pages = Object.fromEntries(starts.map((path) => [path, '<img src=i>']));
  const { summary } = await saveWithLimit({ ...pages, '/i': huge }, starts);
  expect([tries, summary]).toEqual([2, expect.stringContaining('limit of 1000 bytes')]);
});

test('a compressed file that is too large to look into is saved as it is', async () => {
  const body = gzipSync(`<data>${' '.repeat(40_000_000)}</data>`);
  const { summary } = await save({ '/': { type: 'application/xml', headers: { 'content-encoding': 'gzip' }, body } });
  expect(summary).toMatchObject({ complete: true, pages: 1 });
});

test('a 429 is tried again, and data is no script', async () => {
  let tries = 0;
  const busy = (_request, response) => response.writeHead(tries++ === 0 ? 429 : 200).end('x');
  const { paths, summary } = await save({
    '/': '<img src=i><script type="application/ld+json">{}</script>',
    '/i': busy,
  });
  expect([paths, summary.complete, summary.warnings]).toEqual([['/', '/i'], true, []]);
});

test('the forward proxy leaves the URL of a custom property as written', async () => {
  const { origin } = await startSite({ '/': '<style>p{--a:url(i);b:url(i)}</style><p style="--a:url(i)">' });
  const { text } = await send(await startService(), `${origin}/`);
  expect(text).toBe(`<style>p{--a:url(i);b:url(${origin}/i)}</style><p style="--a:url(i)">`);
});

test.each([
  ['http://www2.Example.org:80/A/', 'org,example)/a'],
  ['https://example.org:8443//a%2Fb/%2e%2e%2fc?', 'org,example:8443)/a/c'],
  ['http://example.org/%25%32%35%20é%23', 'org,example)/%25%20%c3%a9%23'],
  ['http://example.org/?a-b=1&a=2&a&%41=1', 'org,example)/?a&a=1&a=2&a-b=1'],
  [`http://example.org/p?PHPSESSID=${'a'.repeat(32)}&x=1`, 'org,example)/p?x=1'],
])('pywb looks %s up as %s', (url, key) => {
  expect(searchKey(url)).toBe(key);
});

const seeded = { seed: 14, numRuns: 2000 };
const mixOf = (...pieces) => fc.array(fc.constantFrom(...pieces), { maxLength: 30 }).map((parts) => parts.join(''));

test('a key is one printable word, whatever the URL', () => {
  fc.assert(
    fc.property(mixOf('%', '25', '2', 'F', '/', '.', '?', '&', '=', ' ', 'é', '%0a', '%00'), (rest) => {
      expect(searchKey(`http://a.example/${rest}`)).toMatch(/^example,a\)\/[!-~]*$/);
    }),
    seeded,
  );
});

test('the declarations of custom properties never overlap, and one after a closed prefix is always found', () => {
  const closed = mixOf(
    'a{',
    '}',
    ';',
    '--x:',
    'var(--y)',
    '"--z:;"',
    '/*--z:*/',
    'url(;--z:)',
    '\\"',
    ' ',
    '.a--z:hover',
  );
  fc.assert(
    fc.property(closed, (text) => {
      const { declarations } = scanVariables(`${text};--last:1`);
      const bounds = declarations.flatMap(({ start, end }) => [start, end]);
      expect(bounds).toEqual(bounds.toSorted((a, b) => a - b));
      expect(declarations.map(({ name }) => name).join('')).toMatch(/^(?:--x)*--last$/);
    }),
    seeded,
  );
});

test('a script names only URLs that it holds, and an import map gives only URLs', () => {
  const script = mixOf(
    'import ',
    '"./a.js"',
    '`b`',
    '(',
    ')',
    ';',
    'new URL(',
    ',',
    'import.meta',
    '.url',
    '/',
    '*',
    'fetch(',
  );
  fc.assert(
    fc.property(script, fc.json(), fc.string(), (text, json, specifier) => {
      for (const { written } of urlsInScript(text) ?? []) expect(text).toContain(written);
      const map = new ImportMap();
      for (const given of [json, `{"imports":${json},"scopes":{"/":${json}}}`]) map.add(given, 'https://a.example/');
      expect(URL.parse(map.resolve(specifier, 'https://a.example/m.js') ?? 'a:')).not.toBeNull();
    }),
    seeded,
  );
});
