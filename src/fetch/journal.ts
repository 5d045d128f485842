/**
 * The responses that a run has had, on disk, so that a run that was killed can go on without asking for them again.
 *
 * The hazard: a crawl's state is spread over its frontier, cookies, limits and half-written output. The decision: none
 * of that is stored. The next run starts from the beginning, and is given the stored responses in place of the network's.
 * So a check and an archive resume alike, and give what an unbroken run gives. What remains: pages are parsed and
 * rendered again, and a request that failed is made again.
 *
 * A file is frames: a length, a CRC-32, and the content. A response is a frame for each chunk of its body and then one
 * for its head, which says where the chunks lie. Each run writes a file of its own, as two may run at once. Reading
 * takes one pass, and stops at the first frame that is damaged or longer than MOST_FRAME_BYTES.
 */

import { createHash } from 'node:crypto';
import { type FileHandle, open } from 'node:fs/promises';
import { Readable } from 'node:stream';
import { crc32 } from 'node:zlib';
import { parseMediaType } from '../document/formats/media-type.js';
import { AbsolutizeError } from '../errors.js';
import type { Exchange, OutgoingRequest } from './exchange.js';
import { headerMap, withoutHeaders } from './headers.js';

const VERSION = 1;
const FRAME_HEAD_BYTES = 9;
const MOST_FRAME_BYTES = 64 * 1024 * 1024;
const [CHUNK, HEAD] = [0, 1];

type Span = [offset: number, length: number];

interface StoredHead extends Pick<Exchange, 'status' | 'statusText' | 'headerList' | 'address'> {
  version: number;
  key: string;
  date: number;
  /** Absent if the body was not read to its end. */
  chunks?: Span[];
}

type Reader<Result> = (exchange: Exchange) => Promise<Result>;

export class Journal {
  /** The responses of earlier runs by request, in their order. Each is given once. */
  private readonly earlier = new Map<string, { file: FileHandle; head: Span }[]>();
  private readonly files: FileHandle[] = [];
  private own: Promise<FileHandle> | undefined;
  private size = 0;

  private constructor(private readonly path: string) {}

  /** `path` is this run's file, which is made when there is something to store. */
  static async open(earlierPaths: readonly string[], path: string): Promise<Journal> {
    const journal = new Journal(path);
    try {
      for (const earlier of earlierPaths) await journal.index(await open(earlier));
      return journal;
    } catch (error) {
      await journal.close();
      throw error;
    }
  }

  /** Cookies are left out, as they may come in another order. */
  static keyOf({ method, url, credentials = [] }: Omit<OutgoingRequest, 'body'>, body: Uint8Array | undefined): string {
    const request = JSON.stringify([method, url.href, withoutHeaders(credentials, (name) => name === 'cookie')]);
    return createHash('sha256')
      .update(request)
      .update(body ?? '')
      .digest('base64url');
  }

  /** Has `read` read a stored response. Undefined if there is none, or none with as much as it wants. */
  async replay<Result>(
    key: string,
    request: OutgoingRequest,
    read: Reader<Result>,
  ): Promise<{ result: Result } | undefined> {
    for (let stored = this.take(key); stored !== undefined; stored = this.take(key)) {
      const { file } = stored;
      const { status, statusText, headerList, date, address, chunks }: StoredHead = JSON.parse(
        String(await readSpan(file, stored.head)),
      );
      let lacksBody = false;
      async function* storedBody(): AsyncGenerator<Buffer> {
        lacksBody = chunks === undefined;
        if (chunks === undefined) throw new Error('The body was not stored.');
        for (const span of chunks) yield await readSpan(file, span);
      }
      const headers = headerMap(headerList);
      const head = { status, statusText, headerList, headers, type: parseMediaType(headers['content-type']) };
      const outcome = await read({
        ...head,
        request,
        date: new Date(date),
        address,
        body: streamOf(storedBody()),
      }).then(
        (result) => ({ result }),
        (error) => (lacksBody ? undefined : Promise.reject(error)),
      );
      if (!lacksBody) return outcome;
    }
    return undefined;
  }

