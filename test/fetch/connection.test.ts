import { once } from 'node:events';
import http from 'node:http';
import http2 from 'node:http2';
import https from 'node:https';
import net from 'node:net';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { proxyFor } from '../../src/fetch/connection/upstream-proxy.js';
import { Fetcher } from '../../src/fetch/fetcher.js';
import { retrieve } from '../../src/fetch/retrieve.js';
import { readSettings, settingsForUser } from '../../src/runtime/settings.js';
import { makeChain } from '../support/certificates.js';
import { absolutizeCommand, scratch, spawnService, start } from '../support/processes.js';
import {
  freePort,
  listen,
  postJson,
  send,
  startService,
  startSite,
  testSettings,
  withQuery,
} from '../support/servers.js';

const page = (_request, response) => response.writeHead(200, { 'content-type': 'text/html' }).end('<a href="p">');
const trusting = (root) => ({ NODE_EXTRA_CA_CERTS: join(scratch({ 'ca.pem': root }), 'ca.pem') });

describe('TLS', () => {
  async function startBoth(createServer, options, handler) {
    const {
      certificates: [root, cert],
      key,
    } = await makeChain(2);
    const origin = `https://127.0.0.1:${await listen(createServer({ key, cert, ...options }, handler))}`;
    return { origin, service: (await spawnService({ ...trusting(root), ABSOLUTIZE_CHECK_RETRIES: '0' })).address };
  }

  test('an origin that speaks only HTTP/2 is read, checked and proxied, and a cut is still an error', async () => {
    const faults = {
      '/reset': (stream) => stream.close(http2.constants.NGHTTP2_INTERNAL_ERROR),
      '/cancelled': (stream) => stream.close(http2.constants.NGHTTP2_CANCEL),
      '/dropped': (stream) => stream.session.destroy(),
    };
    const { origin, service } = await startBoth(http2.createSecureServer, {}, (request, response) => {
      if (!faults[request.url]) return page(request, response);
      request.stream.on('error', () => {});
      response
        .writeHead(200, { 'content-type': 'text/html', ...(request.url === '/cancelled' && { 'content-length': 9 }) })
        .write('<p>', () => setTimeout(faults[request.url], 50, request.stream));
    });
    for (const path of [withQuery('/absolutize', { url: origin }), `/proxy/${origin}/`]) {
      expect((await send(service, path)).text).toBe(`<a href="${origin}/p">`);
    }
    const urls = Array.from({ length: 40 }, (_, index) => `${origin}/${index}${index % 2 ? '.png' : ''}`);
    expect((await postJson(service, '/check', { urls })).json().summary).toMatchObject({ ok: 40 });
    for (const path of Object.keys(faults)) {
      expect((await send(service, withQuery('/absolutize', { url: origin + path }))).json(), path).toMatchObject({
        status: 502,
      });
    }
  });

  test('a refused HTTP/2 stream is asked for again', async () => {
    let count = 0;
    const { origin, service } = await startBoth(http2.createSecureServer, {}, (request, response) => {
      if (++count % 2 === 0) return page(request, response);
      request.stream.on('error', () => {}).close(http2.constants.NGHTTP2_REFUSED_STREAM);
    });
    for (const path of ['/a', '/b']) expect((await send(service, `/proxy/${origin}${path}`)).status).toBe(200);
  });

  test('an origin that answers HTTP/1.1 with 505 is read over HTTP/2', async () => {
    const handler = (request, response) =>
      request.httpVersion === '2.0' ? page(request, response) : response.writeHead(505).end();
    const { origin, service } = await startBoth(http2.createSecureServer, { allowHTTP1: true }, handler);
    expect((await send(service, withQuery('/absolutize', { url: origin }))).status).toBe(200);
  });

  test('an origin without ALPN is read', async () => {
    const { origin, service } = await startBoth(https.createServer, { ALPNProtocols: [] }, page);
    expect((await send(service, withQuery('/absolutize', { url: origin }))).status).toBe(200);
  });

  test('a missing intermediate is unknown at any level, and an untrusted root is broken', async () => {
    const {
      certificates: [root, upper, lower, leaf],
      key,
    } = await makeChain(4);
    const stranger = await makeChain(2);
    const servers = [[leaf, lower, upper], [leaf, lower], [leaf]].map((chain) => ({ key, cert: chain.join('\n') }));
    servers.push({ key: stranger.key, cert: stranger.certificates.toReversed().join('\n') });
    const urls = [];
    for (const options of servers) urls.push(`https://127.0.0.1:${await listen(https.createServer(options, page))}/`);
    const { links } = (await postJson((await spawnService(trusting(root))).address, '/check', { urls })).json();
    expect(links.map(({ verdict }) => verdict)).toEqual(['ok', 'unknown', 'unknown', 'broken']);
  });

  test('a server without secure renegotiation is unknown', async () => {
    // A TLS 1.2 ServerHello with no extensions.
    const hello = Buffer.from(`160303002a020000260303${'07'.repeat(32)}00c02f00`, 'hex');
    const port = await listen(net.createServer((socket) => socket.once('data', () => socket.write(hello))));
    const { links } = (await postJson(await startService(), '/check', { urls: [`https://127.0.0.1:${port}/`] })).json();
    expect(links).toMatchObject([{ verdict: 'unknown', reason: 'tls' }]);
  });
});

function fetcherFor(environment, addresses) {
  const settings = testSettings(environment);
  const resolveName = async (host) =>
    addresses[host]?.map((address) => ({ address, family: net.isIP(address) })) ??
    Promise.reject(Object.assign(new Error(), { code: 'ENOTFOUND' }));
  const fetcher = new Fetcher(settings, resolveName);
  onTestFinished(() => fetcher.close());
  return (url) => retrieve(fetcher, url, settings);
}

