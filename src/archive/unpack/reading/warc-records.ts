/**
 * Reads the records of any WARC file, in one pass. warcio's parser is not used, because it checks no checksum, and
 * takes a file that is cut off for a whole one. https://iipc.github.io/warc-specifications/
 */

import { createHash } from 'node:crypto';
import { createGunzip } from 'node:zlib';
import { messageOf } from '../../../errors.js';
import { isGzip } from '../../../fetch/codings/gzip.js';
import type { HeaderMap } from '../../../fetch/headers.js';
import { ByteReader } from './byte-reader.js';

/** Nothing after this point of a file can be read. */
export class Damage extends Error {}

export interface IncomingRecord {
  /** The WARC fields, by lower-case name. */
  fields: HeaderMap;
  block: ByteReader;
  /** Reads what is left of the record, and compares it with its digest. Call it before asking for the next record. */
  finish(): Promise<'intact' | 'altered'>;
}

/** So much gzip data expands to 16 MiB at most. */
const GZIP_STEP = 16 * 1024;
const BASE32 = 'ABCDEFGHIJKLMNOPQRSTUVWXYZ234567';

/** `spend` is told the size of each piece, once it is decompressed. */
export async function* warcRecords(
  chunks: AsyncIterable<Buffer>,
  spend: (bytes: number) => void,
): AsyncGenerator<IncomingRecord, void> {
  const file = new ByteReader(chunks);
  async function* counted(): AsyncGenerator<Buffer> {
    for await (const chunk of isGzip(await file.peek(2)) ? gunzipped(file) : file.take()) {
      spend(chunk.length);
      yield chunk;
    }
  }
  const reader = new ByteReader(counted());
  do {
    const { firstLine = '', fields } = (await reader.head()) ?? {};
    if (!firstLine.startsWith('WARC/') || fields === undefined || !/^\d+$/.test(fields['content-length'] ?? ''))
      throw new Damage('no WARC record starts there');
    yield recordOf(reader, fields);
    while (/^[\r\n]/.test((await reader.peek()).toString('latin1', 0, 1))) await reader.take(1).next();
  } while ((await reader.peek()).length > 0);
}

function recordOf(reader: ByteReader, fields: HeaderMap): IncomingRecord {
  const [, algorithm, digest] = /^(md5|sha-?(?:1|256|512)):(.+)/i.exec(fields['warc-block-digest'] ?? '') ?? [];
  // wget gives a revisit record the digest of a longer block.
  const isChecked = digest !== undefined && fields['warc-type'] !== 'revisit';
  const hash = isChecked ? createHash(algorithm.replace('-', '')) : undefined;
  async function* content(): AsyncGenerator<Buffer> {
    let left = Number(fields['content-length']);
    for await (const chunk of reader.take(left)) {
      hash?.update(chunk);
      left -= chunk.length;
      yield chunk;
    }
    if (left > 0) throw new Damage('it is cut off');
  }
  const block = new ByteReader(content());
  const finish = async (): Promise<'intact' | 'altered'> => {
    for await (const _unread of block.take());
    const end = await reader.line(2);
    if (!/^\r?\n$/.test(end)) throw new Damage(end.length < 2 ? 'it is cut off' : 'a record has the wrong length');
    return hash === undefined || isSpeltBy(hash.digest(), digest) ? 'intact' : 'altered';
  };
  return { fields, block, finish };
}

/** The standard leaves the spelling of a digest open. */
function isSpeltBy(digest: Buffer, written: string): boolean {
  const bits = [...digest].map((byte) => byte.toString(2).padStart(8, '0')).join('');
  const base32 = bits.replace(/.{1,5}/g, (group) => BASE32[Number.parseInt(group.padEnd(5, '0'), 2)]);
  const bare = written.replaceAll('=', '').toUpperCase();
  return (
    bare === base32 || bare === digest.toString('hex').toUpperCase() || digest.equals(Buffer.from(written, 'base64'))
  );
}

/** Fed by hand, because a piped gunzip drops what it has decoded when it fails, and ends in silence at a zero byte. */
async function* gunzipped(file: ByteReader): AsyncGenerator<Buffer, void> {
  const decoded: Buffer[] = [];
  let settle: (error?: Error | null) => void = () => {};
  const gunzip = createGunzip()
    .on('data', (chunk) => decoded.push(chunk))
    .on('error', (error) => settle(error));
  try {
    for (let fed = 0, isLast = false; !isLast; ) {
      const { value: input } = await file.take(GZIP_STEP).next();
      isLast = input === undefined;
      fed += input?.length ?? 0;
      const error = await new Promise((resolve) => {
        settle = resolve;
        if (input) gunzip.write(input, resolve);
        else gunzip.once('end', resolve).end();
      });
      yield* decoded.splice(0);
      if (error) throw new Damage(isLast ? 'it is cut off' : `its gzip data is damaged (${messageOf(error)})`);
      if (gunzip.bytesWritten < fed) throw new Damage('what follows is not gzip');
    }
  } finally {
    gunzip.destroy();
  }
}
