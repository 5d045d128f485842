/** Real neighbours on loopback: an outbound proxy, a slow name server, Python's client and a browser's WebSocket. */
import http from 'node:http';
import https from 'node:https';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { WebSocketServer } from 'ws';
import { launchChromium } from '../../bench/viewer.js';
import { makeChain } from '../support/certificates.js';
import { absolutizeCommand, ROOT, run, scratch, start } from '../support/processes.js';
import { freePort, isProbe, listen, send, startService } from '../support/servers.js';

const page = ({ url }, response) =>
  response.writeHead(isProbe(url) ? 404 : 200, { 'content-type': 'text/html' }).end('<a href="p">');

test('tinyproxy carries http and https, with a login', async () => {
  const {
    certificates: [root, cert],
    key,
  } = await makeChain(2);
  const [plain, secure, port] = [
    await listen(http.createServer(page)),
    await listen(https.createServer({ key, cert }, page)),
    await freePort(),
  ];
  const cwd = scratch({
    'ca.pem': root,
    conf: `Port ${port}\nListen 127.0.0.1\nBasicAuth ann secret\nLogLevel Connect\n`,
  });
  const proxy = start('tinyproxy', ['-d', '-c', 'conf'], { cwd });
  await vi.waitFor(() => send(`http://127.0.0.1:${port}`, '/'), 20_000);
  const through = (login) => ({
    cwd,
    env: { NODE_EXTRA_CA_CERTS: 'ca.pem', ABSOLUTIZE_UPSTREAM_PROXY: `http://${login}@127.0.0.1:${port}` },
  });
  for (const origin of [`http://127.0.0.1:${plain}`, `https://127.0.0.1:${secure}`]) {
    expect((await absolutizeCommand([origin], through('ann:secret'))).stdout).toBe(`<a href="${origin}/p">`);
    expect((await absolutizeCommand(['check', origin], through('ann:secret'))).stdout).toContain('1 ok');
    expect((await absolutizeCommand([origin], through('ann:wrong'))).status).toBe(2);
  }
  await vi.waitFor(() => expect(proxy.stdout()).toContain(`CONNECT 127.0.0.1:${secure}`));
});

// The name server answers for the dead names only once every live link has its verdict.
const NAMES = `
  import dgram from 'node:dgram';
  import { once } from 'node:events';
  import http from 'node:http';
  import { check } from '${join(ROOT, 'dist/src/web.js')}';

  let release;
  const released = new Promise((resolve) => (release = resolve));
  const server = dgram.createSocket('udp4').bind(53, '127.0.0.1').unref();
  server.on('message', async (query, from) => {
    const isDead = query.includes('dead');
    if (isDead) await released;
    const end = query.indexOf(0, 12) + 5;
    const answer = !isDead && query[end - 3] === 1 ? 'c00c000100010000003c00047f000001' : '';
    const head = Buffer.from((isDead ? '8183' : '8180') + '0001' + (answer ? '0001' : '0000') + '00000000', 'hex');
    server.send([query.subarray(0, 2), head, query.subarray(12, end), Buffer.from(answer, 'hex')], from.port, from.address);
  });
  await once(http.createServer((_, response) => response.end()).listen(80, '127.0.0.1').unref(), 'listening');

  const urls = (kind, length) => Array.from({ length }, (_, index) => 'http://' + kind + index + '.test/');
  const order = [];
  const onLink = ({ verdict }) => order.push(verdict) === 10 && release();
  await check({ urls: [...urls('dead', 100), ...urls('live', 10)] }, { onLink });
  console.log(order.join());`;

test('dead names do not delay live ones', async () => {
  const cwd = scratch({ 'names.mjs': NAMES, 'resolv.conf': 'nameserver 127.0.0.1\noptions timeout:30 attempts:1\n' });
  const script = `ip link set lo up; mount --bind resolv.conf /etc/resolv.conf; exec "${process.execPath}" names.mjs`;
  const { stdout, stderr } = await run('unshare', ['--map-root-user', '--net', '--mount', 'sh', '-ec', script], {
    cwd,
    env: { PATH: `${process.env.PATH}:/usr/sbin` },
  });
  expect(stdout.trim(), stderr).toBe([...Array(10).fill('ok'), ...Array(100).fill('broken')].join());
});

test("Python's urllib gets the refusal of a large upload", async () => {
  const program = `
import sys, urllib.request as r
try: r.build_opener(r.ProxyHandler({})).open(r.Request(sys.argv[1], b'x' * 30_000_000, {'Content-Type': 'application/pdf'}))
except r.HTTPError as error: print(error.code)`;
  expect((await run('python3', ['-c', program, `${await startService()}/absolutize`])).stdout).toBe('415\n');
});

test("a page's WebSocket works through the forward proxy", async () => {
  const server = http.createServer(page);
  new WebSocketServer({ server }).on('connection', (socket, { headers }) =>
    socket.on('message', (data) => socket.send(`${data} ${headers.via}`)),
  );
  const host = `127.0.0.1:${await listen(server)}`;
  const browser = await launchChromium({ proxy: { server: await startService(), bypass: '<-loopback>' } });
  onTestFinished(() => browser.close());
  const tab = await browser.newPage();
  await tab.goto(`http://${host}/`);
  const echoed = await tab.evaluate(`new Promise((resolve, reject) => {
    const socket = new WebSocket('ws://${host}/');
    Object.assign(socket, { onopen: () => socket.send('hello'), onmessage: ({ data }) => resolve(data), onerror: reject });
  })`);
  expect(echoed).toMatch(/^hello 1\.1 absolutize/);
});
