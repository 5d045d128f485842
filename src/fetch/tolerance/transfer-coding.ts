import { createGunzip } from 'node:zlib';
import { isGzip } from '../codings/gzip.js';
import { type Exchange, pipedThrough } from '../exchange.js';
import { peek } from '../peek.js';

/**
 * Undoes `Transfer-Encoding: gzip`. Many servers that say so do not compress at all, so the body is unpacked only if
 * it is gzip.
 */
export async function withoutTransferCoding(exchange: Exchange): Promise<Exchange> {
  if (!exchange.headers['transfer-encoding']?.startsWith('gzip')) return exchange;
  const { exchange: peeked, start } = await peek(exchange, ({ length }) => length >= 2);
  return isGzip(start) ? pipedThrough(peeked, createGunzip()) : peeked;
}
