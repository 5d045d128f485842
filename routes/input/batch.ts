/** A batch: a JSON request on each line, and a line back for each, in order. It streams both ways. */

import { once } from 'node:events';
import { PassThrough, pipeline, type Readable } from 'node:stream';
import { setImmediate as nextTurn } from 'node:timers/promises';
import type { FastifyReply, FastifyRequest } from 'fastify';
import { AbsolutizeError } from '../../src/errors.js';
import { streamDecoder } from '../../src/fetch/codings/codings.js';
import { LINE_END, linesOf, type StreamLine } from '../../src/runtime/lines.js';
import type { AnsweredLines } from '../../src/runtime/pool/work.js';
import { Spool } from '../../src/runtime/spool.js';
import type { Services } from '../../src/services.js';
import { wholeRequestMs } from '../operations/connections.js';
import { codedError, problemOf } from '../problems.js';
import { boundsOf, type RequestBounds } from '../request.js';
import { liftRequestTimeout } from '../socket-problems.js';
import { bodyError } from './document.js';

export const NDJSON = 'application/x-ndjson';

/** The most lines, or groups of lines, in progress at once. Only waits for a worker or an origin overlap. */
const WINDOW = 8;
/** Yield to the event loop this often, or a fast sender would block other requests for seconds. */
const TURN_MS = 5;
/** Threads take long to start and to warm up, so they get only the lines of a long batch, and only several at a time. */
const LINES_BEFORE_THREADS = 5000;
const FEWEST_FOR_A_THREAD = 4;

export interface Answerer {
  /** For one request: `{html, …options}`, or `{url, …options}` for a document to fetch. */
  one(content: Uint8Array, bounds: RequestBounds): Promise<Uint8Array>;
  /** For several, each with its line end, on a thread. It may leave any number of the last ones unanswered. */
  many(content: Uint8Array, bounds: Pick<RequestBounds, 'signal'>): Promise<AnsweredLines>;
}

export function isBatchType(type: string | undefined): boolean {
  return /^application\/(?:x-)?(?:ndjson|jsonl(?:ines)?)$/.test(type ?? '');
}

export function answerBatch(
  services: Services,
  answer: Answerer,
  request: FastifyRequest,
  reply: FastifyReply,
): Readable {
  const { limits, signal } = boundsOf(services, reply);
  const chunks = bodyStream(services, request);
  const writer = new AnswerWriter(answer, request, { limits, signal });
  signal.addEventListener('abort', () => chunks.destroy());
  liftRequestTimeout(request.raw);
  void runBatch(services, chunks, writer, signal);
  reply.type(NDJSON).header('X-Accel-Buffering', 'no');
  return writer.output;
}

/** Reads the lines, keeps a window of them in progress, and ends the output. */
async function runBatch(
  services: Services,
  chunks: Readable,
  writer: AnswerWriter,
  signal: AbortSignal,
): Promise<void> {
  const { settings, bytes } = services;
  const { limits } = settings;
  /** Each promise resolves once its group and all earlier groups are written. None rejects. */
  const window: Promise<void>[] = [];
  let turnEnds = performance.now() + TURN_MS;
  let failure: AbsolutizeError | undefined;
  try {
    for await (const lines of linesOf(chunks, { limits, bytes, patienceMs: wholeRequestMs(settings) })) {
      // Groups hold more bytes than lines do, so none is formed while the budget is filling up.
      const hasRoom = bytes.held < settings.maxBytesInFlight / 4;
      for (const group of hasRoom && suitsAThread(lines) ? [lines] : lines.map((line) => [line])) {
        const isLarge = group.some(
          ({ content }) => !(content instanceof Error) && content.length > limits.documentBytes / WINDOW,
        );
        const release = (): void => {
          for (const { lease } of group) lease.release();
        };
        window.push(writer.answerGroup(group, window.at(-1)).then(release, release));
        // Waiting for a large line keeps the total size in progress within twice the document limit.
        if (isLarge) await window.at(-1);
        if (window.length >= WINDOW) await window.shift();
        if (performance.now() > turnEnds) {
          await nextTurn();
          turnEnds = performance.now() + TURN_MS;
        }
      }
      signal.throwIfAborted();
    }
    if (window.length === 0) failure = new AbsolutizeError('invalid-body', 'The batch has no line.');
  } catch (error) {
    failure = bodyError(error);
  }
  await window.at(-1);
  if (failure === undefined) writer.output.end();
  else if (window.length === 0) writer.output.destroy(failure);
  else writer.output.end(Buffer.concat([writer.problemLine(failure), LINE_END]));
}

class AnswerWriter {
  readonly output = new PassThrough({ highWaterMark: 256 * 1024 });

  constructor(
    private readonly answer: Answerer,
    private readonly request: FastifyRequest,
    private readonly bounds: Pick<RequestBounds, 'limits' | 'signal'>,
  ) {}

  /** Starts on the lines at once, and writes their answers when `earlier` has settled. */
  async answerGroup(lines: StreamLine[], earlier: Promise<void> | undefined): Promise<void> {
    const { signal } = this.bounds;
    if (signal.aborted) return;
    const starting =
      lines.length === 1
        ? this.answerLine(lines[0]).then((line) => ({ output: line, count: 1 }))
        : this.answer.many(joined(lines), { signal }).catch(() => undefined);
    const [first] = await Promise.all([starting, earlier]);
    if (first?.count) await this.write(first.output);
    for (const line of lines.slice(first?.count)) if (!signal.aborted) await this.write(await this.answerLine(line));
  }

  problemLine(error: unknown, line?: number): Uint8Array {
    return Buffer.from(JSON.stringify({ ...problemOf(codedError(error, this.request)), line }));
  }

  private async answerLine({ content, lease, number }: StreamLine): Promise<Uint8Array> {
    const { limits, signal } = this.bounds;
    const asProblem = (error: unknown): Uint8Array => this.problemLine(error, number);
    const line =
      content instanceof Error
        ? asProblem(content)
        : await this.answer.one(content, { limits, signal, hold: lease.hold }).catch(asProblem);
    return Buffer.concat([line, LINE_END]);
  }

  private async write(lines: Uint8Array): Promise<void> {
    if (!this.output.write(lines)) await once(this.output, 'drain', { signal: this.bounds.signal });
  }
}

/** Only lines that carry `html` are grouped. Lines that fetch a URL run separately, so that their waits overlap. */
function suitsAThread(lines: StreamLine[]): boolean {
  return (
    lines.length >= FEWEST_FOR_A_THREAD &&
    lines[0].number > LINES_BEFORE_THREADS &&
    lines.every(({ content }) => !(content instanceof Error) && content.includes('"html"'))
  );
}

function joined(lines: StreamLine[]): Buffer {
  return Buffer.concat(lines.flatMap(({ content }) => [content as Buffer, LINE_END]));
}

/** Uses `pipe` for the request: on failure, `pipeline` would close the connection before the problem is sent. */
function bodyStream({ spoolRoom }: Services, { raw, headers }: FastifyRequest): Readable {
  const decoder = streamDecoder(headers['content-encoding']);
  const spool = raw.pipe(new Spool(spoolRoom)).once('close', () => raw.resume());
  return decoder === undefined ? spool : pipeline(spool, decoder, () => {});
}
