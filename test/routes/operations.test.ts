import { once } from 'node:events';
import { readdirSync } from 'node:fs';
import http from 'node:http';
import net from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { DOCUMENT_OPTIONS } from '../../src/document/options.js';
import { readOptions } from '../../src/option-table.js';
import { Pool } from '../../src/runtime/pool/pool.js';
import { readSettings } from '../../src/runtime/settings.js';
import { absolutizeCommand, scratch, spawnService } from '../support/processes.js';
import { freePort, open, send, startOrigin, startService, startSite, testSettings } from '../support/servers.js';
import { connect, spawnInterceptingService, startTlsOrigin, throughTunnel } from '../support/tls.js';
import { readWarcFolder } from '../support/warc.js';

const KEYS = { ABSOLUTIZE_API_KEYS: 'first-key, second-key' };
const RESOLVE = '/resolve?url=http://a/&ref=b';
const bearer = (key) => ({ headers: { authorization: `Bearer ${key}` } });
const basic = (login) => ({ 'proxy-authorization': `Basic ${btoa(login)}` });

async function statuses(service, requests) {
  const found = [];
  for (const [path, options] of requests) found.push((await send(service, path, options)).status);
  return found;
}

function socketTo(service) {
  const socket = net.connect(new URL(service).port, '127.0.0.1').on('error', () => {});
  onTestFinished(() => socket.destroy());
  return socket;
}

describe('keys', () => {
  test('guard every route but the playground, the reference and /healthz', async () => {
    const service = await startService(KEYS);
    const unguarded = [
      '/',
      '/check.html',
      '/playground/files/main.js',
      '/openapi.json',
      '/docs',
      '/docs/static/swagger-ui-bundle.js',
      '/healthz',
    ];
    const guarded = [
      '/absolutize',
      '/resolve',
      '/links',
      '/check',
      '/archive',
      '/proxy/http://127.0.0.1:9/',
      '/metrics',
      '/playground/explain',
      '/docsx',
      '/healthz/../metrics',
    ];
    expect(
      await statuses(
        service,
        unguarded.map((path) => [path]),
      ),
    ).toEqual(unguarded.map(() => 200));
    expect(
      await statuses(
        service,
        guarded.map((path) => [path]),
      ),
    ).toEqual(guarded.map(() => 401));
    expect(
      await statuses(
        service,
        ['second-key', 'second-ke', 'first-key,'].map((key) => [RESOLVE, bearer(key)]),
      ),
    ).toEqual([200, 401, 401]);
    expect((await send(service, RESOLVE)).headers['www-authenticate']).toBe('Bearer');
  });

  test('guard the forward proxy, whatever the path, and CONNECT', async () => {
    const secure = await startTlsOrigin((_request, response) => response.end('secure'));
    const { origin } = await startSite({ '/healthz': 'x' });
    const service = await spawnInterceptingService(secure.caFile, KEYS);
    const attempts = [
      {},
      bearer('first-key').headers,
      basic('any:first-key'),
      basic('first-key:'),
      { 'proxy-authorization': 'Bearer first-key' },
    ];
    expect(
      await statuses(
        service.address,
        attempts.map((headers) => [`${origin}/healthz`, { headers }]),
      ),
    ).toEqual([407, 407, 200, 200, 200]);
    const { response, socket } = await connect(service.address, secure.origin, basic('any:wrong'));
    socket.destroy();
    expect([response.statusCode, response.headers['proxy-authenticate']]).toEqual([407, 'Basic realm="absolutize"']);
    expect(
      (await send(service.address, '/', await throughTunnel(service, secure.origin, basic('any:first-key')))).text,
    ).toBe('secure');
  });

  test('never reach an origin, a log or an archive; nor does a query reach the log', async () => {
    const folder = scratch();
    const { origin, requests } = await startSite({ '/?q=private': 'x' });
    const service = await spawnService({ ...KEYS, ABSOLUTIZE_WARC_DIR: folder, ABSOLUTIZE_LOG_LEVEL: 'debug' });
    const url = `${origin}/?q=private`;
    const headers = { ...bearer('first-key').headers, ...basic('any:first-key'), 'x-request-id': 'from-nginx' };
    const paths = [
      url,
      `/proxy/${url}`,
      `/absolutize?url=${url}`,
      `/check?url=${url}`,
      `/archive?url=${url}`,
      '/nowhere?q=private',
      '/%E9?q=private',
    ];
    expect(
      await statuses(
        service.address,
        paths.map((path) => [path, { headers }]),
      ),
    ).toEqual([200, 200, 200, 200, 200, 404, 400]);
    service.child.kill('SIGTERM');
    await service.exited;
    const lines = service
      .stdout()
      .trim()
      .split('\n')
      .map((line) => JSON.parse(line));
    expect(lines).toContainEqual(expect.objectContaining({ reqId: 'from-nginx', route: '/absolutize', status: 200 }));
    expect(service.stdout() + service.stderr()).not.toContain('private');
    const everything = JSON.stringify([lines, requests, (await readWarcFolder(folder)).map(({ head }) => head)]);
    expect(everything).not.toMatch(new RegExp(`first-key|${btoa('any:first-key')}`));
  });

  test.runIf(process.platform === 'linux')('listening beyond loopback without them is warned of', async () => {
    // The port is taken, so the service never listens there.
    const { port } = new URL(await startOrigin(() => {}));
    const { stdout, stderr } = await absolutizeCommand(['serve', '--host', '0.0.0.0', '--port', port]);
    expect([stdout, stderr]).toEqual([
      expect.stringContaining('without ABSOLUTIZE_API_KEYS'),
      expect.stringContaining('is in use'),
    ]);
  });
});

