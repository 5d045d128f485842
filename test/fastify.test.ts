import { Readable } from 'node:stream';
import { brotliCompressSync, gzipSync } from 'node:zlib';
import serveStatic from '@fastify/static';
import fastify from 'fastify';
import { expect, onTestFinished, test, vi } from 'vitest';
import absolutizePlugin from '../src/fastify.js';
import { scratch } from './support/processes.js';
import { open, send } from './support/servers.js';

const PAGE = '<a href="p">é</a><a href="#f">';
const rewritten = (folder, rest = '') =>
  `<a href="https://e.example${folder}p">é</a><a href="https://e.example${folder}${rest}#f">`;

async function startApp(addRoutes, options = {}) {
  const app = fastify({ forceCloseConnections: true });
  await app.register(absolutizePlugin, { origin: 'https://e.example', ...options });
  await addRoutes(app);
  onTestFinished(() => app.close());
  return app.listen({ port: 0, host: '127.0.0.1' });
}

const replying =
  (payload, headers = {}, status = 200) =>
  (app) =>
    app.get('/*', (_request, reply) =>
      reply
        .code(status)
        .type('text/html')
        .headers({ etag: '"1"', ...headers })
        .send(payload()),
    );

test.each([
  ['a string', () => PAGE],
  ['a Buffer', () => Buffer.from(PAGE)],
  ['a stream', () => Readable.from([...PAGE])],
  ['a web stream', () => ReadableStream.from([...PAGE])],
  ['gzip', () => gzipSync(PAGE), { 'content-encoding': 'gzip' }],
  [
    'a stream of br',
    () => Readable.from([brotliCompressSync(PAGE)]),
    { 'content-encoding': 'br', 'content-length': 9 },
  ],
])('%s is rewritten, and HEAD agrees', async (_name, payload, headers) => {
  const app = await startApp(replying(payload, { 'set-cookie': ['a=1', 'b=2'], ...headers }));
  for (const method of ['GET', 'HEAD']) {
    const response = await send(app, '/a/', { method });
    expect(response.text).toBe(method === 'GET' ? rewritten('/a/') : '');
    expect(response.headers['content-length']).toBe(String(Buffer.byteLength(rewritten('/a/'))));
    expect(response.headers['set-cookie']).toEqual(['a=1', 'b=2']);
    expect(response.headers.etag).toBeUndefined();
    expect(response.headers['content-encoding']).toBeUndefined();
  }
});

test('a Response is rewritten', async () => {
  const app = await startApp((app) =>
    app.get('/', async () => new Response(PAGE, { headers: { 'content-type': 'text/html' } })),
  );
  expect((await send(app, '/')).text).toBe(rewritten('/'));
});

test.each([
  ['/a/b?q', rewritten('/a/', 'b?q')],
  ['//other.example/', rewritten('//other.example/')],
  ['http://other.example/a/', rewritten('/a/')],
])('the base of %s is on the origin', async (target, wanted) => {
  const app = await startApp(replying(() => PAGE));
  expect((await send(app, target, { headers: { host: 'other.example' } })).text).toBe(wanted);
});

test.each([204, 304])('%i has no body', async (status) => {
  const app = await startApp(replying(() => undefined, {}, status));
  for (const method of ['GET', 'HEAD']) expect(await send(app, '/', { method })).toMatchObject({ status, text: '' });
});

test('static files: a range of a page gives the whole, and other files keep their ranges and validators', async () => {
  const root = scratch({ 'index.html': PAGE, 'v.mp4': '0123456789' });
  const app = await startApp((app) => app.register(serveStatic, { root }));
  const headers = { range: 'bytes=2-4' };
  const page = await send(app, '/', { headers });
  expect(page).toMatchObject({ status: 200, text: rewritten('/') });
  expect(page.headers['content-range']).toBeUndefined();
  const head = await send(app, '/', { method: 'HEAD' });
  expect(Object.keys(head.headers).filter((name) => /length|etag|modified|ranges/.test(name))).toEqual([]);
  const video = await send(app, '/v.mp4', { headers });
  expect(video).toMatchObject({ status: 206, text: '234' });
  expect((await send(app, '/v.mp4', { headers: { 'if-none-match': video.headers.etag } })).status).toBe(304);
});

test('a part that the app insists on stays as it is', async () => {
  const app = await startApp(replying(() => PAGE, {}, 206));
  expect(await send(app, '/', { headers: { range: 'bytes=0-' } })).toMatchObject({ status: 206, text: PAGE });
});

test('a failure is an error reply, without the headers of the document', async () => {
  const app = await startApp(
    replying(() => gzipSync(PAGE), { 'content-encoding': 'gzip' }),
    { limits: { documentBytes: 9 } },
  );
  const response = await send(app, '/');
  expect(response.status).toBe(500);
  expect(response.json().code).toBe('limit-exceeded');
  expect(response.headers['content-encoding']).toBeUndefined();
});

test('a stream is destroyed when its client leaves', async () => {
  const leaving = new AbortController();
  const stream = new Readable({ read: () => leaving.abort() });
  const app = await startApp(replying(() => stream));
  await expect(open(app, '/', { signal: leaving.signal })).rejects.toThrow();
  await vi.waitFor(() => expect(stream.destroyed).toBe(true), 30_000);
});

test.each([{ origin: undefined }, { origin: 'e.example' }, { url: 'https://e.example/' }, { dialect: 'x' }])(
  '%o stops the app from starting',
  (options) => expect(startApp(() => {}, options)).rejects.toMatchObject({ code: 'invalid-option' }),
);
