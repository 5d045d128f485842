import { once } from 'node:events';
import net from 'node:net';
import { brotliCompressSync, gzipSync } from 'node:zlib';
import { describe, expect, test, vi } from 'vitest';
import { readSettings, unknownSettings } from '../../src/runtime/settings.js';
import { postJson, send, startService, withQuery } from '../support/servers.js';

const url = 'https://e.example/a/';
const PATH = withQuery('/absolutize', { url });
const LARGE = '<p><a href="p">x</a>'.repeat(50_000);

test('a document comes back typed, sandboxed and counted', async () => {
  const { headers } = await send(await startService(), PATH, { body: Buffer.from('<a href="\xe9">', 'latin1') });
  expect(headers).toMatchObject({
    'content-type': 'text/html; charset=windows-1252',
    'content-security-policy': 'sandbox',
    'x-content-type-options': 'nosniff',
    'absolutize-base': url,
    'absolutize-rewritten': '1',
  });
});

test('a base stays text in its header', async () => {
  const body = '<base href="x://h/表&#12;&#13;&#10;Set-Cookie: a">';
  const { headers } = await send(await startService(), '/absolutize?dialect=rfc3986', { body });
  expect(headers['absolutize-base']).toBe('x://h/%E8%A1%A8%0CSet-Cookie: a');
});

test('/resolve answers in all four dialects', async () => {
  const response = await send(await startService(), withQuery('/resolve', { url: 'http://a/b/c/d;p?q', ref: ';x' }));
  expect(response.json()).toEqual({
    whatwg: 'http://a/b/c/;x',
    rfc3986: 'http://a/b/c/;x',
    rfc2396: 'http://a/b/c/;x',
    rfc1808: 'http://a/b/c/d;x',
  });
});

test('JSON fields win over the query, and the base header counts', async () => {
  const body = { html: '<i data-src="p"><a href="#x">', attributes: ['data-src'], fragments: 'keep' };
  const response = await postJson(await startService(), `${PATH}&fragments=resolve`, body, { 'base-url': '/h/' });
  expect(response.json().html).toBe('<i data-src="https://e.example/h/p"><a href="#x">');
});

const json = (body) => ({ body, headers: { 'content-type': 'application/json' } });

test.each([
  ['a misspelt option', '/absolutize?dialet=x', { body: '' }, 400, 'invalid-option', 'dialet'],
  ['a repeated option', `${PATH}&url=b`, { body: '' }, 400, 'invalid-option', 'one string'],
  ['no url on a GET', '/absolutize', {}, 400, 'invalid-option', 'missing'],
  ['no ref', '/resolve?url=http://a/', {}, 400, 'invalid-option', 'ref'],
  ['a relative base to resolve against', '/resolve?url=a&ref=b', {}, 400, 'invalid-option', 'absolute'],
  ['a bad escape in the path', '/%E9', {}, 400, 'invalid-option', '%E9'],
  ['broken JSON', PATH, json('{'), 400, 'invalid-body', 'JSON'],
  ['JSON without html', PATH, json('{}'), 400, 'invalid-body', 'html'],
  ['a misspelt JSON field', PATH, json('{"html":"","strick":true}'), 400, 'invalid-option', 'strick'],
  [
    'a cut-off gzip body',
    PATH,
    { body: gzipSync(LARGE).subarray(0, 99), headers: { 'content-encoding': 'gzip' } },
    400,
    'invalid-body',
    'cut off',
  ],
  [
    'an unknown coding',
    PATH,
    { body: 'x', headers: { 'content-encoding': 'lzma' } },
    415,
    'unsupported-media-type',
    'lzma',
  ],
  [
    'a form that is cut off',
    PATH,
    { body: 'x', headers: { 'content-type': 'multipart/form-data; boundary=b' } },
    400,
    'invalid-body',
    'boundary',
  ],
  [
    'JSON under the type of a form',
    PATH,
    { body: '{"html": "x"}', headers: { 'content-type': 'application/x-www-form-urlencoded' } },
    400,
    'invalid-body',
    '--json',
  ],
  ['a url whose query was not encoded', `${PATH}?a&b`, {}, 400, 'invalid-option', 'percent-encode'],
  ['an unknown route', '/nope', {}, 404, 'not-found', '/nope'],
  ['an error on a worker', '/absolutize?strict=true', { body: LARGE }, 422, 'unresolved-urls', '50000'],
])('%s gets a problem document', async (_name, path, options, status, code, words) => {
  const response = await send(await startService(), path, options);
  expect([response.status, response.headers['content-type']]).toEqual([
    status,
    expect.stringContaining('application/problem+json'),
  ]);
  expect(response.json()).toMatchObject({ status, code, detail: expect.stringContaining(words) });
});

