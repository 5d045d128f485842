import { brotliCompressSync, deflateRawSync, deflateSync, gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { absolutizeResponse } from '../../src/index.js';
import { digest } from '../support/digests.js';
import { startSite } from '../support/servers.js';

const url = 'https://e.example/a/';
const PAGE = Buffer.from('<meta charset=latin1><a href="p">é</a>', 'latin1');
const rewritten = (base) => `<meta charset=latin1><a href="${base}p">é</a>`;
const VALIDATORS = {
  etag: '"1"',
  'last-modified': new Date(0).toUTCString(),
  'accept-ranges': 'bytes',
  'content-digest': 'x',
};

const made = (body, headers = {}, status = 200) =>
  new Response(body, { status, headers: { 'content-type': 'text/html', ...headers } });
const textOf = async (response) => Buffer.from(await response.arrayBuffer()).toString('latin1');
const staleIn = (response) =>
  [...Object.keys(VALIDATORS), 'content-encoding'].filter((name) => response.headers.has(name));

test('the status, the URL and other headers stay, and those of the body are corrected', async () => {
  const headers = { ...VALIDATORS, 'set-cookie': ['a=1', 'b=2'], 'cache-control': 'max-age=1' };
  const { origin } = await startSite({
    '/': { status: 302, headers: { location: '/a/' } },
    '/a/': { status: 404, headers, body: PAGE },
  });
  const response = await absolutizeResponse(await fetch(origin));
  expect(response).toMatchObject({ status: 404, statusText: 'Not Found', url: `${origin}/a/`, redirected: true });
  expect(staleIn(response)).toEqual([]);
  expect(response.headers.has('transfer-encoding')).toBe(false);
  expect(response.headers.getSetCookie()).toEqual(['a=1', 'b=2']);
  expect(response.headers.get('cache-control')).toBe('max-age=1');
  expect(response.headers.get('content-length')).toBe(String(rewritten(`${origin}/a/`).length));
  expect(await textOf(response)).toBe(rewritten(`${origin}/a/`));
});

describe.each([
  ['gzip', gzipSync],
  ['br', brotliCompressSync],
  ['deflate', deflateSync],
  ['deflate', deflateRawSync],
  ['gzip, br', (bytes) => brotliCompressSync(gzipSync(bytes))],
])('%s', (coding, compress) => {
  const headers = { 'content-encoding': coding };

  test('as it is stored, as fetch decodes it, and in a copy of that', async () => {
    const { origin } = await startSite({ '/': { headers, body: compress(PAGE) } });
    const fetched = await fetch(origin);
    for (const given of [made(compress(PAGE), headers), await fetch(origin), new Response(fetched.body, fetched)]) {
      const response = await absolutizeResponse(given, { url });
      expect(staleIn(response)).toEqual([]);
      expect(await textOf(response)).toBe(rewritten(url));
    }
  });

  test('cut off, or too large once decoded', async () => {
    const body = compress(Buffer.from(Array.from({ length: 3000 }, (_, at) => at * at).join()));
    await expect(absolutizeResponse(made(body.subarray(0, 1000), headers))).rejects.toMatchObject({
      code: 'invalid-body',
    });
    const limits = { documentBytes: body.length + 100 };
    await expect(absolutizeResponse(made(body, headers), { limits })).rejects.toMatchObject({ code: 'limit-exceeded' });
  });
});

test('a stream that never ends is cancelled at the limit', async () => {
  let isCancelled = false;
  const cancel = () => {
    isCancelled = true;
  };
  const body = new ReadableStream({ pull: (controller) => controller.enqueue(new Uint8Array(100)), cancel });
  await expect(absolutizeResponse(made(body), { limits: { documentBytes: 1000 } })).rejects.toMatchObject({
    code: 'limit-exceeded',
  });
  expect(isCancelled).toBe(true);
});

test.each([
  ['HEAD', 200],
  ['GET', 304],
])('%s with %i has no headers of the original', async (method, status) => {
  const { origin } = await startSite({
    '/': { status, headers: { ...VALIDATORS, 'content-length': PAGE.length }, body: PAGE },
  });
  const response = await absolutizeResponse(await fetch(origin, { method }));
  expect(response).toMatchObject({ status, body: null });
  expect(staleIn(response)).toEqual([]);
  expect(response.headers.has('content-length')).toBe(false);
});

test.each([
  made(null, VALIDATORS, 204),
  made(PAGE, { 'content-range': 'bytes 0-37/99' }, 206),
  ...['image/png', 'text/plain', 'application/json', 'multipart/mixed', ''].map((type) =>
    made(PAGE, { 'content-type': type }),
  ),
])('others pass unread: %#', async (response) => {
  expect(await absolutizeResponse(response, { url })).toBe(response);
  expect(response.bodyUsed).toBe(false);
});

test('XML is rewritten if it is a feed, and else stays as it was', async () => {
  const asXml = (body) => absolutizeResponse(made(body, { 'content-type': 'text/xml', etag: '"1"' }), { url });
  expect(await (await asXml('<rss><channel><link>p</link></channel></rss>')).text()).toContain(`${url}p`);
  const other = await asXml('<order href="p"/>');
  expect(other.headers.get('etag')).toBe('"1"');
  expect(await other.text()).toBe('<order href="p"/>');
});

test('a policy follows the code that it allows', async () => {
  const policy = (code) => `style-src '${digest(code)}'`;
  const response = await absolutizeResponse(
    made('<style>a{b:url(c)}</style>', { 'content-security-policy': policy('a{b:url(c)}') }),
    { url },
  );
  expect(response.headers.get('content-security-policy')).toBe(policy(`a{b:url(${url}c)}`));
});

test('wrong arguments are refused with a code', async () => {
  const used = made('<p>');
  await used.text();
  for (const response of [used, Promise.resolve(made('')), undefined])
    await expect(absolutizeResponse(response)).rejects.toMatchObject({ code: 'invalid-body' });
  await expect(absolutizeResponse(made(''), { nope: 1 })).rejects.toMatchObject({ code: 'invalid-option' });
  await expect(absolutizeResponse(made(PAGE), { strict: true })).rejects.toMatchObject({ code: 'unresolved-urls' });
});
