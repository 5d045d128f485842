/** The request and response types that all fetching code shares. */

import { pipeline, type Readable, type Transform } from 'node:stream';
import type { MediaType } from '../document/formats/media-type.js';
import { type HeaderList, type HeaderMap, headerMap, withoutHeaders } from './headers.js';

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
  /** The origin's IP address. Unknown behind an upstream proxy. */
  address?: string;
  status: number;
  statusText: string;
  headerList: HeaderList;
  headers: HeaderMap;
  /** What Content-Type declares, or what `withSniffedType` has found. */
  type: MediaType;
  /** With its content coding, and without its transfer coding. */
  body: Readable;
}

const REDIRECT_STATUSES = new Set([301, 302, 303, 307, 308]);

/** Shared, because undici would otherwise create an error with a stack trace for each discarded body. */
const DISCARDED = new Error('The body was not wanted.');

/** The headers that are sent and may be stored. */
export function ownHeadersOf({
  headers,
  credentials = [],
}: Pick<OutgoingRequest, 'headers' | 'credentials'>): HeaderList {
  if (credentials.length === 0) return headers;
  const given = headerMap(credentials);
  return withoutHeaders(headers, (name) => name in given);
}

export function targetOf({ url, target }: Pick<OutgoingRequest, 'url' | 'target'>): string {
  // `search` is empty for a lone "?", which some servers tell from no query at all.
  return target ?? url.pathname + (url.search || (url.href.split('#')[0].endsWith('?') ? '?' : ''));
}

/** The exchange with its body passed through a stream. A reader learns of an error from the stream's state. */
export function pipedThrough(exchange: Exchange, transform: Transform): Exchange {
  return { ...exchange, body: pipeline(exchange.body, transform, () => {}).on('error', () => {}) };
}

/** Frees the connection. If the whole body has arrived it can serve again; if not, it is closed. */
export function discardBody({ body }: Exchange): void {
  body.destroy(DISCARDED);
}

export function hasBody({ request, status }: Exchange): boolean {
  return request.method !== 'HEAD' && status !== 204 && status !== 304;
}

/** A 2xx; or a redirect whose Location is empty, which browsers show as they do a page. */
export function isSuccess({ status, headers }: Pick<Exchange, 'status' | 'headers'>): boolean {
  return status <= 299 || (REDIRECT_STATUSES.has(status) && headers.location === '');
}

export function isRedirect({ status, headers }: Pick<Exchange, 'status' | 'headers'>): boolean {
  return REDIRECT_STATUSES.has(status) && Boolean(headers.location);
}
