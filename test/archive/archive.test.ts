import { randomBytes } from 'node:crypto';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync, gzipSync } from 'node:zlib';
import { unzipSync } from 'fflate';
import { expect, test } from 'vitest';
import { getSurt } from 'warcio';
import { absolutizeCommand, scratch } from '../support/processes.js';
import { send, startOrigin, startService, startSite, withQuery } from '../support/servers.js';
import { ofType, readWarc, sha256 } from '../support/warc.js';

const PAGE = `<link rel=stylesheet href=s.css><link rel=prefetch href=no><script src=j.js></script><a href=no>x</a><a href=#f>x</a>
  <img src=old srcset="1.png 1x, 2.png?b&amp;A 2x"><video src=v.mp4></video><iframe src=f.html></iframe><img src="data:,x"><img src=soft#x>`;
const VIDEO = randomBytes(3e6);
const file = (body) => ({ type: 'application/octet-stream', body });
const SITE = {
  '/': { status: 301, headers: { location: '/a/', 'set-cookie': 'secret=1' } },
  '/a/': { body: gzipSync(PAGE), headers: { 'content-encoding': 'gzip', 'x-name': 'caf\xe9' } },
  '/a/s.css': { type: 'text/css', body: '@import "../t.css"; a{b:url(1.png)}' },
  '/t.css': { type: 'text/css', body: '@import "a/s.css"; @font-face{src:url(f.woff2)}' },
  '/a/old': { status: 302, headers: { location: '1.png' } },
  '/a/f.html': '<img src=3.png>',
  '/a/soft': '<img src=no>',
  '/a/v.mp4': file(VIDEO),
  ...Object.fromEntries(
    ['/f.woff2', '/a/j.js', '/a/1.png', '/a/2.png?b&A', '/a/3.png', '/favicon.ico'].map((path) => [path, file(path)]),
  ),
};

async function archive(pages, query = {}, environment = {}) {
  const site = await startSite(pages);
  return {
    ...site,
    ...(await send(await startService(environment), withQuery('/archive', { url: site.origin, ...query }))),
  };
}

const failuresIn = (records, origin) =>
  ofType(records, 'metadata')
    .map(({ url, payload }) => `${url.replace(origin, '')} ${/failure: (.*)/.exec(payload)[1]}`)
    .sort();

test('a WARC holds the page, its redirects and its requisites, each once and as sent', async () => {
  const { origin, bytes, paths, headers } = await archive(SITE);
  const records = await readWarc(bytes);
  const responseTo = (path) => ofType(records, 'response').find(({ url }) => url === origin + path);
  expect(headers['content-disposition']).toBe('attachment; filename="127.0.0.1.warc.gz"');
  expect(paths().sort()).toEqual(Object.keys(SITE).sort());
  expect(records[0].type).toBe('warcinfo');
  expect(ofType(records, 'request').map(({ field }) => field('WARC-Concurrent-To'))).toEqual(
    ofType(records, 'response').map(({ field }) => field('WARC-Record-ID')),
  );
  expect(ofType(records, 'response')).toHaveLength(paths().length);
  expect(responseTo('/a/').payload).toEqual(SITE['/a/'].body);
  expect(responseTo('/a/').head).toContain('x-name: caf\xe9\r\n');
  expect(responseTo('/a/v.mp4').payload.equals(VIDEO)).toBe(true);
  expect(gunzipSync(bytes).toString('latin1')).not.toMatch(/secret|transfer-encoding/i);

  const [conversion, ...others] = ofType(records, 'conversion');
  expect([conversion.field('WARC-Refers-To'), others]).toEqual([responseTo('/a/').field('WARC-Record-ID'), []]);
  expect(conversion.url).toBe(`urn:absolutized:${origin}/a/`);
  // pywb pairs a response with its request only by this field.
  expect(ofType(records, 'response').map(({ field }) => field('WARC-Concurrent-To'))).toEqual(
    ofType(records, 'request').map(({ field }) => field('WARC-Record-ID')),
  );
  expect(conversion.payload.toString()).toContain(`<a href="${origin}/a/no">x</a><a href=#f>`);
  // Each record is a gzip member of its own.
  for (const [index, { offset }] of records.entries()) {
    expect(gunzipSync(bytes.subarray(offset, records[index + 1]?.offset)).toString('latin1', 0, 10)).toBe(
      'WARC/1.1\r\n',
    );
  }
});