test('a slow handshake is not given up for a dead address', async () => {
  // A stopped server whose queue is full drops a SYN, and the system sends that again a second later.
  const program = `const server = http.createServer((_, response) => response.end('<p>'));
    server.listen({ port: 0, host: '127.0.0.1', backlog: 1 }, () => console.log(server.address().port))`;
  const server = start(process.execPath, ['-e', program]);
  await vi.waitFor(() => expect(server.stdout()).toMatch(/\n/), 20_000);
  const port = Number.parseInt(server.stdout(), 10);
  server.child.kill('SIGSTOP');
  const queued = [1, 2, 3].map(() => net.connect(port, '127.0.0.1').on('error', () => {}));
  onTestFinished(() => queued.forEach((socket) => void socket.destroy()));
  await once(queued[0], 'connect');
  setTimeout(() => server.child.kill('SIGCONT'), 700);
  const get = fetcherFor({ ABSOLUTIZE_ALLOW: 'site.test' }, { 'site.test': ['127.0.0.1', '::1'] });
  expect((await get(`http://site.test:${port}/`)).input.content.toString()).toBe('<p>');
});

test('each address of a name is tried', async () => {
  const { origin } = await startSite({ '/': '<p>' });
  const get = fetcherFor({ ABSOLUTIZE_ALLOW: 'site.test' }, { 'site.test': ['::1', '127.0.0.3', '127.0.0.1'] });
  expect((await get(origin.replace('127.0.0.1', 'site.test'))).input.content.toString()).toBe('<p>');
});

describe('an upstream proxy', () => {
  /** It serves every http URL itself, and leads every tunnel to `tunnelPort`. */
  async function startProxy(tunnelPort) {
    const seen = [];
    const admits = ({ url, headers }) =>
      seen.push(url) && headers['proxy-authorization'] === `Basic ${btoa('ann:p@ss')}`;
    const server = http.createServer((request, response) =>
      admits(request) ? page(request, response) : response.writeHead(407).end(),
    );
    server.on('connect', (request, socket) => {
      if (!admits(request)) return socket.end('HTTP/1.1 407 Login\r\n\r\n');
      socket.write('HTTP/1.1 200 OK\r\n\r\n');
      socket.pipe(net.connect(tunnelPort, '127.0.0.1').on('error', () => {})).pipe(socket);
    });
    return { url: `http://ann:p%40ss@127.0.0.1:${await listen(server)}`, seen };
  }

  test('carries all fetching, and the address policy still holds', async () => {
    const proxy = await startProxy();
    const names = { 'private.test': ['127.0.0.2'], 'mixed.test': ['127.0.0.1', '127.0.0.2'] };
    const get = fetcherFor({ ABSOLUTIZE_UPSTREAM_PROXY: proxy.url }, names);
    expect((await get('http://only-there.test/a?b')).input.content.toString()).toBe('<a href="p">');
    for (const url of ['http://127.0.0.2/', 'https://127.0.0.2/', 'http://private.test/', 'https://mixed.test/']) {
      await expect(get(url), url).rejects.toMatchObject({ code: 'blocked-address' });
    }
    expect(proxy.seen).toEqual(['http://only-there.test/a?b']);
  });

  test('tunnels https, and its login reaches no origin', async () => {
    const {
      certificates: [root, cert],
      key,
    } = await makeChain(2);
    const received = [];
    const port = await listen(
      https.createServer(
        { key, cert },
        (request, response) => received.push(request.headers) && page(request, response),
      ),
    );
    const proxy = await startProxy(port);
    const { stdout } = await absolutizeCommand(['https://127.0.0.1:9/'], {
      env: { ABSOLUTIZE_UPSTREAM_PROXY: proxy.url, ...trusting(root) },
    });
    expect([stdout, proxy.seen, received[0]['proxy-authorization']]).toEqual([
      '<a href="https://127.0.0.1:9/p">',
      ['127.0.0.1:9'],
      undefined,
    ]);
  });

  test('one that refuses or is down breaks no link, and leaves the run incomplete', async () => {
    const proxies = [(await startProxy()).url.replace('p%40ss', 'secret'), `http://127.0.0.1:${await freePort()}`];
    for (const proxy of proxies) {
      const service = await startService({ ABSOLUTIZE_UPSTREAM_PROXY: proxy });
      const { text, json } = await postJson(service, '/check', {
        urls: ['http://127.0.0.1:9/', 'https://127.0.0.1:9/'],
      });
      expect([json().summary, text.includes('secret')]).toMatchObject([
        { reasons: { proxy: 2 }, broken: 0, complete: false },
        false,
      ]);
    }
  });

  test.each([
    ['http://a.example/', 'one:1'],
    ['https://a.example/', 'two:2'],
    ['http://notcorp.example/', 'one:1'],
    ['http://x.corp.example/', undefined],
    ['http://corp.example/', undefined],
    ['http://b.example:8080/', undefined],
    ['http://b.example/', 'one:1'],
    ['http://10.1.2.3/', undefined],
    ['http://127.0.0.9/', undefined],
    ['http://[::1]/', undefined],
    ['http://localhost/', undefined],
  ])("the command's variables send %s to %s", (url, proxy) => {
    const environment = {
      HTTP_PROXY: 'one:1',
      https_proxy: 'http://two:2',
      NO_PROXY: '.corp.example, b.example:8080,10.0.0.0/8',
    };
    expect(proxyFor(new URL(url), settingsForUser(environment, []).proxies)?.host).toBe(proxy);
    expect(proxyFor(new URL(url), readSettings(environment).proxies)).toBeUndefined();
  });
});