test('a request that is not HTTP gets a problem document', async () => {
  const socket = net.connect(new URL(await startService()).port, '127.0.0.1').end('GET /a b c\r\n\r\n');
  expect(Buffer.concat(await socket.toArray()).toString()).toMatch(/^HTTP\/1.1 400 [\s\S]*"code":"invalid-body"/);
});

describe('large documents', () => {
  test('come back from a worker as they would from this thread', async () => {
    const service = await startService();
    const expected = LARGE.replaceAll('"p"', `"${url}p"`);
    const compressed = { body: brotliCompressSync(LARGE), headers: { 'content-encoding': 'br' } };
    const chunked = { body: LARGE, headers: { 'transfer-encoding': 'chunked' } };
    for (const options of [{ body: LARGE }, compressed, chunked])
      expect((await send(service, PATH, options)).text).toBe(expected);
    expect((await postJson(service, PATH, { html: LARGE })).json().html).toBe(expected);
  });

  test('a small document with a large output is still served', async () => {
    const long = `${url}${'d'.repeat(1000)}/`;
    const { text } = await send(await startService(), withQuery('/absolutize', { url: long }), {
      body: '<a href="p">'.repeat(2000),
    });
    expect(text).toBe(`<a href="${long}p">`.repeat(2000));
  });

  test('past the queue the answer is 503, and then the service goes on', async () => {
    const service = await startService({ ABSOLUTIZE_WORKERS: '1', ABSOLUTIZE_MAX_QUEUE: '1' });
    const responses = await Promise.all(Array.from({ length: 8 }, () => send(service, PATH, { body: LARGE })));
    expect(new Set(responses.map(({ status }) => status))).toEqual(new Set([200, 503]));
    const refused = responses.find(({ status }) => status === 503);
    expect([refused.json().code, refused.headers['retry-after']]).toEqual(['overloaded', '1']);
    expect((await send(service, PATH, { body: LARGE })).status).toBe(200);
  });

  test('past the bytes in flight the answer is 503, until the holder leaves', async () => {
    const service = await startService({ ABSOLUTIZE_MAX_BYTES_IN_FLIGHT: '1000' });
    const holder = net.connect(new URL(service).port, '127.0.0.1');
    await once(holder, 'connect');
    holder.write(`POST /absolutize HTTP/1.1\r\nhost: x\r\ncontent-length: 999\r\n\r\n${'x'.repeat(900)}`);
    const statusIs = (status) =>
      vi.waitFor(
        async () => expect((await send(service, PATH, { body: 'x'.repeat(200) })).status).toBe(status),
        10_000,
      );
    await statusIs(503);
    holder.destroy();
    await statusIs(200);
  });
});

describe('settings', () => {
  test('have defaults, and the output limit follows the document limit', () => {
    expect(readSettings({ ABSOLUTIZE_MAX_DOCUMENT_BYTES: '10', PORT: '' })).toMatchObject({
      port: 3000,
      host: '127.0.0.1',
      limits: { outputBytes: 40 },
    });
  });

  test.each([
    ['PORT', '70000'],
    ['ABSOLUTIZE_MAX_DEPTH', '1k'],
    ['ABSOLUTIZE_LOG_LEVEL', 'loud'],
  ])('%s=%s is refused by name', (name, value) => {
    expect(() => readSettings({ [name]: value })).toThrow(name);
  });

  test('a misspelt one is noticed', () => {
    expect(unknownSettings({ ABSOLUTIZE_ALOW: 'x', ABSOLUTIZE_ALLOW: 'x', PATH: 'x' })).toEqual(['ABSOLUTIZE_ALOW']);
  });
});