test('a WACZ has a sorted index that points at records, the page list, and true hashes', async () => {
  const { origin, bytes } = await archive(SITE, { format: 'wacz' });
  const compression = {};
  const files = unzipSync(bytes, {
    filter: (entry) => Object.assign(compression, { [entry.name]: entry.compression }),
  });
  const text = (path) => Buffer.from(files[path]).toString();
  expect(compression['archive/data.warc.gz']).toBe(0);
  const manifest = JSON.parse(text('datapackage.json'));
  expect(manifest).toMatchObject({ profile: 'data-package', wacz_version: '1.1.1', resources: { length: 4 } });
  for (const { path, hash, bytes: size } of manifest.resources)
    expect([hash, size]).toEqual([sha256(files[path]), files[path].length]);
  expect(JSON.parse(text('datapackage-digest.json')).hash).toBe(sha256(files['datapackage.json']));
  expect(
    text('pages/pages.jsonl')
      .trim()
      .split('\n')
      .map((line) => JSON.parse(line)),
  ).toMatchObject([{ format: 'json-pages-1.0' }, { url: `${origin}/a/` }]);

  const lines = text('indexes/index.cdxj').trim().split('\n');
  expect([lines, lines.length]).toEqual([lines.toSorted(), Object.keys(SITE).length]);
  expect(gunzipSync(files['indexes/index.cdx.gz']).toString()).toBe(text('indexes/index.cdxj'));
  for (const line of lines) {
    const { url, offset, length, digest } = JSON.parse(line.slice(line.indexOf(' {')));
    const [record] = await readWarc(files['archive/data.warc.gz'].subarray(offset, offset + length));
    expect([line.split(' ')[0], record.type, record.url, sha256(record.payload)]).toEqual([
      getSurt(url).replace(/(?<!\))\/$/, ''),
      'response',
      url,
      digest,
    ]);
  }
});

test('each failure is recorded, and the rest is kept', async () => {
  const cut = (_request, response) =>
    response.writeHead(200, { 'content-length': 9 }).write('abc', () => setTimeout(() => response.destroy(), 100));
  const { origin, bytes } = await archive({
    '/': '<img src=gone><img src=cut><img src=loop><img src="http://127.0.0.2:9/"><link rel=stylesheet href=bad><img src=ok>',
    '/cut': cut,
    '/loop': { status: 302, headers: { location: '/loop' } },
    '/bad': { type: 'text/css', body: 'x', headers: { 'content-encoding': 'gzip' } },
    '/ok': file('ok'),
  });
  const records = await readWarc(bytes);
  expect(failuresIn(records, origin)).toEqual([
    '/bad upstream-malformed',
    '/cut upstream-malformed',
    '/gone upstream-status',
    '/loop too-many-redirects',
    'http://127.0.0.2:9/ blocked-address',
  ]);
  const [cutRecord, okRecord] = ['/cut', '/ok'].map((path) =>
    ofType(records, 'response').find(({ url }) => url === origin + path),
  );
  expect([cutRecord.field('WARC-Truncated'), cutRecord.payload.toString(), okRecord.payload.toString()]).toEqual([
    'disconnect',
    'abc',
    'ok',
  ]);
});

