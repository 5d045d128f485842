import { once } from 'node:events';
import http from 'node:http';
import https from 'node:https';
import net from 'node:net';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { WebSocket, WebSocketServer } from 'ws';
import { makeChain } from '../support/certificates.js';
import { scratch } from '../support/processes.js';
import { listen, openService, send, startService } from '../support/servers.js';
import { connect, spawnInterceptingService, throughTunnel } from '../support/tls.js';

async function startEcho(server = http.createServer(), host = '127.0.0.1') {
  const handshakes = [];
  new WebSocketServer({ server, path: '/echo' }).on('connection', (socket, { headers }) => {
    handshakes.push(headers);
    socket.on('message', (data) => socket.send(data)).send('hello');
  });
  return { host: `${host}:${await listen(server, host)}`, handshakes };
}

async function expectEcho(url, options) {
  const socket = new WebSocket(url, 'chat', options);
  onTestFinished(() => socket.terminate());
  expect(String((await once(socket, 'message'))[0])).toBe('hello');
  socket.send(Buffer.alloc(1e6, 'x'));
  expect([(await once(socket, 'message'))[0].length, socket.protocol]).toEqual([1e6, 'chat']);
  return socket;
}

const inTunnel = async (service, host, headers) => {
  const { socket } = await connect(service, `https://${host}`, headers);
  return { createConnection: () => socket };
};

test('ws: passes through a tunnel with no authority, and the key stays here', async () => {
  const { host, handshakes } = await startEcho();
  const service = await startService({ ABSOLUTIZE_API_KEYS: 'k' });
  expect((await connect(service, `https://${host}`)).response.statusCode).toBe(407);
  const tunnel = await inTunnel(service, host, { 'proxy-authorization': 'Bearer k' });
  await expectEcho(`ws://${host}/echo`, { ...tunnel, headers: { cookie: 'a=b', authorization: 'Bearer k' } });
  expect([handshakes[0].cookie, handshakes[0].authorization]).toEqual(['a=b', undefined]);
});

test('wss: passes with an authority', async () => {
  const {
    certificates: [root, cert],
    key,
  } = await makeChain(2);
  const { host } = await startEcho(https.createServer({ key, cert }));
  const service = await spawnInterceptingService(join(scratch({ 'ca.pem': root }), 'ca.pem'));
  await expectEcho(`wss://${host}/echo`, await throughTunnel(service, `https://${host}`));
  expect((await connect(await startService(), `https://${host}`)).response.statusCode).toBe(501);
});

test("the address policy holds, and an origin's refusal is passed on", async () => {
  const [allowed, refused] = [await startEcho(), await startEcho(http.createServer(), '127.0.0.2')];
  const service = await startService();
  const headers = {
    connection: 'upgrade',
    upgrade: 'websocket',
    'sec-websocket-version': '13',
    'sec-websocket-key': btoa('0123456789abcdef'),
  };
  expect((await send(service, `http://${refused.host}/echo`, { headers })).json()).toMatchObject({
    code: 'blocked-address',
  });
  expect(await send(service, `ws://${allowed.host}/other`, { headers })).toMatchObject({
    status: 400,
    headers: { 'proxy-status': 'absolutize; received-status=400' },
  });
  expect(refused.handshakes).toEqual([]);
});

test('an open WebSocket outlives the client time-out, and does not hold up a shutdown', async () => {
  const { host } = await startEcho();
  const { app, address } = await openService({
    ABSOLUTIZE_CLIENT_TIMEOUT_MS: '300',
    ABSOLUTIZE_SHUTDOWN_TIMEOUT_MS: '600000',
  });
  const socket = await expectEcho(`ws://${host}/echo`, await inTunnel(address, host));
  await new Promise((resolve) => setTimeout(resolve, 2500));
  expect(socket.readyState).toBe(WebSocket.OPEN);
  await Promise.all([once(socket, 'close'), app.close()]);
});

test('an offer of another upgrade is served as if it were not made', async () => {
  const headers = { connection: 'Upgrade, HTTP2-Settings', upgrade: 'h2c', 'http2-settings': '' };
  const { text } = await send(await startService(), '/absolutize?url=x:/', { headers, body: '<a href="p">' });
  expect(text).toBe('<a href="x:/p">');
});

test('a client that ends is cut off, though the origin keeps its side open', async () => {
  const heads = [];
  const server = net.createServer({ allowHalfOpen: true }, (socket) =>
    socket.once('data', (head) => {
      heads.push(String(head));
      socket.write('HTTP/1.1 101 OK\r\nConnection: Upgrade\r\nUpgrade: websocket\r\n\r\n');
    }),
  );
  const path = `http://127.0.0.1:${await listen(server)}/`;
  const headers = { connection: 'upgrade', upgrade: 'websocket', 'absolutize-send-x-token': 't' };
  const [, socket] = await once(http.get(await startService(), { path, headers }), 'upgrade');
  await once(socket.resume().end(), 'close');
  expect(heads).toEqual([expect.stringMatching(/\r\nx-token: t\r\n/i)]);
});