  /** Has `read` read a response from the network, and stores what it has read. It rejects if that cannot be stored. */
  async record<Result>(key: string, exchange: Exchange, read: Reader<Result>): Promise<Result> {
    const append = (chunk: Buffer): Promise<Span> => this.append(CHUNK, chunk);
    let chunks: Span[] | undefined;
    let writing: Promise<Span> | undefined;
    async function* storingBody(): AsyncGenerator<Buffer> {
      const spans: Span[] = [];
      for await (const chunk of exchange.body) {
        writing = append(chunk);
        spans.push(await writing);
        yield chunk;
      }
      chunks = spans;
    }
    // A reader would blame the origin for a write that failed.
    const result = await read({ ...exchange, body: streamOf(storingBody()) }).finally(() => writing);
    const { status, statusText, headerList, date, address } = exchange;
    const head: StoredHead = {
      version: VERSION,
      key,
      status,
      statusText,
      headerList,
      date: date.getTime(),
      address,
      chunks,
    };
    await this.append(HEAD, Buffer.from(JSON.stringify(head)));
    return result;
  }

  async close(): Promise<void> {
    const own = await this.own?.catch(() => undefined);
    this.own = Promise.reject(new Error('The journal is closed.'));
    this.own.catch(() => {});
    await Promise.allSettled([own, ...this.files].map((file) => file?.close()));
  }

  private take(key: string): { file: FileHandle; head: Span } | undefined {
    const stored = this.earlier.get(key);
    if (stored?.length === 1) this.earlier.delete(key);
    return stored?.shift();
  }

  private async append(kind: number, content: Buffer): Promise<Span> {
    const frame = Buffer.concat([Buffer.alloc(FRAME_HEAD_BYTES, kind), content]);
    frame.writeUInt32LE(content.length);
    frame.writeUInt32LE(crc32(frame.subarray(8)), 4);
    const start = this.size;
    this.size += frame.length;
    // It holds the cookies that origins set.
    this.own ??= open(this.path, 'wx', 0o600);
    const file = await this.own;
    for (let written = 0; written < frame.length; )
      written += (await file.write(frame, written, frame.length - written, start + written)).bytesWritten;
    return [start + FRAME_HEAD_BYTES, content.length];
  }

  private async index(file: FileHandle): Promise<void> {
    this.files.push(file);
    for (let start = 0; ; ) {
      const frameHead = await readSpan(file, [start, FRAME_HEAD_BYTES]);
      if (frameHead.length < FRAME_HEAD_BYTES || frameHead.readUInt32LE() > MOST_FRAME_BYTES) return;
      const span: Span = [start + FRAME_HEAD_BYTES, frameHead.readUInt32LE()];
      const content = await readSpan(file, span);
      if (crc32(content, crc32(frameHead.subarray(8))) !== frameHead.readUInt32LE(4)) return;
      start += FRAME_HEAD_BYTES + content.length;
      if (frameHead[8] !== HEAD) continue;
      const { version, key }: StoredHead = JSON.parse(String(content));
      if (version !== VERSION)
        throw new AbsolutizeError(
          'storage-unavailable',
          `A later release stored this crawl, in format ${version}. Upgrade absolutize.`,
        );
      if (this.earlier.get(key)?.push({ file, head: span }) === undefined)
        this.earlier.set(key, [{ file, head: span }]);
    }
  }
}

async function readSpan(file: FileHandle, [position, length]: Span): Promise<Buffer> {
  const { buffer, bytesRead } = await file.read({ buffer: Buffer.allocUnsafe(length), position });
  return buffer.subarray(0, bytesRead);
}

/** It reads nothing until it is read itself. A reader learns of an error from the stream's state. */
function streamOf(chunks: AsyncGenerator<Buffer>): Readable {
  return Readable.from(chunks, { objectMode: false }).on('error', () => {});
}
