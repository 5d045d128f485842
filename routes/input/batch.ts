/** A batch: a JSON request on each line, and a line back for each, in order. It streams both ways. */

import { once } from 'node:events';
import { PassThrough, pipeline, type Readable } from 'node:stream';
import { setImmediate as nextTurn } from 'node:timers/promises';
import type { FastifyReply, FastifyRequest } from 'fastify';
import { AbsolutizeError } from '../../src/errors.js';
import { streamDecoder } from '../../src/fetch/codings/codings.js';
import { linesOf, type StreamLine } from '../../src/runtime/lines.js';
import { Spool } from '../../src/runtime/spool.js';
import type { Services } from '../../src/services.js';
import { wholeRequestMs } from '../operations/connections.js';
import { codedError, problemOf } from '../problems.js';
import { boundsOf } from '../request.js';
import { liftRequestTimeout } from '../socket-problems.js';
import { bodyError } from './document.js';
import type { Answerer } from './json-request.js';

export const NDJSON = 'application/x-ndjson';

/** Lines in work at once. Those that wait for a worker or an origin overlap; the rest are done as they come. */
const WINDOW = 8;
/** A fast sender would otherwise be served for seconds on end, while other requests wait. */
const TURN_MS = 5;
const LINE_END = Buffer.from('\n');

export function isBatchType(type: string | undefined): boolean {
  return /^application\/(?:x-)?(?:ndjson|jsonl(?:ines)?)$/.test(type ?? '');
}

export function answerBatch(
  services: Services,
  answer: Answerer,
  request: FastifyRequest,
  reply: FastifyReply,
): Readable {
  const { settings, bytes } = services;
  const { limits, signal } = boundsOf(services, reply);
  const chunks = bodyStream(services, request);
  const output = new PassThrough({ highWaterMark: 256 * 1024 });
  const problemLine = (error: unknown, line?: number): Uint8Array =>
    Buffer.from(JSON.stringify({ ...problemOf(codedError(error, request)), line }));
  const write = async (line: Uint8Array): Promise<void> => {
    const hasRoom = output.write(Buffer.concat([line, LINE_END]));
    if (!hasRoom) await once(output, 'drain', { signal });
  };
  const answerLine = async ({ content, lease, number }: StreamLine): Promise<Uint8Array> =>
    content instanceof Error
      ? problemLine(content, number)
      : answer(content, { limits, signal, hold: lease.hold }).catch((error) => problemLine(error, number));

  async function run(): Promise<void> {
    /** Each settles when its line is written, and so when all lines before it are. None rejects. */
    const window: Promise<void>[] = [];
    let turnEnds = performance.now() + TURN_MS;
    let failure: AbsolutizeError | undefined;
    try {
      for await (const line of linesOf(chunks, { limits, bytes, patienceMs: wholeRequestMs(settings) })) {
        const isLarge = !(line.content instanceof Error) && line.content.length > limits.documentBytes / WINDOW;
        const ready = Promise.all([answerLine(line), window.at(-1)]);
        window.push(
          ready
            .then(([result]) => write(result))
            .catch(() => {})
            .finally(line.lease.release),
        );
        // So all the lines in work are together no larger than two documents.
        if (isLarge) await window.at(-1);
        if (window.length >= WINDOW) await window.shift();
        if (performance.now() > turnEnds) {
          await nextTurn();
          turnEnds = performance.now() + TURN_MS;
        }
        signal.throwIfAborted();
      }
      if (window.length === 0) failure = new AbsolutizeError('invalid-body', 'The batch has no line.');
    } catch (error) {
      failure = bodyError(error);
    }
    await window.at(-1);
    if (failure === undefined) output.end();
    else if (window.length === 0) output.destroy(failure);
    else output.end(Buffer.concat([problemLine(failure), LINE_END]));
  }

  signal.addEventListener('abort', () => chunks.destroy());
  liftRequestTimeout(request.raw);
  void run();
  reply.type(NDJSON).header('X-Accel-Buffering', 'no');
  return output;
}

/** The request is piped, as a pipeline that failed would close the connection that the problem must go out on. */
function bodyStream({ spoolRoom }: Services, { raw, headers }: FastifyRequest): Readable {
  const decoder = streamDecoder(headers['content-encoding']);
  const spool = raw.pipe(new Spool(spoolRoom)).once('close', () => raw.resume());
  return decoder === undefined ? spool : pipeline(spool, decoder, () => {});
}