test.each([
  ['ABSOLUTIZE_ARCHIVE_MAX_REQUISITES', '1', file('x')],
  ['ABSOLUTIZE_ARCHIVE_MAX_BYTES', '100000', file(VIDEO)],
  ['ABSOLUTIZE_ARCHIVE_TIMEOUT_MS', '4000', (_request, response) => response.write('x')],
])('%s is recorded when it is met', async (setting, value, second) => {
  const { origin, bytes } = await archive(
    { '/': '<img src=a><img src=b>', '/a': file('a'), '/b': second },
    {},
    { [setting]: value },
  );
  const records = await readWarc(bytes);
  expect(failuresIn(records, origin)).toEqual(['/b limit-exceeded']);
  expect(ofType(records, 'metadata')[0].payload.toString()).toContain(setting);
  expect(ofType(records, 'response').map(({ url }) => url)).toContain(`${origin}/a`);
});

test('a page that cannot be had is an error, not an archive', async () => {
  expect((await archive({})).json()).toMatchObject({ status: 502, code: 'upstream-status', upstreamStatus: 404 });
  const corrupt = { '/': { body: gzipSync(PAGE).subarray(0, 40), headers: { 'content-encoding': 'gzip' } } };
  expect((await archive(corrupt)).json()).toMatchObject({ status: 502, code: 'upstream-malformed' });
});

test('the command takes several pages, reports what is missing, and takes the format from the name', async () => {
  const { origin, paths } = await startSite({
    '/1': '<img src=i>',
    '/2': '<img src=i><img src=gone>',
    '/i': file('i'),
  });
  const cwd = scratch();
  const result = await absolutizeCommand(['archive', `${origin}/1`, `${origin}/lost`, `${origin}/2`, '-o', 'a.wacz'], {
    cwd,
  });
  expect(result).toMatchObject({ status: 1, stderr: expect.stringMatching(/lost.*404[\s\S]*gone.*404[\s\S]*2 pages/) });
  expect(paths().sort()).toEqual(['/1', '/2', '/favicon.ico', '/gone', '/i', '/lost']);
  expect(Object.keys(unzipSync(readFileSync(join(cwd, 'a.wacz'))))).toContain('datapackage.json');

  const piped = await absolutizeCommand(['archive', `${origin}/1`, '-o', '-']);
  expect([piped.status, (await readWarc(piped.bytes)).length]).toEqual([0, 6]);
  for (const args of [
    [`${origin}/lost`, '-o', 'b.warc.gz'],
    [`${origin}/1`, '-o', 'no/b.wacz'],
  ]) {
    expect((await absolutizeCommand(['archive', ...args], { cwd })).status).toBe(2);
  }
  expect(readdirSync(cwd)).toEqual(['a.wacz']);
  await absolutizeCommand(['archive', `${origin}/1`, '-o', 'plain.warc'], { cwd });
  expect(readFileSync(join(cwd, 'plain.warc'), 'latin1').match(/^WARC\/1.1/gm)).toHaveLength(6);
});

test('requisites are found in a Link header, an untyped style sheet and a preloaded frame, all with the login', async () => {
  const { origin, requests } = await startSite({
    '/': {
      body: '<link rel=preload href=f><iframe src=f></iframe>',
      headers: { link: '</no>; rel=next, <s>; title="a,b"; rel="stylesheet"' },
    },
    '/s': { type: 'text/plain', body: 'a{b:url(1)}' },
    '/f': '<img src=2>',
  });
  await send(await startService(), `/archive?url=${origin.replace('//', '//a:b@')}`);
  expect(
    requests
      .filter(({ headers }) => headers.authorization)
      .map(({ url }) => url)
      .sort(),
  ).toEqual(['/', '/1', '/2', '/f', '/favicon.ico', '/s']);
});

test('a host that stalls does not cost the others their turn', async () => {
  const stalled = await startOrigin(() => {});
  const images = Array.from({ length: 60 }, (_, index) => `<img src="${stalled}/${index}">`).join('');
  const { paths } = await archive({ '/': `${images}<img src=own>` }, {}, { ABSOLUTIZE_ARCHIVE_TIMEOUT_MS: '4000' });
  expect(paths()).toEqual(['/', '/own', '/favicon.ico']);
});
