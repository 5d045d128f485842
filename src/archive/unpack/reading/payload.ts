/** A record's payload as a file of its own, without its transfer and content codings. */

import { isUtf8 } from 'node:buffer';
import { createReadStream } from 'node:fs';
import { readFile, rename, rm, writeFile } from 'node:fs/promises';
import { pipeline } from 'node:stream';
import { hasCode, messageOf } from '../../../errors.js';
import { decodeContent, meantCodings, streamDecoder } from '../../../fetch/codings/codings.js';
import { isGzip } from '../../../fetch/codings/gzip.js';
import type { HeaderMap } from '../../../fetch/headers.js';
import type { UnpackReport } from '../report.js';
import type { ByteReader } from './byte-reader.js';

export interface Payload {
  path: string;
  size: number;
  /** Why it cannot be used. */
  fault?: string;
}

/** The payload is unusable, and the rest of the archive is not affected. */
class PayloadFault extends Error {}

const CHUNK_SIZE = /^([0-9a-f]{1,12})[\t ]*(?:;.*)?\r?\n/i;
const LONGEST_CHUNK_LINE = 1024;

export async function storePayload(
  body: ByteReader,
  headers: HeaderMap,
  path: string,
  report: UnpackReport,
): Promise<Payload> {
  const transfer = headers['transfer-encoding'];
  // Browser-based crawlers store the decoded payload, and some keep the headers that described the coded one.
  const isChunked =
    /chunked/i.test(transfer ?? '') &&
    CHUNK_SIZE.test((await body.peek(LONGEST_CHUNK_LINE)).toString('latin1', 0, LONGEST_CHUNK_LINE));
  const codings = meantCodings([headers['content-encoding'], transfer].join());
  try {
    const size = await store(isChunked ? dechunked(body) : body.take(), path, report);
    const hasLength = transfer === undefined && headers['x-orig-content-encoding'] === undefined;
    const isShort = hasLength && size < Number(headers['content-length']);
    if (isShort && (codings === '' || size === 0)) throw new PayloadFault('it is shorter than its Content-Length');
    if (codings === '') return { path, size };
    const decodedSize = await store(decoded(path, size, codings, report), `${path}.decoded`, report);
    await rename(`${path}.decoded`, path);
    report.spend('written', -size);
    return { path, size: decodedSize };
  } catch (error) {
    if (!(error instanceof PayloadFault)) throw error;
    await rm(path);
    return { path, size: 0, fault: error.message };
  }
}

async function store(chunks: AsyncIterable<Buffer>, path: string, report: UnpackReport): Promise<number> {
  let size = 0;
  async function* counted(): AsyncGenerator<Buffer> {
    for await (const chunk of chunks) {
      report.spend('written', chunk.length);
      size += chunk.length;
      yield chunk;
    }
  }
  await writeFile(path, counted(), { flag: 'wx' });
  return size;
}

/** https://www.rfc-editor.org/rfc/rfc9112#section-7.1 */
async function* dechunked(body: ByteReader): AsyncGenerator<Buffer, void> {
  for (;;) {
    const size = Number.parseInt(CHUNK_SIZE.exec(await body.line(LONGEST_CHUNK_LINE))?.[1] ?? '', 16);
    if (size === 0) return;
    yield* body.take(size);
    if (!(size > 0 && /^\r?\n$/.test(await body.line(2)))) throw new PayloadFault('its chunks are cut off or damaged');
  }
}

/** A small payload is decoded as tolerantly as a browser would. A large one must stream. */
async function* decoded(path: string, size: number, codings: string, report: UnpackReport): AsyncGenerator<Buffer> {
  const { limits } = report.settings;
  try {
    if (size <= limits.documentBytes) {
      const coded = await readFile(path);
      const content = await decodeContent(coded, codings, { limits }).catch((error) => {
        if (hasCode(error, 'limit-exceeded')) return undefined;
        const wasDecoded = /^(?:x-)?gzip$/.test(codings) ? !isGzip(coded) : isUtf8(coded);
        return wasDecoded ? coded : Promise.reject(error);
      });
      if (content !== undefined) return yield content;
    }
    const decoder = streamDecoder(codings);
    yield* decoder ? pipeline(createReadStream(path), decoder, () => {}) : createReadStream(path);
  } catch (error) {
    throw new PayloadFault(`its content coding cannot be undone (${messageOf(error)})`);
  }
}
