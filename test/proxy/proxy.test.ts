import { createHash, randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { statSync } from 'node:fs';
import { dirname } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { digest } from '../support/digests.js';
import { absolutizeCommand, spawnService } from '../support/processes.js';
import { freePort, open, send, startOrigin, startRawOrigin, startService, startSite } from '../support/servers.js';
import { connect, spawnInterceptingService, startTlsOrigin, throughTunnel } from '../support/tls.js';

const PAGE = '<a href="p">';

/** Answers ranges as a file server does. */
const ranged =
  (type, body) =>
  ({ headers }, response) => {
    const start = Number(/^bytes=(\d+)-$/.exec(headers.range)?.[1] ?? Number.NaN);
    if (start >= body.length) return response.writeHead(416, { 'content-range': `bytes */${body.length}` }).end();
    response.setHeader('content-type', type).setHeader('etag', '"1"').setHeader('accept-ranges', 'bytes');
    if (Number.isNaN(start)) return response.end(body);
    response
      .writeHead(206, { 'content-range': `bytes ${start}-${body.length - 1}/${body.length}` })
      .end(body.slice(start));
  };

describe.each([
  ['/proxy', (url) => `/proxy/${url}`],
  ['the forward proxy', (url) => url],
])('%s', (_name, pathOf) => {
  const get = async (url, options, environment) => send(await startService(environment), pathOf(url), options);

  test('the target reaches the origin as written, and options come as headers', async () => {
    const target = "/healthz/../a//b%2f%E9{x}?q='%zz&url=|";
    const { origin, requests } = await startSite({ [target]: '<i data-x="/p"><a href="#f">' });
    const { text } = await get(origin + target, { headers: { 'absolutize-attributes': 'data-x' } });
    expect(text).toBe(`<i data-x="${origin}/p"><a href="#f">`);
    expect(Object.keys(requests[0].headers)).not.toContain('absolutize-attributes');
    expect((await get(origin, { headers: { 'absolutize-dialet': 'x' } })).json().code).toBe('invalid-option');
  });

  test('what describes the bytes is true of a rewritten document', async () => {
    const sent = {
      'content-encoding': 'gzip',
      etag: '"1"',
      'last-modified': new Date().toUTCString(),
      'content-digest': 'sha-256=:x:',
      'accept-ranges': 'bytes',
    };
    const { origin } = await startSite({
      '/': { body: gzipSync(PAGE), headers: { ...sent, connection: 'x-hop', 'x-hop': '1', 'x-kept': 'é' } },
    });
    for (const method of ['GET', 'HEAD']) {
      const { headers, bytes } = await get(origin, { method });
      for (const name of [...Object.keys(sent), 'x-hop']) expect(headers).not.toHaveProperty(name);
      expect(headers['content-length']).toBe(method === 'GET' ? String(bytes.length) : undefined);
      expect(headers).toHaveProperty('x-kept');
    }
  });

  test.each(['bytes=3-', 'bytes=15-', 'bytes=0-1,3-4'])('a document is whole for the range %s', async (range) => {
    const origin = await startOrigin(ranged('text/html', PAGE));
    expect(await get(origin, { headers: { range } })).toMatchObject({ status: 200, text: `<a href="${origin}/p">` });
  });

  test('a document of no type is whole for a range too', async () => {
    const origin = await startOrigin(({ headers }, response) =>
      headers.range ? response.writeHead(206, { 'content-range': 'bytes 0-1/12' }).end('<a') : response.end(PAGE),
    );
    expect(await get(`${origin}/`, { headers: { range: 'bytes=0-1' } })).toMatchObject({
      status: 200,
      text: `<a href="${origin}/p">`,
    });
  });

  test('a range of no type is passed on if the whole cannot be had', async () => {
    const origin = await startOrigin(({ headers, socket }, response) =>
      headers.range ? response.writeHead(206, { 'content-range': 'bytes 0-1/12' }).end('ab') : socket.destroy(),
    );
    expect(await get(`${origin}/`, { headers: { range: 'bytes=0-1' } })).toMatchObject({ status: 206, text: 'ab' });
  });

  test('a 416 with a body, from an https origin, leaves the service running', async () => {
    const { origin, caFile } = await startTlsOrigin(({ headers }, response) =>
      response
        .writeHead(headers.range ? 416 : 200, { 'content-type': 'text/html', 'content-length': PAGE.length })
        .end(PAGE),
    );
    const { address } = await spawnService({ NODE_EXTRA_CA_CERTS: caFile });
    expect((await send(address, pathOf(`${origin}/`), { headers: { range: 'bytes=99-' } })).status).toBe(200);
    expect((await send(address, '/healthz')).status).toBe(200);
  });

  test('an empty Location stays empty', async () => {
    const { origin } = await startSite({ '/': { status: 302, headers: { location: '' } } });
    expect((await get(`${origin}/`)).headers.location).toBe('');
  });

  test.each(['utf8', 'latin1'])('an option header may be in %s', async (encoding) => {
    const { origin } = await startSite({ '/': '<meta charset=utf-8><a href="café">' });
    const headers = { 'absolutize-skip': Buffer.from('café', encoding).toString('latin1') };
    expect((await get(`${origin}/`, { headers })).text).toContain('href="café"');
  });

  test('other types get their ranges and keep their validators', async () => {
    const origin = await startOrigin(ranged('video/mp4', '0123456789'));
    expect(await get(origin, { headers: { range: 'bytes=7-' } })).toMatchObject({
      status: 206,
      text: '789',
      headers: { etag: '"1"', 'content-range': 'bytes 7-9/10' },
    });
    expect((await get(origin, { headers: { range: 'bytes=70-' } })).status).toBe(416);
  });

  test('header bytes and URLs in headers', async () => {
    const fields =
      'content-length: 1\r\ncontent-disposition: inline; filename="caf\xc3\xa9"\r\nlink: <a>; title="<no>", </\xc3\xa9>\r\ncontent-location: c';
    const origin = await startRawOrigin((socket) => socket.end(`HTTP/1.1 200 OK\r\n${fields}\r\n\r\nx`, 'latin1'));
    expect((await get(origin)).headers).toMatchObject({
      'content-disposition': 'inline; filename="caf\xc3\xa9"',
      link: `<${origin}/a>; title="<no>", <${origin}/%C3%A9>`,
      'content-location': `${origin}/c`,
    });
  });

  test('a download that keeps moving outlives the deadline', async () => {
    const origin = await startOrigin(async (_request, response) => {
      for (let part = 0; part < 12; part += 1) await sleep(150, response.write('x'));
      response.end();
    });
    expect((await get(origin, {}, { ABSOLUTIZE_FETCH_TIMEOUT_MS: '1200' })).text).toBe('x'.repeat(12));
  });

  test('a client that does not read holds back the origin, and one that leaves frees it', async () => {
    const chunk = Buffer.alloc(1 << 20);
    let [megabytes, closed] = [0, null];
    const origin = await startOrigin((_request, response) => {
      closed = once(response, 'close');
      const more = () => ++megabytes < 500 && response.write(chunk, (error) => error || more());
      more();
    });
    const response = await open(await startService(), pathOf(origin));
    await sleep(700);
    expect(megabytes).toBeLessThan(100);
    response.destroy();
    await closed;
  });

  test('a download that is cut off is cut off for the client too', async () => {
    const origin = await startRawOrigin((socket) =>
      socket.end('HTTP/1.1 200 OK\r\ntransfer-encoding: chunked\r\n\r\n1\r\nx\r\n'),
    );
    await expect(get(origin)).rejects.toThrow();
  });

  test("Proxy-Status tells our failures from the origin's", async () => {
    const { origin } = await startSite({
      '/': { status: 502, headers: { 'proxy-status': 'absolutize; error=dns_error' } },
    });
    expect((await get(origin)).headers['proxy-status']).toBe('absolutize; received-status=502');
    expect((await get(`http://127.0.0.1:${await freePort()}/`)).headers['proxy-status']).toContain(
      'error=connection_refused',
    );
    expect(await get('http://127.0.0.2:9/')).toMatchObject({
      status: 403,
      headers: { 'proxy-status': expect.stringContaining('destination_ip_prohibited') },
    });
  });

  test('a loop back to the service is refused', async () => {
    const service = await startService();
    const response = await send(service, pathOf(`${service}/healthz`));
    expect([response.json().code, response.headers['proxy-status']]).toEqual([
      'proxy-loop',
      expect.stringContaining('proxy_loop_detected'),
    ]);
  });
});

describe('/proxy alone', () => {
  test("nothing acts on the service's origin, and nothing of the client's reaches the origin", async () => {
    const acting = [
      'strict-transport-security',
      'clear-site-data',
      'alt-svc',
      'access-control-allow-origin',
      'service-worker-allowed',
      'x-accel-redirect',
      'www-authenticate',
    ];
    const headers = {
      ...Object.fromEntries(acting.map((name) => [name, 'x'])),
      'content-security-policy': 'default-src *',
    };
    const { origin, requests } = await startSite({ '/': { type: 'text/xml', headers } });
    const response = await send(await startService(), `/proxy/${origin}`, {
      headers: { cookie: 'a=1', authorization: 'Bearer k' },
    });
    for (const name of acting) expect(response.headers).not.toHaveProperty(name);
    expect(response.headers).toMatchObject({
      'content-security-policy': 'sandbox',
      'x-content-type-options': 'nosniff',
    });
    expect(JSON.stringify(requests)).not.toMatch(/cookie|authorization/);
  });

  test('CSS and SVG are rewritten, and merged slashes are understood', async () => {
    const { origin } = await startSite({
      '/s': { type: 'text/css', body: 'a{b:url(p)}' },
      '/i': { type: 'image/svg+xml', body: '<svg><image href="p"/></svg>' },
    });
    const service = await startService();
    for (const path of ['/s', '/i'])
      expect((await send(service, `/proxy/${origin.replace('//', '/')}${path}`)).text).toContain(`${origin}/p`);
    expect((await send(service, '/proxy/example.org')).json().code).toBe('invalid-option');
  });
});

describe('the forward proxy alone', () => {
  test.each(['POST', 'PUT', 'DELETE', 'PROPFIND'])('%s passes with its body, cookies and login', async (method) => {
    const body = randomBytes(3e6);
    const origin = await startOrigin(async (request, response) => {
      const digest = createHash('md5')
        .update(Buffer.concat(await request.toArray()))
        .digest('hex');
      response
        .writeHead(201, { 'set-cookie': ['a=1', 'b=2'] })
        .end(JSON.stringify({ method: request.method, digest, ...request.headers }));
    });
    const headers = {
      'content-type': 'not a type',
      'content-length': body.length,
      cookie: 'c=3',
      authorization: 'Basic eDp5',
    };
    const response = await send(await startService(), origin, {
      method,
      body,
      headers: { ...headers, 'accept-encoding': 'zstd, br;q=0.5' },
    });
    expect([response.status, response.headers['set-cookie']]).toEqual([201, ['a=1', 'b=2']]);
    expect(response.json()).toMatchObject({
      ...headers,
      'content-length': '3000000',
      method,
      digest: createHash('md5').update(body).digest('hex'),
      'accept-encoding': 'br;q=0.5',
    });
  });

  test.each([
    ['a style sheet', { type: 'text/css', body: 'a{b:url(p)}' }, {}],
    ['HTML that a script fetches', { body: PAGE }, { 'sec-fetch-dest': 'empty' }],
    ['no-transform', { body: PAGE, headers: { 'cache-control': 'public, no-transform' } }, {}],
  ])('%s stays as it is', async (_name, page, headers) => {
    const { origin } = await startSite({ '/': page });
    expect((await send(await startService(), origin, { headers })).text).toBe(page.body);
  });

  test('the digests in its policies follow the page', async () => {
    const css = (base) => `a{b:url(${base}p)}`;
    const policies = (base) => ({
      'content-security-policy': `style-src '${digest(css(base))}' '${digest('other')}'`,
      'content-security-policy-report-only': `style-src '${digest(css(base), 'sha512')}'`,
    });
    const { origin } = await startSite({ '/': { body: `<style>${css('')}</style>`, headers: policies('') } });
    expect(await send(await startService(), origin)).toMatchObject({
      text: `<style>${css(`${origin}/`)}</style>`,
      headers: policies(`${origin}/`),
    });
  });

  test('its inner route is no route of the service', async () => {
    expect((await send(await startService(), '/forward-proxy')).status).toBe(404);
  });
});

describe('HTTPS', () => {
  const page = (_request, response) => response.setHeader('content-type', 'text/html').end(PAGE);

  test('without an authority, CONNECT is refused with the remedy', async () => {
    const { response, socket } = await connect(await startService(), 'https://127.0.0.1:9');
    socket.destroy();
    expect([response.statusCode, response.headers['proxy-status']]).toEqual([
      501,
      expect.stringContaining('absolutize ca'),
    ]);
  });

  test('with one, pages are rewritten, and every path belongs to the origin', async () => {
    const { origin, caFile } = await startTlsOrigin(page);
    const service = await spawnInterceptingService(caFile);
    expect(statSync(service.keyFile).mode & 0o777).toBe(0o600);
    expect((await send(service.address, '/healthz', await throughTunnel(service, origin))).text).toBe(
      `<a href="${origin}/p">`,
    );
    expect((await send(service.address, `/absolutize?url=${origin}`)).text).toBe(`<a href="${origin}/p">`);
    expect((await send(service.address, '/', await throughTunnel(service, 'https://127.0.0.1:9'))).json().reason).toBe(
      'refused',
    );
    expect(await absolutizeCommand(['ca', dirname(service.keyFile)])).toMatchObject({
      status: 2,
      stderr: expect.stringContaining('exists'),
    });
  });

  test.each([
    ['an unknown authority', '127.0.0.1', false],
    ['another name', 'other.test', true],
  ])('a certificate of %s is refused', async (_name, name, isTrusted) => {
    const { origin, caFile } = await startTlsOrigin(page, name);
    const service = await spawnInterceptingService(isTrusted ? caFile : undefined, {
      NODE_TLS_REJECT_UNAUTHORIZED: '0',
    });
    const { status, headers } = await send(service.address, '/', await throughTunnel(service, origin));
    expect([status, headers['proxy-status']]).toEqual([502, expect.stringContaining('tls_certificate_error')]);
  });

  test('half an authority stops the start', async () => {
    expect(await absolutizeCommand(['serve'], { env: { PORT: '0', ABSOLUTIZE_CA_KEY: 'x' } })).toMatchObject({
      status: 2,
      stderr: expect.stringContaining('both must be set'),
    });
  });
});
