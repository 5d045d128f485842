/** Undoes the content coding of a body, never holding more than the limit. */

import type { Readable, Transform } from 'node:stream';
import zlib from 'node:zlib';
import { AbsolutizeError, quote } from '../../errors.js';
import { splitList } from '../../option-table.js';
import { type BodyBounds, readAll } from '../../runtime/read-all.js';
import { CHUNKS, gunzipMembers } from './gzip.js';
import { decompressZstd } from './zstd.js';

const MOST_CODINGS = 3;

const DECODERS = new Map<string, (coded: Buffer) => Readable>([
  ['gzip', gunzipMembers],
  ['x-gzip', gunzipMembers],
  ['br', (coded) => zlib.createBrotliDecompress(CHUNKS).end(coded)],
  // Many servers leave out the zlib header that "deflate" calls for.
  ['deflate', (coded) => (hasZlibHeader(coded) ? zlib.createInflate : zlib.createInflateRaw)(CHUNKS).end(coded)],
  ['zstd', decompressZstd],
]);

/** Registered codings that we cannot undo. Any other unknown label is a server's mistake, such as a charset. */
const UNREADABLE = /^(?:(?:x-)?compress|aes128gcm|dc[bz]|exi|pack200-gzip)$/;
const MEANS_NONE = /^(?:identity|none|utf-?8)$/;

/** What we ask origins for. zstd is read but not asked for, because replay tools cannot read it in an archive. */
export function isOfferedCoding(coding: string): boolean {
  return coding === 'identity' || (DECODERS.has(coding) && coding !== 'zstd');
}

/** The Content-Encoding of a response without the labels that browsers pass over. */
export function meantCodings(header: string | undefined): string {
  return codingsIn(header)
    .filter((name) => DECODERS.has(name) || UNREADABLE.test(name))
    .join();
}

/** Rejects with the decoder's error if the data is corrupt or cut off. */
export async function decodeContent(coded: Buffer, header: string | undefined, bounds: BodyBounds): Promise<Buffer> {
  const codings = codingsIn(header);
  let content = coded;
  for (const coding of codings.reverse()) {
    const decode = DECODERS.get(coding);
    if (decode === undefined || codings.length > MOST_CODINGS) {
      const message = `The content coding ${quote(header ?? '')} is not supported. Use gzip, deflate, br or zstd.`;
      throw new AbsolutizeError('unsupported-media-type', message);
    }
    if (content.length === 0) break;
    const decoded = decode(content);
    content = await readAll(decoded, bounds).finally(() => decoded.destroy());
  }
  return content;
}

/** For a body that is read as it comes. Undefined if it has no coding. */
export function streamDecoder(header: string | undefined): Transform | undefined {
  const coding = codingsIn(header).join();
  if (coding === '') return undefined;
  if (coding === 'br') return zlib.createBrotliDecompress(CHUNKS);
  if (/^(?:(?:x-)?gzip|deflate)$/.test(coding)) return zlib.createUnzip(CHUNKS);
  const message = `The content coding ${quote(header ?? '')} cannot be read as a stream. Use gzip, deflate or br.`;
  throw new AbsolutizeError('unsupported-media-type', message);
}

/** The first `length` bytes that the start of a body decodes to, or as many as it gives. */
export async function decodeStart(coded: Buffer, header: string | undefined, length: number): Promise<Buffer> {
  let start = coded;
  for (const coding of splitList(meantCodings(header)).reverse().slice(0, MOST_CODINGS)) {
    const decoded = DECODERS.get(coding)?.(start);
    start = decoded ? await firstPartOf(decoded) : Buffer.alloc(0);
  }
  return start.subarray(0, length);
}

/** The input is truncated, so the decoder will fail at its end. Only the first decoded chunk is taken. */
function firstPartOf(decoded: Readable): Promise<Buffer> {
  return new Promise<Buffer>((resolve) => {
    const nothing = (): void => resolve(Buffer.alloc(0));
    decoded.once('data', resolve).on('error', nothing).on('close', nothing);
  }).finally(() => decoded.destroy());
}

function codingsIn(header = ''): string[] {
  return splitList(header.toLowerCase()).filter((name) => !MEANS_NONE.test(name));
}

function hasZlibHeader(coded: Buffer): boolean {
  return coded.length >= 2 && (coded[0] & 0x0f) === 8 && coded.readUInt16BE(0) % 31 === 0;
}