describe('the rate limit', () => {
  test('is off on loopback and on beyond it', () => {
    expect(['127.0.0.1', 'localhost', '::1', '0.0.0.0'].map((HOST) => readSettings({ HOST }).rateLimit)).toEqual([
      0, 0, 0, 600,
    ]);
  });

  test('counts each key, and each address that has none', async () => {
    const service = await startService({ ...KEYS, ABSOLUTIZE_RATE_LIMIT: '2' });
    const keys = ['first-key', 'first-key', 'first-key', 'second-key', 'a', 'b', 'c'];
    expect(
      await statuses(
        service,
        keys.map((key) => [RESOLVE, bearer(key)]),
      ),
    ).toEqual([200, 200, 429, 200, 401, 401, 429]);
    expect(await statuses(service, [['/healthz'], ['/metrics', bearer('first-key')]])).toEqual([200, 200]);
    const refused = await send(service, 'http://127.0.0.1:9/', { headers: basic(':first-key') });
    expect([refused.json().code, Number(refused.headers['retry-after']) > 0]).toEqual(['rate-limited', true]);
  });

  test.each([
    ['', [200, 429, 429, 429]],
    ['127.0.0.1', [200, 200, 429, 200]],
  ])('with the trusted proxies "%s"', async (trusted, expected) => {
    const service = await startService({ ABSOLUTIZE_RATE_LIMIT: '1', ABSOLUTIZE_TRUSTED_PROXIES: trusted });
    const clients = ['192.0.2.1', '2001:db8::1', '2001:db8::2', '192.0.2.1, 192.0.2.2'];
    expect(
      await statuses(
        service,
        clients.map((client) => [RESOLVE, { headers: { 'x-forwarded-for': client } }]),
      ),
    ).toEqual(expected);
  });

  test('holds on local state while Redis is away, with a warning', async () => {
    const service = await spawnService({
      ABSOLUTIZE_RATE_LIMIT: '1',
      ABSOLUTIZE_REDIS_URL: `redis://:hunter2@127.0.0.1:${await freePort()}`,
    });
    expect(await statuses(service.address, [[RESOLVE], [RESOLVE]])).toEqual([200, 429]);
    expect(service.stdout().match(/Redis is unavailable|hunter2/g)).toEqual(['Redis is unavailable']);
  });
});

