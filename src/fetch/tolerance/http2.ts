/** What undici leaves to its caller over HTTP/2. */

import { Transform } from 'node:stream';
import { type Exchange, hasBody, pipedThrough } from '../exchange.js';
import { codeOf } from '../upstream-errors.js';

/** The origin refused the stream, or ended the session, before it answered. */
export function isLostStream(error: unknown): boolean {
  return /^(?:ERR_HTTP2_|UND_ERR_(?:SOCKET|INFO)|ECONNRESET|EPIPE)/.test(codeOf(error));
}

/** undici reports a stream that the origin cancels as complete. Only Content-Length reveals the truncation. */
export function withLengthChecked(exchange: Exchange): Exchange {
  let missing = Number(exchange.headers['content-length']);
  if (!(missing > 0) || !hasBody(exchange)) return exchange;
  const counter = new Transform({
    transform(chunk: Buffer, _encoding, done) {
      missing -= chunk.length;
      done(null, chunk);
    },
    flush: (done) => done(missing > 0 ? new Error(`its last ${missing} bytes never came`) : null),
  });
  return pipedThrough(exchange, counter);
}
