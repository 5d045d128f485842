import { pipeline } from 'node:stream';
import { createGunzip } from 'node:zlib';
import { isGzip } from '../codings/gzip.js';
import type { Exchange } from '../exchange.js';
import { peek } from '../peek.js';

/**
 * Undoes `Transfer-Encoding: gzip, chunked`. Many servers that say so mean their Content-Encoding, or do not compress
 * at all, so the body is unpacked only if it is gzip and no content coding accounts for that.
 */
export async function withoutTransferCoding(exchange: Exchange): Promise<Exchange> {
  const { headers } = exchange;
  if (!headers['transfer-encoding']?.startsWith('gzip') || /gzip/i.test(headers['content-encoding'] ?? ''))
    return exchange;
  const { exchange: peeked, start } = await peek(exchange, ({ length }) => length >= 2);
  return isGzip(start) ? { ...peeked, body: pipeline(peeked.body, createGunzip(), () => {}) } : peeked;
}
