/** The only way out: one HTTP exchange, under the address policy. */

import type { Readable } from 'node:stream';
import { Agent, type Dispatcher } from 'undici';
import { type MediaType, parseMediaType } from '../document/formats/media-type.js';
import { AbsolutizeError, quote } from '../errors.js';
import { unlessAborted } from '../runtime/abort.js';
import type { AllowList } from '../runtime/allow-list.js';
import { lacksScheme, notAbsolute } from '../url/typed-url.js';
import { guardedConnector, type NameResolver } from './connector.js';
import { type HeaderList, type HeaderMap, headerList, headerMap, withoutHeaders } from './headers.js';
import { exchangeFailure, isStaleConnection } from './upstream-errors.js';

export interface FetchSettings {
  allow: AllowList;
  maxRedirects: number;
  fetchTimeoutMs: number;
}

export interface OutgoingRequest {
  url: URL;
  /** The path and query exactly as they are to be sent, if not as in `url`. */
  target?: string;
  method: string;
  headers: HeaderList;
  /** What the user gave: logins, cookies and headers. They replace `headers` of their names, and are never stored. */
  credentials?: HeaderList;
  body?: AsyncIterable<Buffer>;
  signal: AbortSignal;
}

/** A response whose body has yet to be read, or given to `discardBody`. */
export interface Exchange {
  request: OutgoingRequest;
  date: Date;
  status: number;
  statusText: string;
  headerList: HeaderList;
  headers: HeaderMap;
  /** What Content-Type declares, or what `withSniffedType` has found. */
  type: MediaType;
  /** With its content coding, and without its transfer coding. */
  body: Readable;
}

/** Real sites send far more than Node's 16 KiB in cookies and security policies. */
const MAX_HEADER_BYTES = 128 * 1024;

/** Made once. Without it, undici makes an error with a stack for each body that is dropped. */
const DISCARDED = new Error('The body was not wanted.');

export class Fetcher {
  private readonly agent: Agent;

  constructor(
    readonly settings: FetchSettings,
    resolveName?: NameResolver,
  ) {
    const { allow, fetchTimeoutMs } = settings;
    this.agent = new Agent({
      connect: guardedConnector(allow, fetchTimeoutMs, resolveName),
      // These bound the silences. A caller that wants a bound on the whole passes a signal.
      headersTimeout: fetchTimeoutMs,
      bodyTimeout: fetchTimeoutMs,
      keepAliveMaxTimeout: 10_000,
      maxHeaderSize: MAX_HEADER_BYTES,
    });
  }

  async exchange(request: OutgoingRequest): Promise<Exchange> {
    const { url, signal } = request;
    requireHttp(url);
    const date = new Date();
    try {
      const repeatable = request.method === 'GET' || request.method === 'HEAD';
      const response = await this.send(request).catch((error) =>
        repeatable && !request.body && isStaleConnection(error) ? this.send(request) : Promise.reject(error),
      );
      const list = headerList(response.headers as unknown as string[]);
      const { statusCode: status, statusText, body } = response;
      // A reader learns of an error from the stream's state, however late it starts.
      body.on('error', () => {});
      const headers = headerMap(list);
      const type = parseMediaType(headers['content-type']);
      return { request, date, status, statusText, headerList: list, headers, type, body };
    } catch (error) {
      signal.throwIfAborted();
      throw exchangeFailure(error, url.host, 'head');
    }
  }

  close(): Promise<void> {
    return this.agent.destroy();
  }

  private send(request: OutgoingRequest): Promise<Dispatcher.ResponseData> {
    const { url, method, credentials = [], body, signal } = request;
    const response = this.agent.request({
      origin: url.origin,
      path: targetOf(request),
      method,
      headers: [...ownHeadersOf(request), ...credentials].flat(),
      body: body as Readable | undefined,
      signal,
      responseHeaders: 'raw',
      // undici would close the connection after each HEAD. It closes it anyway if a body follows by mistake.
      ...(method === 'HEAD' && { reset: false }),
    });
    // undici notices an abort only once it has a connection.
    return unlessAborted(response, signal);
  }
}

/** The headers that are sent and may be stored. */
export function ownHeadersOf({ headers, credentials = [] }: OutgoingRequest): HeaderList {
  if (credentials.length === 0) return headers;
  const given = headerMap(credentials);
  return withoutHeaders(headers, (name) => name in given);
}

export function targetOf({ url, target }: OutgoingRequest): string {
  // `search` is empty for a lone "?", which some servers tell from no query at all.
  return target ?? url.pathname + (url.search || (url.href.split('#')[0].endsWith('?') ? '?' : ''));
}

/** The URL that a user asked us to fetch. */
export function parseFetchUrl(written: string | undefined): URL {
  const url = URL.parse(written ?? '');
  if (url === null || lacksScheme(written ?? '')) throw notAbsolute(written);
  requireHttp(url);
  return url;
}

export function isHttp(url: string): boolean {
  return /^https?:/i.test(url);
}

function requireHttp({ protocol }: URL): void {
  if (isHttp(protocol)) return;
  throw new AbsolutizeError('unsupported-scheme', `Only http and https URLs can be fetched, not ${quote(protocol)}.`);
}

/** Frees the connection. If the whole body has arrived it can serve again; if not, it is closed. */
export function discardBody({ body }: Exchange): void {
  body.destroy(DISCARDED);
}

export function hasBody({ request, status }: Exchange): boolean {
  return request.method !== 'HEAD' && status !== 204 && status !== 304;
}
