/**
 * zstd's framing: https://www.rfc-editor.org/rfc/rfc8878#section-3.1
 * Node 20 has no zstd, and fzstd takes whatever memory a frame asks for. Node's own decoder, where there is one, stops
 * after one frame. So the frames are found and bounded here, and only decoded by those two.
 */
import { Readable, type Transform } from 'node:stream';
import { setImmediate as nextTurn } from 'node:timers/promises';
import zlib from 'node:zlib';

const MAGIC = 0xfd2fb528;
/** What RFC 9659 allows over HTTP. */
const LARGEST_WINDOW = 8 * 1024 * 1024;
/** fzstd moves its whole window for each block. */
const MOST_BLOCKS = 10_000;

const createNative = (zlib as { createZstdDecompress?: () => Transform }).createZstdDecompress;

export function decompressZstd(coded: Buffer): Readable {
  return Readable.from(decode(coded), { objectMode: false });
}

async function* decode(coded: Buffer): AsyncGenerator<Uint8Array, void> {
  if (coded.length < 4 || !(coded.readUInt32LE(0) === MAGIC || isSkippable(coded, 0)))
    throw new Error('it is not zstd');
  let blocks = 0;
  for (let at = 0; at + 4 <= coded.length; blocks += 1) {
    if (isSkippable(coded, at)) {
      at += 8 + coded.readUInt32LE(at + 4);
    } else if (coded.readUInt32LE(at) === MAGIC) {
      const { ends, isWhole } = blockEnds(coded, at, MOST_BLOCKS - blocks);
      const end = ends.at(-1) ?? at;
      yield* createNative ? createNative().end(coded.subarray(at, end)) : decodeBlocks(coded, at, ends);
      if (!isWhole) throw new Error('the zstd data ends early');
      blocks += ends.length;
      at = end;
    } else {
      return;
    }
  }
}

function isSkippable(coded: Buffer, at: number): boolean {
  return at + 8 <= coded.length && coded.readUInt32LE(at) >>> 4 === 0x184d2a5;
}

/** Where each block of the frame at `start` ends. The last takes in the frame's checksum. */
function blockEnds(coded: Buffer, start: number, mostBlocks: number): { ends: number[]; isWhole: boolean } {
  const descriptor = coded[start + 4];
  const isSingleSegment = (descriptor & 0x20) !== 0;
  const sizeBytes = [isSingleSegment ? 1 : 0, 2, 4, 8][descriptor >> 6];
  const sizeAt = start + 5 + (isSingleSegment ? 0 : 1) + [0, 1, 2, 4][descriptor & 3];
  const ends: number[] = [];
  let at = sizeAt + sizeBytes;
  if (at > coded.length) return { ends, isWhole: false };
  const window = isSingleSegment
    ? coded.subarray(sizeAt, at).reduceRight((size, byte) => size * 256 + byte, 0)
    : 2 ** (10 + (coded[start + 5] >> 3)) * (1 + (coded[start + 5] & 7) / 8);
  if (window > LARGEST_WINDOW) throw new Error(`the zstd window is over ${LARGEST_WINDOW} bytes`);

  while (at + 3 <= coded.length) {
    const header = coded.readUIntLE(at, 3);
    const [isLast, isRun] = [(header & 1) === 1, ((header >> 1) & 3) === 1];
    at += 3 + (isRun ? 1 : header >> 3) + (isLast && descriptor & 4 ? 4 : 0);
    if (at > coded.length) break;
    if (ends.push(at) > mostBlocks) throw new Error(`the zstd data has over ${MOST_BLOCKS} blocks`);
    if (isLast) return { ends, isWhole: true };
  }
  return { ends, isWhole: false };
}

async function* decodeBlocks(coded: Buffer, start: number, ends: number[]): AsyncGenerator<Uint8Array, void> {
  const { Decompress } = await import('fzstd');
  const parts: Uint8Array[] = [];
  const decoder = new Decompress((part) => parts.push(part));
  for (const [index, end] of ends.entries()) {
    // fzstd reads no header until it has 18 bytes or the final chunk, so a shorter frame must be marked as final.
    decoder.push(coded.subarray(ends[index - 1] ?? start, end), index === ends.length - 1 && end - start < 18);
    yield* parts.splice(0);
    await nextTurn();
  }
}