test('CORS is for listed origins only, and not for the forward proxy', async () => {
  const service = await startService({ ...KEYS, ABSOLUTIZE_CORS_ORIGINS: 'https://app.example' });
  const { origin } = await startSite({ '/': { status: 418 } });
  const preflight = (from, path = '/absolutize') =>
    send(service, path, {
      method: 'OPTIONS',
      headers: { origin: from, 'access-control-request-method': 'POST', ...basic(':first-key') },
    });
  expect(await preflight('https://app.example')).toMatchObject({
    status: 204,
    headers: { 'access-control-allow-origin': 'https://app.example' },
  });
  expect((await preflight('https://other.example')).headers).not.toHaveProperty('access-control-allow-origin');
  expect((await preflight('https://app.example', origin)).status).toBe(418);
  const proxied = await send(service, `/proxy/${origin}`, {
    headers: { origin: 'https://app.example', ...bearer('first-key').headers },
  });
  expect(proxied.headers['access-control-expose-headers']).toContain('Absolutize-Base');
});

test.each([
  ['API_KEYS', ' , '],
  ['TRUSTED_PROXIES', 'nginx'],
  ['CORS_ORIGINS', 'https://a.example/'],
  ['REDIS_URL', 'secret@host'],
])('ABSOLUTIZE_%s=%s is refused', (name, value) => {
  expect(() => readSettings({ [`ABSOLUTIZE_${name}`]: value })).toThrow(name);
});

test('metrics have bounded labels', async () => {
  const service = await startService();
  const { origin } = await startSite({ '/a': { status: 299 }, '/b': { status: 298 } });
  await statuses(service, [
    ['/x'],
    ['/y'],
    [`/proxy/${origin}/a`],
    [`/proxy/${origin}/b`],
    [`${origin}/a`, { method: 'PURGE' }],
  ]);
  const { text } = await send(service, '/metrics');
  expect(text.match(/^absolutize_(?:requests|problems)_total.*/gm)).toEqual([
    'absolutize_requests_total{route="unknown",method="GET",status="404"} 2',
    'absolutize_requests_total{route="/proxy/:url",method="GET",status="2xx"} 2',
    'absolutize_requests_total{route="/forward-proxy",method="other",status="2xx"} 1',
    'absolutize_problems_total{code="not-found"} 2',
  ]);
  expect(text).toContain('process_resident_memory_bytes');
});

describe('slow clients', () => {
  const SHORT = { ABSOLUTIZE_CLIENT_TIMEOUT_MS: '300' };

  test.each([
    ['one that sends nothing', '', false],
    ['a head that drips', 'GET / HTTP/1.1\r\nx: ', true],
    ['a body that stalls', 'POST /absolutize HTTP/1.1\r\nhost: x\r\ncontent-length: 9999\r\n\r\nx', false],
    ['a body that drips', 'POST /absolutize HTTP/1.1\r\nhost: x\r\ncontent-length: 9999\r\n\r\nx', true],
  ])('%s is dropped', async (_name, start, drips) => {
    const socket = socketTo(await startService(SHORT));
    socket.write(start);
    const timer = setInterval(() => drips && socket.write('x'), 50);
    let answer = '';
    socket.on('data', (chunk) => {
      answer += chunk;
    });
    await new Promise((resolve) => socket.on('close', resolve));
    clearInterval(timer);
    expect(answer).toMatch(start.startsWith('POST') && !drips ? /^HTTP\/1.1 408/ : /^$|^HTTP\/1.1 408/);
  });

  test('one that stops reading is dropped, but a slow origin is no fault of a client', async () => {
    const service = await startService(SHORT);
    const { promise: closed, resolve } = withResolvers();
    const flood = await startOrigin((_request, response) => response.on('close', resolve).write(Buffer.alloc(100e6)));
    socketTo(service).pause().write(`GET /proxy/${flood} HTTP/1.1\r\nhost: localhost\r\n\r\n`);
    await closed;
    const slow = await startOrigin((_request, response) => setTimeout(() => response.end('late'), 1000));
    expect((await send(service, `/proxy/${slow}`)).text).toBe('late');
  });
});

function withResolvers() {
  const parts = {};
  parts.promise = new Promise((resolve) => Object.assign(parts, { resolve }));
  return parts;
}

