/** Undoes the content coding of a body, never holding more than the limit. */

import type { Transform } from 'node:stream';
import zlib from 'node:zlib';
import { AbsolutizeError, quote } from '../errors.js';
import { splitList } from '../option-table.js';
import { type BodyBounds, readAll } from '../runtime/read-all.js';

const MOST_CODINGS = 3;
const CHUNKS = { chunkSize: 64 * 1024 };

const DECODERS = new Map<string, (coded: Buffer) => Transform>([
  ['gzip', () => zlib.createGunzip(CHUNKS)],
  ['x-gzip', () => zlib.createGunzip(CHUNKS)],
  ['br', () => zlib.createBrotliDecompress(CHUNKS)],
  // Many servers leave out the zlib header that "deflate" calls for.
  ['deflate', (coded) => (hasZlibHeader(coded) ? zlib.createInflate(CHUNKS) : zlib.createInflateRaw(CHUNKS))],
]);

export function isKnownCoding(coding: string): boolean {
  return coding === 'identity' || DECODERS.has(coding);
}

/** Rejects with zlib's error if the data is corrupt or cut off. */
export async function decodeContent(coded: Buffer, header: string | undefined, bounds: BodyBounds): Promise<Buffer> {
  // Some servers put a charset or "none" there. Browsers pass over those, as no coding.
  const codings = splitList(header?.toLowerCase() ?? '').filter((name) => !/^(?:identity|none|utf-?8)$/.test(name));
  let content = coded;
  for (const coding of codings.reverse()) {
    const createDecoder = DECODERS.get(coding);
    if (createDecoder === undefined || codings.length > MOST_CODINGS) {
      const message = `The content coding ${quote(header ?? '')} is not supported. Use gzip, deflate or br.`;
      throw new AbsolutizeError('unsupported-media-type', message);
    }
    if (content.length === 0) break;
    const decoder = createDecoder(content).end(content);
    content = await readAll(decoder, bounds).finally(() => decoder.destroy());
  }
  return content;
}

/** The first `length` bytes that the start of a body decodes to, or as many as it gives. */
export async function decodeStart(coded: Buffer, header: string | undefined, length: number): Promise<Buffer> {
  const [coding, ...others] = splitList(header?.toLowerCase() ?? '').filter((name) => DECODERS.has(name));
  if (coding === undefined || others.length > 0 || coded.length === 0) return coded.subarray(0, length);
  const decoder = (DECODERS.get(coding) as (coded: Buffer) => Transform)(coded);
  return new Promise<Buffer>((resolve) => {
    const nothing = (): void => resolve(Buffer.alloc(0));
    decoder
      .once('data', (chunk: Buffer) => resolve(chunk.subarray(0, length)))
      .on('error', nothing)
      .on('close', nothing);
    decoder.end(coded);
  }).finally(() => decoder.destroy());
}

function hasZlibHeader(coded: Buffer): boolean {
  return coded.length >= 2 && (coded[0] & 0x0f) === 8 && coded.readUInt16BE(0) % 31 === 0;
}
