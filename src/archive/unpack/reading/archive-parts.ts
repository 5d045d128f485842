/** The parts of an archive that unpacking reads: a bare WARC file, or the WARC files and page lists of a WACZ file. */

import { createReadStream } from 'node:fs';
import { stat } from 'node:fs/promises';
import type { Readable } from 'node:stream';
import { crc32 } from 'node:zlib';
import { openPromise } from 'yauzl';
import { AbsolutizeError, messageOf } from '../../../errors.js';
import { fileError } from '../../../runtime/files.js';
import { Damage } from './warc-records.js';

export interface ArchivePart {
  name: string;
  holds: 'records' | 'pages';
  chunks: AsyncIterable<Buffer>;
}

export async function* archiveParts(path: string): AsyncGenerator<ArchivePart, void> {
  const isWacz = await isZip(path).catch((error) => Promise.reject(fileError('read', path, error)));
  if (isWacz) return yield* waczParts(path);
  const stream = createReadStream(path);
  try {
    yield { name: path, holds: 'records', chunks: checked(stream) };
  } finally {
    stream.destroy();
  }
}

/** A pipe can be read only once, and a ZIP file cannot be read from one. */
async function isZip(path: string): Promise<boolean> {
  if ((await stat(path)).isFIFO()) return false;
  return Buffer.concat(await createReadStream(path, { end: 1 }).toArray()).toString() === 'PK';
}

/** The names in the ZIP file only choose what is read. None becomes a path. */
async function* waczParts(path: string): AsyncGenerator<ArchivePart, void> {
  try {
    const zip = await openPromise(path);
    for await (const entry of zip.eachEntry()) {
      const { fileName } = entry;
      const isPageList = /^pages\/.*\.jsonl$/.test(fileName);
      if (!isPageList && !/^archive\/(?:.*\/)?[^./][^/]*$|\.wacz$/.test(fileName)) continue;
      const stream = await zip.openReadStreamPromise(entry);
      try {
        const chunks = checked(stream, entry.crc32);
        yield { name: `${fileName} in ${path}`, holds: isPageList ? 'pages' : 'records', chunks };
      } finally {
        stream.destroy();
      }
    }
  } catch (error) {
    throw new AbsolutizeError('invalid-body', `${path} is a damaged or cut-off WACZ file: ${messageOf(error)}`);
  }
}

/** yauzl leaves the checksum to its caller. */
async function* checked(stream: Readable, wanted?: number): AsyncGenerator<Buffer, void> {
  let checksum = 0;
  try {
    for await (const chunk of stream) {
      if (wanted !== undefined) checksum = crc32(chunk, checksum);
      yield chunk;
    }
  } catch (error) {
    throw new Damage(messageOf(error));
  }
  if (checksum !== (wanted ?? 0)) throw new Damage('its checksum is wrong');
}
