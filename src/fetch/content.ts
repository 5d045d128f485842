/** The body of a response, whole and decoded. */

import { AbsolutizeError, hasCode } from '../errors.js';
import { type BodyBounds, readAll } from '../runtime/read-all.js';
import { decodeContent, meantCodings } from './codings/codings.js';
import { discardBody, type Exchange } from './exchange.js';
import type { HeaderMap } from './headers.js';
import { exchangeFailure } from './upstream-errors.js';

export function statusError(url: URL, upstreamStatus: number): AbsolutizeError {
  const message = `${url.origin}${url.pathname} answered with status ${upstreamStatus}.`;
  return new AbsolutizeError('upstream-status', message, { upstreamStatus });
}

/** The whole body of a response, decoded. */
export async function readContent(exchange: Exchange, bounds: BodyBounds): Promise<Buffer> {
  const { request, headers, body } = exchange;
  const coded = await readAll(body, bounds, headers['content-length']).catch((error) => {
    discardBody(exchange);
    throw bodyFailure(exchange, error);
  });
  return decodePayload(request.url, headers, coded, bounds);
}

/** Undoes the content coding of the whole body that a URL has sent. */
export async function decodePayload(url: URL, headers: HeaderMap, coded: Buffer, bounds: BodyBounds): Promise<Buffer> {
  try {
    return await decodeContent(coded, meantCodings(headers['content-encoding']), bounds);
  } catch (error) {
    // A coding that we did not ask for is the origin's fault.
    const cause = hasCode(error, 'unsupported-media-type') ? new Error(error.message) : error;
    throw exchangeFailure(cause, url.host, 'body');
  }
}

/** What to throw when reading a response's body has failed. */
export function bodyFailure({ request: { signal, url } }: Exchange, error: unknown): unknown {
  return signal.aborted ? signal.reason : exchangeFailure(error, url.host, 'body');
}
