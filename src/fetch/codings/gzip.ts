/**
 * gzip's framing: https://www.rfc-editor.org/rfc/rfc1952#section-2.3
 * Node's gunzip fails on most bytes after the last member, such as the line feed that a script prints. Browsers pass
 * over them, so the members are found here and only inflated by zlib.
 */
import { Readable } from 'node:stream';
import { constants, crc32, createGunzip, createInflateRaw } from 'node:zlib';

const [HAS_CHECKSUM, HAS_EXTRA, HAS_NAME, HAS_COMMENT] = [2, 4, 8, 16];
const TRAILER_BYTES = 8;
/** Each member needs a new decoder, so after this many a single gunzip stream takes the rest. */
const MOST_MEMBERS = 16;
export const CHUNKS = { chunkSize: 64 * 1024 };

export function isGzip(bytes: Uint8Array): boolean {
  return bytes[0] === 0x1f && bytes[1] === 0x8b;
}

export function gunzipMembers(coded: Buffer): Readable {
  return Readable.from(members(coded), { objectMode: false });
}

async function* members(coded: Buffer): AsyncGenerator<Buffer, void> {
  if (!isGzip(coded)) throw new Error('it is not gzip');
  let rest = coded;
  for (let count = 0; isGzip(rest); count += 1) {
    if (count === MOST_MEMBERS) return yield* createGunzip(CHUNKS).end(rest);
    const deflated = rest.subarray(headerLength(rest));
    const inflate = createInflateRaw({ ...CHUNKS, finishFlush: constants.Z_SYNC_FLUSH }).end(deflated);
    let checksum = 0;
    for await (const part of inflate) {
      checksum = crc32(part, checksum);
      yield part;
    }
    // Data that is cut off is inflated as far as it goes, and leaves no trailer.
    const trailer = deflated.subarray(inflate.bytesWritten);
    if (trailer.length < TRAILER_BYTES) throw new Error('the gzip data ends early');
    if (trailer.readUInt32LE(0) !== checksum) throw new Error('the gzip checksum is wrong');
    rest = trailer.subarray(TRAILER_BYTES);
  }
}

function headerLength(member: Buffer): number {
  const flags = member[3];
  let at = 10;
  if (flags & HAS_EXTRA) at += 2 + member[at] + 256 * member[at + 1];
  for (const flag of [HAS_NAME, HAS_COMMENT]) if (flags & flag) at = member.indexOf(0, at) + 1 || member.length;
  return flags & HAS_CHECKSUM ? at + 2 : at;
}