describe('SIGTERM', () => {
  test('finishes what is in flight, closes the WARC file, and does not wait for idle connections', async () => {
    const folder = scratch();
    const { promise: asked, resolve } = withResolvers();
    const origin = await startOrigin((_request, response) => resolve(response));
    const service = await spawnService({
      ABSOLUTIZE_WARC_DIR: folder,
      ABSOLUTIZE_CLIENT_TIMEOUT_MS: '600000',
      ABSOLUTIZE_SHUTDOWN_TIMEOUT_MS: '600000',
    });
    const agent = new http.Agent({ keepAlive: true });
    onTestFinished(() => agent.destroy());
    await once(socketTo(service.address), 'connect');
    const unread = await open(service.address, '/absolutize', { agent, body: 'x'.repeat(30e6) });
    const inFlight = send(service.address, `/proxy/${origin}`, { agent });
    const waiting = await asked;
    await send(service.address, '/healthz', { agent });

    service.child.kill('SIGTERM');
    await vi.waitFor(() => expect(send(service.address, '/healthz')).rejects.toThrow(), 10_000);
    waiting.end('finished');
    expect((await inFlight).text).toBe('finished');
    expect(Buffer.concat(await unread.toArray())).toHaveLength(30e6);
    expect(await service.exited).toBe(0);
    expect(readdirSync(folder)).toEqual([expect.stringMatching(/\.warc\.gz$/)]);
  });

  test('cuts off what never ends, and records as much as came', async () => {
    const folder = scratch();
    const service = await spawnService({ ABSOLUTIZE_WARC_DIR: folder, ABSOLUTIZE_SHUTDOWN_TIMEOUT_MS: '200' });
    const response = await open(service.address, await startOrigin((_request, origin) => origin.write('part')));
    response.on('error', () => {});
    service.child.kill('SIGTERM');
    expect(await service.exited).toBe(0);
    expect(readdirSync(folder)).toEqual([expect.stringMatching(/\.warc\.gz$/)]);
    expect((await readWarcFolder(folder)).at(-1).payload.toString()).toBe('part');
  });
});

test('a pool for one call starts a thread only once that is worth its time', async () => {
  const pool = new Pool(testSettings(), { forOneCall: true });
  onTestFinished(() => pool.close());
  const input = { content: Buffer.from('<a href=p>'.padEnd(1_000_000)), format: 'html' };
  const hasThreads = [];
  for (let count = 0; count < 3; count += 1) {
    await pool.run({ name: 'absolutize', input, options: readOptions(DOCUMENT_OPTIONS, {}) });
    hasThreads.push(pool.workers !== undefined);
  }
  expect(hasThreads).toEqual([false, false, true]);
});

test('a worker that dies fails its own job, and the next one runs', async () => {
  const pool = new Pool(testSettings({ ABSOLUTIZE_WORKERS: '1' }));
  onTestFinished(() => pool.close());
  const options = readOptions(DOCUMENT_OPTIONS, { url: 'https://e.example/' });
  const job = (links) =>
    pool.run({
      name: 'absolutize',
      input: { content: Buffer.from('<a href=p>'.repeat(links)), format: 'html' },
      options,
    });
  await job(10_000);
  const results = Promise.allSettled([job(2_000_000), job(10_000)]);
  await sleep(20);
  await (await pool.workers).threads[0].terminate();
  expect(await results).toMatchObject([{ status: 'rejected' }, { value: { rewritten: 10_000 } }]);
});

test('a client that pipelines requests and leaves holds no bytes', async () => {
  const service = await startService();
  const { origin } = await startSite({ '/slow': () => {}, '/': 'x'.repeat(1000) });
  const socket = socketTo(service);
  for (const path of ['/slow', '/', '/'])
    socket.write(`GET /absolutize?url=${origin}${path} HTTP/1.1\r\nhost: localhost\r\n\r\n`);
  const holds = (bytes) =>
    vi.waitFor(
      async () => expect((await send(service, '/metrics')).text).toContain(`absolutize_bytes_in_flight ${bytes}\n`),
      10_000,
    );
  await holds(2000);
  socket.destroy();
  await holds(0);
});
