/** Real servers on loopback, which close when their test ends. */
import { once } from 'node:events';
import http from 'node:http';
import net from 'node:net';
import { onTestFinished } from 'vitest';
import { buildApp } from '../../routes/app.js';
import { readSettings } from '../../src/runtime/settings.js';

export function testSettings(environment = {}) {
  return readSettings({ ABSOLUTIZE_ALLOW: '127.0.0.1', ABSOLUTIZE_LOG_LEVEL: 'silent', ...environment });
}

/** The service in this process. The caller closes `app`. */
export async function openService(environment = {}) {
  const app = await buildApp(testSettings(environment));
  return { app, address: await app.listen({ port: 0, host: '127.0.0.1' }) };
}

export async function startService(environment = {}) {
  const { app, address } = await openService(environment);
  onTestFinished(() => {
    app.server.closeAllConnections();
    return app.close();
  });
  return address;
}

/** Has a server listen until the test ends, and returns its port. */
export async function listen(server, host = '127.0.0.1') {
  const sockets = new Set();
  server.on('connection', (socket) => sockets.add(socket.on('error', () => {})));
  await once(server.listen(0, host), 'listening');
  onTestFinished(() => {
    for (const socket of sockets) socket.destroy();
    server.close();
  });
  return server.address().port;
}

export async function startOrigin(handler, host = '127.0.0.1') {
  return `http://${host}:${await listen(http.createServer(handler), host)}`;
}

/** An origin that writes whatever it likes, once a request has come. */
export async function startRawOrigin(answer) {
  const server = net.createServer((socket) => socket.once('data', (request) => answer(socket, request.toString())));
  return `http://127.0.0.1:${await listen(server)}`;
}

/** A check asks each site of its own for a path that cannot exist. `paths` leaves that out. */
export const isProbe = (url) => /\/absolutize-[0-9a-f]{10}$/.test(url);

/** An origin from a map of paths to a body, a `{status, type, headers, body}` or a handler. It logs its requests. */
export async function startSite(pages, host = '127.0.0.1') {
  const requests = [];
  const origin = await startOrigin((request, response) => {
    requests.push({ method: request.method, url: request.url, headers: request.headers });
    const page = pages[request.url] ?? { status: 404 };
    if (typeof page === 'function') return page(request, response);
    const { status = 200, type = 'text/html', headers, body = '' } = typeof page === 'string' ? { body: page } : page;
    response.writeHead(status, { 'content-type': type, ...headers }).end(body);
  }, host);
  const paths = () => requests.map(({ url }) => url).filter((url) => !isProbe(url));
  return { origin, requests, paths };
}

/** A loopback port on which nothing listens. */
export async function freePort() {
  const server = net.createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

/** Sends a request with its target exactly as given, and returns the response with its body still to be read. */
export async function open(service, path, { body, method = body === undefined ? 'GET' : 'POST', ...options } = {}) {
  const outgoing = http.request(service, { path, method, agent: false, ...options });
  outgoing.end(body);
  const [response] = await once(outgoing, 'response');
  outgoing.on('error', () => {});
  return response;
}

export async function send(service, path, options = {}) {
  const response = await open(service, path, options);
  const bytes = Buffer.concat(await response.toArray());
  const { statusCode: status, headers } = response;
  return { status, headers, bytes, text: bytes.toString(), json: () => JSON.parse(bytes.toString()) };
}

export function postJson(service, path, value, headers = {}) {
  return send(service, path, {
    body: JSON.stringify(value),
    headers: { 'content-type': 'application/json', ...headers },
  });
}

export function withQuery(path, query) {
  return `${path}?${new URLSearchParams(query)}`;
}
