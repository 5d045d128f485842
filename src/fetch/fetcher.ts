/** Every outgoing HTTP request goes through here, under the address policy. */

import type { Duplex, Readable } from 'node:stream';
import type { Agent, Dispatcher } from 'undici';
import { parseMediaType } from '../document/formats/media-type.js';
import { unlessAborted } from '../runtime/abort.js';
import { requireHttp } from '../url/http-url.js';
import { Connector, type ConnectorSettings, type Route } from './connection/connector.js';
import type { NameResolver } from './connection/names.js';
import { type Peer, withPeer } from './connection/peer.js';
import { loadUndici } from './connection/undici.js';
import { proxyFor, proxyHeaders, proxyRefusal } from './connection/upstream-proxy.js';
import { discardBody, type Exchange, type OutgoingRequest, ownHeadersOf, targetOf } from './exchange.js';
import { flatHeaders, type HeaderList, headerList, headerMap } from './headers.js';
import { isLostStream, withLengthChecked } from './tolerance/http2.js';
import { MOST_HEAD_BYTES } from './tolerance/response-mender.js';
import { StaleConnection } from './tolerance/tolerant-socket.js';
import { withoutTransferCoding } from './tolerance/transfer-coding.js';
import { exchangeFailure } from './upstream-errors.js';

/** The answer to a request for a WebSocket. Without a socket, it is a refusal, and its body has been dropped. */
export interface Upgrade {
  status: number;
  headerList: HeaderList;
  socket?: Duplex;
}

const SAFE_METHODS = new Set(['GET', 'HEAD', 'OPTIONS']);
/** Each try uses up one idle connection, and a new connection is never stale. */
const MOST_STALE_CONNECTIONS = 64;
/** What an origin that wants HTTP/2 may answer to HTTP/1.1. */
const WRONG_VERSION_STATUSES = new Set([426, 505]);

export class Fetcher {
  readonly connector: Connector;
  private readonly agents = new Map<Route, Promise<Agent>>();

  constructor(
    readonly settings: ConnectorSettings & { maxRedirects: number },
    resolveName?: NameResolver,
  ) {
    this.connector = new Connector(settings, resolveName);
  }

  /** Loads undici now, as a module cannot be loaded while the process is out of open files. */
  async start(): Promise<void> {
    await this.agentFor('usual');
  }

  async exchange(request: OutgoingRequest): Promise<Exchange> {
    const { url, signal } = request;
    requireHttp(url);
    try {
      const exchange = await this.sendOnLiveConnection(request);
      if (!mayRepeat(request) || url.protocol !== 'https:' || !WRONG_VERSION_STATUSES.has(exchange.status))
        return exchange;
      discardBody(exchange);
      return await this.send(request, 'http2');
    } catch (error) {
      signal.throwIfAborted();
      throw exchangeFailure(error, url.host, 'head');
    }
  }

  /** Asks for a WebSocket. The caller owns the socket. */
  async upgrade(request: Omit<OutgoingRequest, 'method'>): Promise<Upgrade> {
    const { url, target, credentials = [], signal } = request;
    const agent = await this.agentFor('tunnel');
    const upgraded = new Promise<Upgrade>((resolve, reject) => {
      const listOf = (raw: (Buffer | string)[] | null): HeaderList =>
        headerList((raw ?? []).map((part) => part.toString('latin1')));
      const options = {
        origin: url.origin,
        path: targetOf({ url, target }),
        method: 'GET',
        headers: flatHeaders([...ownHeadersOf(request), ...credentials]),
        upgrade: 'websocket',
      };
      let abort = (): void => {};
      agent.dispatch(options, {
        onConnect(cancel) {
          abort = cancel;
        },
        onUpgrade: (status, raw, socket) =>
          signal.aborted ? socket.destroy() : resolve({ status, headerList: listOf(raw), socket }),
        onHeaders(status, raw) {
          resolve({ status, headerList: listOf(raw) });
          abort();
          return false;
        },
        onError: (error) => reject(exchangeFailure(error, url.host, 'head')),
      });
    });
    return unlessAborted(upgraded, signal);
  }

  async close(): Promise<void> {
    await Promise.all([...this.agents.values()].map(async (agent) => (await agent).destroy()));
    this.connector.close();
  }

  /** A server may close an idle connection just as a request goes out on it. */
  private async sendOnLiveConnection(request: OutgoingRequest): Promise<Exchange> {
    for (let tries = 1; ; tries += 1) {
      try {
        return await this.send(request, 'usual');
      } catch (error) {
        if (!mayRepeat(request) || tries >= this.mostTriesAfter(error, request.url)) throw error;
      }
    }
  }

  private mostTriesAfter(error: unknown, url: URL): number {
    if (error instanceof StaleConnection) return MOST_STALE_CONNECTIONS;
    return this.connector.mayUseHttp2(url) && isLostStream(error) ? 2 : 1;
  }

  private async send(request: OutgoingRequest, route: Route): Promise<Exchange> {
    const { url, method, credentials = [], signal } = request;
    const agent = await this.agentFor(route);
    const date = new Date();
    // A proxy is told an http URL whole. An https one goes through a tunnel, which the connector opens.
    const upstream = proxyFor(url, this.settings.proxies);
    const proxy = url.protocol === 'http:' ? upstream : undefined;
    const peer: Peer = {};
    const options: Dispatcher.RequestOptions = {
      origin: url.origin,
      path: (proxy ? url.origin : '') + targetOf(request),
      method,
      headers: flatHeaders([...ownHeadersOf(request), ...credentials, ...proxyHeaders(proxy)]),
      body: request.body as Readable | undefined,
      signal,
      responseHeaders: 'raw',
      // undici would close the connection after each HEAD. It is closed anyway if a body follows by mistake.
      reset: method === 'HEAD' ? false : undefined,
    };
    const pending = withPeer(peer, () => agent.request(options));
    // undici notices an abort only once it has a connection.
    const response = await unlessAborted(pending, signal);
    const { statusCode: status, statusText, body } = response;
    // A reader learns of an error from the stream's state, however late it starts.
    body.on('error', () => {});
    const list = headerList(response.headers as unknown as string[]);
    const headers = headerMap(list);
    const exchange = {
      request,
      date,
      address: upstream === undefined ? peer.address : undefined,
      status,
      statusText,
      headerList: list,
      headers,
      type: parseMediaType(headers['content-type']),
      body,
    };
    const mayBeHttp2 = route === 'http2' || this.connector.mayUseHttp2(url);
    if (proxy === undefined || status !== 407)
      return withoutTransferCoding(mayBeHttp2 ? withLengthChecked(exchange) : exchange);
    discardBody(exchange);
    throw proxyRefusal(proxy, status, url.host);
  }

  private agentFor(route: Route): Promise<Agent> {
    const agent = this.agents.get(route) ?? this.newAgent(route);
    this.agents.set(route, agent);
    return agent;
  }

  private async newAgent(route: Route): Promise<Agent> {
    const { Agent } = await loadUndici();
    const { fetchTimeoutMs } = this.settings;
    return new Agent({
      connect: this.connector.forUndici(route),
      // These are idle time-outs. To limit the total time, a caller passes a signal.
      headersTimeout: fetchTimeoutMs,
      bodyTimeout: fetchTimeoutMs,
      keepAliveMaxTimeout: 10_000,
      maxHeaderSize: MOST_HEAD_BYTES,
      // Over HTTP/2 too a connection has one request at a time, so that giving one up harms no other.
      pipelining: 1,
    });
  }
}

function mayRepeat({ method, body }: OutgoingRequest): boolean {
  return SAFE_METHODS.has(method) && body === undefined;
}
