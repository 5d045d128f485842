/** The type of a response that declares none. https://mimesniff.spec.whatwg.org/#determining-the-computed-mime-type-of-a-resource */

import { computedMIMEType } from 'whatwg-mimetype';
import { FORMATS } from '../document/formats/table.js';
import { decodeStart } from './codings/codings.js';
import { type Exchange, hasBody, isRedirect } from './exchange.js';
import { peek } from './peek.js';

const UNKNOWN_TYPES = new Set(['', 'unknown/unknown', 'application/unknown']);
const RESOURCE_HEADER_BYTES = 1445;
/** Enough of a coded body to decode its first bytes. */
const MOST_CODED_BYTES = 256 * 1024;
/** White space, and what may yet turn out to be one of the tags that mean HTML. */
const UNDECIDED = /^[\t\n\f\r ]*(?:<[!?a-z0-9-]{0,8}(?: [a-z]{0,4})?)?$/i;
const VAGUE_TYPE = /^(?:text\/plain|(?:application|binary)\/octet-stream)$/;
const PLAYLIST_START = /^(?:\xef\xbb\xbf)?#EXTM3U\s/;

export function declaresType({ type }: Exchange): boolean {
  return !UNKNOWN_TYPES.has(type.essence);
}

export function forbidsSniffing({ headers }: Exchange): boolean {
  return /^\s*nosniff\s*(?:,|$)/i.test(headers['x-content-type-options'] ?? '');
}

/** The exchange with its type as a browser would compute it. Its body can still be read from the start. */
export async function withSniffedType(exchange: Exchange, patienceMs?: number): Promise<Exchange> {
  if (declaresType(exchange) || !hasBody(exchange) || isRedirect(exchange)) return exchange;
  const { headers } = exchange;
  const decoded = (coded: Buffer): Promise<Buffer> =>
    decodeStart(coded, headers['content-encoding'], RESOURCE_HEADER_BYTES);
  // A stream may send a few bytes and then stall, so stop reading once more bytes cannot change the type.
  const isEnough = async (coded: Buffer): Promise<boolean> => {
    const { length } = coded;
    const text = (await decoded(coded)).toString('latin1');
    return length >= MOST_CODED_BYTES || text.length >= RESOURCE_HEADER_BYTES || !UNDECIDED.test(text);
  };
  const peeked = await peek(exchange, isEnough, patienceMs);
  const start = await decoded(peeked.start);
  const noSniff = forbidsSniffing(exchange);
  const type = { essence: computedMIMEType(start, { noSniff }).essence, charset: exchange.type.charset };
  return { ...peeked.exchange, type };
}

/** Players know an HLS playlist by its first line, whatever its label says, so many servers label it as a plain file. */
export async function withPlaylistType(exchange: Exchange): Promise<Exchange> {
  const { type, headers, request } = exchange;
  if (!(VAGUE_TYPE.test(type.essence) || request.url.pathname.endsWith('.m3u8')) || !hasBody(exchange)) return exchange;
  const peeked = await peek(exchange, ({ length }) => length >= RESOURCE_HEADER_BYTES);
  const start = await decodeStart(peeked.start, headers['content-encoding'], RESOURCE_HEADER_BYTES);
  const isPlaylist = PLAYLIST_START.test(start.toString('latin1'));
  return isPlaylist ? { ...peeked.exchange, type: { ...type, essence: FORMATS.hls.type } } : peeked.exchange;
}
