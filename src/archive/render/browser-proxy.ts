/**
 * The proxy of one browser, on loopback and under a password of its own. It opens no connection itself: it reads each
 * request, in HTTP or in TLS, and has it answered. Playwright's routing is not used, as redirects and some workers pass it by.
 */

import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import type { AddressInfo, Socket } from 'node:net';
import { TLSSocket } from 'node:tls';
import type { Impersonate } from '../../fetch/authority.js';
import { firstByteOf, TLS_HANDSHAKE } from '../../fetch/connection/tunnel-start.js';
import { type HeaderList, headerList, withoutHeaders, withoutHopByHop } from '../../fetch/headers.js';
import { wait } from '../../runtime/abort.js';
import { hostOf } from '../../url/http-url.js';
import type { Fetched } from '../page/responses.js';

export interface BrowserRequest {
  url: URL;
  method: string;
  headers: HeaderList;
  body: IncomingMessage;
}

export interface BrowserHandler {
  /** Undefined breaks the request off. */
  answer(request: BrowserRequest): Promise<Fetched | undefined>;
  onWebSocket(): void;
}

const LOOK_MS = 100;
const QUIET_MS = 600;
/** A request that takes longer is a long poll or a large file, and the page does not wait for it. */
const SLOW_MS = 10_000;
/** A page that polls is never quiet. */
const LONGEST_SETTLING_MS = 15_000;
/** These would have the browser report to others, or look for other ways to the origin. */
const NOT_FOR_THE_BROWSER = /^(?:content-length|alt-svc|nel|report-to|reporting-endpoints|accept-ranges)$/;

let authority: Promise<Impersonate> | undefined;

export class BrowserProxy {
  readonly login = { username: 'absolutize', password: randomBytes(18).toString('hex') };
  private readonly authorization = `Basic ${btoa(`${this.login.username}:${this.login.password}`)}`;
  private readonly server = createServer({ maxHeaderSize: 256 * 1024, requestTimeout: 0, keepAliveTimeout: 0 });
  private readonly sockets = new Set<Socket>();
  /** The origin that each tunnel leads to. */
  private readonly tunnels = new WeakMap<Socket, string>();
  /** When each open request began. */
  private readonly open = new Map<Promise<unknown>, number>();
  private lastActivity = 0;
  private fault: unknown;

  constructor(private readonly answering: BrowserHandler) {
    this.server
      .on('connection', (socket) =>
        this.sockets.add(socket.on('error', () => {}).on('close', () => this.sockets.delete(socket))),
      )
      .on('request', (request, response) => this.track(this.serve(request, response)))
      .on('connect', (request, socket: Socket) => void this.tunnel(request, socket).catch(() => socket.destroy()))
      .on('upgrade', (_request, socket) => {
        answering.onWebSocket();
        socket.destroy();
      });
  }

  /** Starts the proxy, and returns its address. */
  async listen(): Promise<string> {
    await once(this.server.listen(0, '127.0.0.1'), 'listening');
    return `http://127.0.0.1:${(this.server.address() as AddressInfo).port}`;
  }

  /** Waits until no request has begun or ended for a moment. A page that is computing makes none, so it must be `idle` too. */
  async settled(idle: () => Promise<void>, signal: AbortSignal): Promise<void> {
    const start = performance.now();
    let lastBusy = start;
    for (let before = start; before - start < LONGEST_SETTLING_MS; before = performance.now()) {
      await Promise.all([wait(LOOK_MS, signal), idle()]);
      const now = performance.now();
      if (now - before > 3 * LOOK_MS || [...this.open.values()].some((began) => now - began < SLOW_MS)) lastBusy = now;
      if (now - Math.max(this.lastActivity, lastBusy) >= QUIET_MS) return;
    }
  }

  get isWaiting(): boolean {
    return this.open.size > 0;
  }

  /** Takes no more requests. */
  disconnect(): void {
    if (this.server.listening) this.server.close();
    for (const socket of this.sockets) socket.destroy();
  }

  /** Also waits for the requests that have begun, as their responses belong in the archive. */
  async close(): Promise<void> {
    this.disconnect();
    await Promise.all(this.open.keys());
    if (this.fault !== undefined) throw this.fault;
  }

  private track(work: Promise<void>): void {
    const tracked = work
      .catch((error) => {
        this.fault ??= error;
      })
      .finally(() => {
        this.open.delete(tracked);
        this.lastActivity = performance.now();
      });
    this.open.set(tracked, performance.now());
  }

  private async serve(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const origin = this.tunnels.get(request.socket);
    if (origin === undefined && request.headers['proxy-authorization'] !== this.authorization) {
      response.writeHead(407, { 'proxy-authenticate': 'Basic realm="absolutize"' }).end();
      return;
    }
    const url = URL.parse((origin ?? '') + request.url);
    // Playwright offers the proxy's password to any origin that asks for one.
    const headers = withoutHopByHop(headerList(request.rawHeaders)).filter(([, value]) => value !== this.authorization);
    const answer =
      url && (await this.answering.answer({ url, method: request.method ?? 'GET', headers, body: request }));
    try {
      if (answer?.payload === undefined) throw new Error('There is no answer.');
      const sent = withoutHeaders(withoutHopByHop(answer.headerList), (name) => NOT_FOR_THE_BROWSER.test(name));
      response.writeHead(answer.status, sent.flat()).end(answer.payload);
    } catch {
      // A closed connection would make the browser ask again.
      request.socket.end('HTTP/1.1 502 Bad Gateway\r\nContent-Length: 0\r\nConnection: close\r\n\r\n');
    }
  }

  private async tunnel({ url: target, headers }: IncomingMessage, socket: Socket): Promise<void> {
    if (headers['proxy-authorization'] !== this.authorization) {
      socket.end(
        'HTTP/1.1 407 Proxy Authentication Required\r\nProxy-Authenticate: Basic realm="absolutize"\r\nContent-Length: 0\r\n\r\n',
      );
      return;
    }
    const url = new URL(`https://${target}`);
    authority ??= import('../../fetch/authority.js').then(async (made) =>
      made.loadAuthority(await made.createAuthority()),
    );
    this.lastActivity = performance.now();
    const secureContext = await (await authority)(hostOf(url));
    socket.write('HTTP/1.1 200 Connection Established\r\n\r\n');
    const isTls = (await firstByteOf(socket, SLOW_MS)) === TLS_HANDSHAKE;
    const inner = isTls
      ? new TLSSocket(socket, { isServer: true, secureContext, ALPNProtocols: ['http/1.1'] })
      : socket;
    this.tunnels.set(inner, isTls ? url.origin : new URL(`http://${target}`).origin);
    this.lastActivity = performance.now();
    this.server.emit('connection', inner);
  }
}
