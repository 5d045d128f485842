/** Reads a WARC file of ours member by member. Node's gunzip runs members together, and warcio's checks no checksum. */

import type { FileHandle } from 'node:fs/promises';
import { crc32, createInflateRaw } from 'node:zlib';

/** Our members have the shortest gzip header, and every member ends in a checksum and a length. */
const HEADER = 10;
const TRAILER = 8;
const READ_SIZE = 32 * 1024;

export interface Member {
  end: number;
  content: Buffer;
  /** The size of the member's whole content. */
  length: number;
}

/** The member at `start`: where it ends, and about the first `wanted` bytes of its content. At the end of the file it is `cut`. */
export async function readMember(file: FileHandle, start: number, wanted: number): Promise<Member | 'cut' | 'damaged'> {
  const readAt = async (position: number, length: number): Promise<Buffer> => {
    const { buffer, bytesRead } = await file.read(Buffer.allocUnsafe(length), 0, length, position);
    return buffer.subarray(0, bytesRead);
  };
  const header = await readAt(start, HEADER);
  if (header.length < HEADER) return 'cut';
  if (header.readUInt32BE(0) !== 0x1f8b0800) return 'damaged';

  let checksum = 0;
  let length = 0;
  const kept: Buffer[] = [];
  const inflate = createInflateRaw().on('data', (chunk) => {
    checksum = crc32(chunk, checksum);
    if (length < wanted) kept.push(chunk);
    length += chunk.length;
  });
  const failed = new Promise<'damaged'>((resolve) => inflate.on('error', () => resolve('damaged')));
  const ended = new Promise((resolve) => inflate.on('end', resolve));
  try {
    // zlib takes no more input than the member holds, so a count that falls behind marks its end.
    for (let fed = 0; inflate.bytesWritten === fed; ) {
      const chunk = await readAt(start + HEADER + fed, READ_SIZE);
      if (chunk.length === 0) return 'cut';
      const written = new Promise((resolve) => inflate.write(chunk, (error) => resolve(error ? 'damaged' : 'fed')));
      if ((await Promise.race([written, failed])) === 'damaged') return 'damaged';
      fed += chunk.length;
    }
    await ended;
  } finally {
    inflate.destroy();
  }
  const end = start + HEADER + inflate.bytesWritten + TRAILER;
  const trailer = await readAt(end - TRAILER, TRAILER);
  if (trailer.length < TRAILER) return 'cut';
  return trailer.readUInt32LE(0) === checksum ? { end, content: Buffer.concat(kept), length } : 'damaged';
}
