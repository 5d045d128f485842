/** What both forms of the proxy do with an origin's response: rewrite a document, or pass the body on. */

import type { Readable } from 'node:stream';
import { headStart } from '../archive/recording/recorded-exchange.js';
import { parseMediaType } from '../document/formats/media-type.js';
import { trueFormatOf } from '../document/formats/recognise.js';
import type { FormatName } from '../document/formats/table.js';
import type { Absolutized } from '../document/results.js';
import { IS_POLICY } from '../document/rewriting/headers.js';
import { bodyFailure, readContent, statusError } from '../fetch/content.js';
import { type Exchange, hasBody, type OutgoingRequest } from '../fetch/exchange.js';
import { type HeaderList, withoutHeaders } from '../fetch/headers.js';
import { declaresType } from '../fetch/sniffing.js';
import type { Pool } from '../runtime/pool/pool.js';
import type { BodyBounds } from '../runtime/read-all.js';
import type { Settings } from '../runtime/settings.js';
import type { ProxyOptions } from './options.js';
import { withoutRange } from './request-headers.js';
import { responseHeaders } from './response-headers.js';
import type { Upstream } from './upstream.js';

export interface RelayBounds extends BodyBounds {
  signal: AbortSignal;
}

export interface Relayed {
  status: number;
  statusText: string;
  headers: HeaderList;
  body: Uint8Array | Readable | null;
  /** It comes from the proxy, and no origin was asked. */
  isOwn?: boolean;
  /** For a document that was rewritten. */
  result?: Absolutized<Uint8Array>;
}

export interface ProxyTools {
  upstream: Upstream;
  pool: Pool;
  settings: Pick<Settings, 'fetchTimeoutMs' | 'maxRedirects'>;
}

/** How the two forms differ. */
export interface ProxyForm {
  onOurOrigin: boolean;
  /** False where no response is rewritten, whatever its type, so that none need be sniffed. */
  mayRewrite: boolean;
  /** The format in which a response is rewritten, if it is. */
  formatOf(exchange: Exchange): FormatName | undefined;
}

/** Sends a request. If a range turns out to be of a document, it asks again for the whole. */
export async function exchangeWhole(
  { upstream }: ProxyTools,
  request: OutgoingRequest,
  form: ProxyForm,
): Promise<Exchange> {
  const first = await upstream.exchange(request, form);
  const isPart = first.status === 206 && form.formatOf(first) !== undefined;
  const headers = withoutRange(request.headers);
  // A 416 has no type, and the range may be valid for the rewritten document, which is longer than the origin's. An
  // untyped 206 cannot be sniffed. Either may be a document.
  const mayBePart = first.status === 416 || (first.status === 206 && form.mayRewrite && !declaresType(first));
  if (!(isPart || mayBePart) || headers.length === request.headers.length || request.body) return first;
  const askForWhole = (): Promise<Exchange> => upstream.exchange({ ...request, headers }, form);
  if (isPart) return upstream.drop(first).then(askForWhole);
  // The client did not ask for this request, so if it fails the client gets the first response.
  const whole = await askForWhole().catch(() => undefined);
  if (whole === undefined) return first;
  const isDocument = whole.status === 200 && form.formatOf(whole) !== undefined;
  await upstream.drop(isDocument ? first : whole);
  return isDocument ? whole : first;
}

export async function relay(
  { upstream, pool }: ProxyTools,
  exchange: Exchange,
  form: ProxyForm,
  options: ProxyOptions,
  bounds: RelayBounds,
): Promise<Relayed> {
  const { status, statusText, request } = exchange;
  const format = form.formatOf(exchange);
  const headers = responseHeaders(exchange, { onOurOrigin: form.onOurOrigin, isRewritten: format !== undefined });
  if (!hasBody(exchange)) {
    await upstream.drop(exchange);
    return { status, statusText, headers, body: null };
  }
  if (format === undefined) {
    const waited = upstream.recorder ? headStart(exchange.body) : Promise.resolve();
    await waited.catch((error) => Promise.reject(bodyFailure(exchange, error)));
    return { status, statusText, headers, body: exchange.body };
  }
  if (status === 206) {
    await upstream.drop(exchange);
    throw statusError(request.url, status);
  }

  const { charset } = exchange.type;
  const content = await readContent(exchange, bounds);
  const input = { content, format: trueFormatOf(format, content), charset, headers: exchange.headers };
  const policies = headers.filter(([name]) => IS_POLICY.test(name));
  // The spread comes last: with new fields after it, Node 20 gives each object a shape of its own, which is slow.
  const rewriting = { url: request.url.href, policies: policies.map(([, value]) => value), ...options };
  const result = await pool.run({ name: 'absolutize', input, options: rewriting, spendsInput: true }, bounds);
  for (const [index, header] of policies.entries()) header[1] = result.policies?.[index] ?? header[1];
  const typed = form.onOurOrigin ? withSniffedContentType(headers, exchange, result.encoding) : headers;
  const body = result.output;
  return { status, statusText, headers: [...typed, ['Content-Length', String(body.length)]], body, result };
}

/** On our own origin a browser is told not to sniff, so it must be told the type that we found. */
function withSniffedContentType(headers: HeaderList, exchange: Exchange, encoding: string): HeaderList {
  const { essence } = exchange.type;
  if (parseMediaType(exchange.headers['content-type']).essence === essence) return headers;
  const others = withoutHeaders(headers, (name) => name === 'content-type');
  return [...others, ['Content-Type', `${essence}; charset=${encoding.toLowerCase()}`]];
}
