import { once } from 'node:events';
import http from 'node:http';
import { gzipSync } from 'node:zlib';
import { describe, expect, onTestFinished, test } from 'vitest';
import { Fetcher } from '../../src/fetch/fetcher.js';
import { retrieve } from '../../src/fetch/retrieve.js';
import {
  freePort,
  send,
  startOrigin,
  startRawOrigin,
  startService,
  startSite,
  testSettings,
  withQuery,
} from '../support/servers.js';

async function fetchThrough(url, environment) {
  return send(await startService(environment), withQuery('/absolutize', { url }));
}

const GZIPPED = gzipSync('<a href="p">'.repeat(1000));
const head = (fields) => `HTTP/1.1 200 OK\r\ncontent-type: text/html\r\n${fields}\r\n\r\n`;

describe('a faulty response is an error, never a shorter document', () => {
  test.each([
    ['shorter than its length', [head('content-length: 99'), '<a href=p>']],
    ['shorter than its length, closing', [head('content-length: 99\r\nconnection: close'), '<a href=p>']],
    ['without its last chunk', [head('transfer-encoding: chunked'), '3\r\n<p>\r\n']],
    ['without its last chunk, closing', [head('transfer-encoding: chunked\r\nconnection: close'), '3\r\n<p>\r\n']],
    ['with half its gzip', [head('content-encoding: gzip'), GZIPPED.subarray(0, 40)]],
    ['with a wrong checksum', [head('content-encoding: gzip'), GZIPPED.subarray(0, -8), Buffer.alloc(8, 1)]],
    ['with half its brotli', [head('content-encoding: br'), Buffer.of(0x1b, 0xdf)]],
    ['in a coding that was not offered', [head('content-encoding: compress'), 'x']],
    ['that is not HTTP', ['hello\r\n\r\n']],
    ['that redirects to no URL', ['HTTP/1.1 302 Found\r\nlocation: http://[\r\n\r\n']],
  ])('%s', async (_name, parts) => {
    const origin = await startRawOrigin((socket) => socket.end(Buffer.concat(parts.map((part) => Buffer.from(part)))));
    expect((await fetchThrough(origin)).json()).toMatchObject({ status: 502, code: 'upstream-malformed' });
  });

  test('reset in a body of no declared length', async () => {
    const origin = await startRawOrigin((socket) => {
      socket.write(`${head('connection: close')}<a href=p>`);
      // The client shares this event loop. After a stall the timer fires before it has read, so two more turns pass.
      setTimeout(() => setImmediate(() => setImmediate(() => socket.resetAndDestroy())), 50);
    });
    expect((await fetchThrough(origin)).json()).toMatchObject({ code: 'upstream-malformed' });
  });

  test('a part of the document', async () => {
    const { origin } = await startSite({ '/': { status: 206, body: '<p>' } });
    expect((await fetchThrough(origin)).json()).toMatchObject({ code: 'upstream-status', upstreamStatus: 206 });
  });
});

test('one deadline covers a body that keeps dripping', async () => {
  const origin = await startOrigin((_request, response) => {
    const timer = setInterval(() => response.write('x'), 20);
    response.on('close', () => clearInterval(timer));
  });
  const problem = (await fetchThrough(origin, { ABSOLUTIZE_FETCH_TIMEOUT_MS: '300' })).json();
  expect(problem).toMatchObject({ status: 504, code: 'upstream-timeout' });
});

test('the size limit counts decompressed bytes', async () => {
  const { origin } = await startSite({ '/': { body: GZIPPED, headers: { 'content-encoding': 'gzip' } } });
  const problem = (await fetchThrough(origin, { ABSOLUTIZE_MAX_DOCUMENT_BYTES: '5000' })).json();
  expect(problem).toMatchObject({ status: 413, code: 'limit-exceeded', setting: 'ABSOLUTIZE_MAX_DOCUMENT_BYTES' });
});

test('a refused connection says so', async () => {
  const problem = (await fetchThrough(`http://127.0.0.1:${await freePort()}/`)).json();
  expect(problem).toMatchObject({ code: 'upstream-unreachable', reason: 'refused' });
});

test('the fetch ends when the client leaves', async () => {
  const service = await startService();
  let closed = null;
  const origin = await startOrigin((_request, response) => {
    closed = once(response, 'close');
    client.destroy();
  });
  const client = http.get(service + withQuery('/absolutize', { url: origin }), { agent: false });
  await once(client, 'error');
  await expect(closed).resolves.toEqual([]);
});

test('a login goes to its own origin alone, and into no link', async () => {
  const other = await startSite({ '/': '<a href="p">' });
  const first = await startSite({ '/': { status: 302, headers: { location: other.origin } } });
  const { text } = await fetchThrough(first.origin.replace('//', '//ann:p%40ss@'));
  expect(text).toBe(`<a href="${other.origin}/p">`);
  expect(first.requests[0].headers).toMatchObject({
    authorization: `Basic ${btoa('ann:p@ss')}`,
    'user-agent': expect.stringContaining('absolutize/'),
  });
  expect(other.requests[0].headers.authorization).toBeUndefined();
});

describe('the address policy', () => {
  test.each(['127.0.0.2', '2130706434', '0x7f.0.0.2', '[::ffff:127.0.0.2]'])(
    'refuses %s without connecting',
    async (host) => {
      const site = await startSite({ '/': 'secret' }, '127.0.0.2');
      const problem = (await fetchThrough(site.origin.replace('127.0.0.2', host))).json();
      expect(problem).toMatchObject({ status: 403, code: 'blocked-address' });
      expect(site.requests).toEqual([]);
    },
  );

  test('judges what a name resolves to, each time it is dialled', async () => {
    const { origin } = await startSite({ '/': { body: 'x', headers: { connection: 'close' } } });
    const answers = [['127.0.0.2', '127.0.0.1'], ['127.0.0.2']];
    const settings = testSettings();
    const fetcher = new Fetcher(settings, async () => answers.shift().map((address) => ({ address, family: 4 })));
    onTestFinished(() => fetcher.close());
    const get = () => retrieve(fetcher, origin.replace('127.0.0.1', 'site.test'), settings);
    expect((await get()).input.content.toString()).toBe('x');
    await expect(get()).rejects.toMatchObject({ code: 'blocked-address' });
  });
});
