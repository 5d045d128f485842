import { finished, type Readable, Transform } from 'node:stream';
import { AbsolutizeError } from '../../errors.js';
import { discardBody, type Exchange, hasBody, type OutgoingRequest } from '../../fetch/exchange.js';
import { Capture, requestBlock, type Truncation, unansweredRecords } from '../output/warc/capture.js';
import type { Recorder } from './recorder.js';

const HEAD_START_BYTES = 1024 * 1024;
const HEAD_START_MS = 250;

/** An exchange whose body ends only once it is recorded. If it is dropped or cut off, what came is recorded. */
export async function recordedExchange(
  send: (request: OutgoingRequest) => Promise<Exchange>,
  recorder: Recorder,
  request: OutgoingRequest,
): Promise<Exchange> {
  await recorder.ready();
  const sent = requestBlock(request);
  let isSending = request.body !== undefined;
  let isSealed = false;
  let storing: Promise<unknown> = Promise.resolve();
  async function* storedBody(body: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
    for await (const chunk of body) {
      // An origin may answer before it has the whole request.
      if (isSealed) return;
      storing = recorder.guarded(sent.append(chunk));
      await storing;
      yield chunk;
    }
    isSending = false;
  }
  const seal = async (): Promise<Truncation | undefined> => {
    isSealed = true;
    await storing.catch(() => {});
    return isSending ? 'disconnect' : undefined;
  };

  const exchanged = send({ ...request, body: request.body && storedBody(request.body) }).catch(async (error) => {
    const { code, message, facts } =
      error instanceof AbsolutizeError ? error : { code: 'client-left', message: 'The client left.', facts: {} };
    const neverConnected = code === 'blocked-address' || ('reason' in facts && facts.reason !== 'connection');
    // The origin may have acted on a request that it did not answer.
    const records = unansweredRecords(request, sent, await seal(), { failure: code, detail: message });
    await (neverConnected ? Promise.resolve() : recorder.recordAsIs(records)).finally(() => sent.dispose());
    throw error;
  });
  const exchange = await recorder.track(exchanged);
  return { ...exchange, body: storedResponse(new Capture(exchange, sent), recorder, seal) };
}

function storedResponse(
  capture: Capture,
  recorder: Recorder,
  sealRequest: () => Promise<Truncation | undefined>,
): Transform {
  const { exchange, response } = capture;
  const length = hasBody(exchange) ? Number(exchange.headers['content-length']) : 0;
  let storing: Promise<unknown> = Promise.resolve();
  let recording: Promise<void> | undefined;
  const record = (): Promise<void> => {
    recording ??= Promise.all([sealRequest(), storing]).then(([truncated]) => {
      capture.requestTruncated = truncated;
      return recorder.record(capture);
    });
    return recording;
  };
  /** A client that knows the length takes the last byte for the end, so that byte waits for the record. */
  let lastByte: Buffer | undefined;

  const body: Transform = new Transform({
    readableHighWaterMark: HEAD_START_BYTES,
    transform(chunk: Buffer, _encoding, done) {
      storing = recorder.guarded(response.append(chunk)).then(() => {
        if (response.payloadLength === length) lastByte = chunk.subarray(-1);
        done(null, lastByte === undefined ? chunk : chunk.subarray(0, -1));
        if (body.readableLength >= HEAD_START_BYTES) body.emit('full');
      }, done);
    },
    flush(done) {
      record().then(() => done(null, lastByte), done);
    },
    destroy(error, done) {
      discardBody(exchange);
      if (recording === undefined && response.payloadLength !== length) capture.truncated = 'disconnect';
      // The recorder has logged a failure, and the client has an error already.
      record().then(
        () => done(error),
        () => done(error),
      );
    },
  });
  recorder.track(new Promise((resolve) => body.once('close', resolve)));
  finished(exchange.body, (error) => error && body.destroy(error));
  return exchange.body.pipe(body.on('error', () => {}));
}

/**
 * Waits until a recorded body is complete, its buffer is full, or a moment has passed. Most bodies are then in the
 * file before the response's head goes out, so that a failure to record is a clear error and not a broken download.
 */
export function headStart(body: Readable): Promise<void> {
  return new Promise((resolve, reject) => {
    if (body.errored) reject(body.errored);
    const timer = setTimeout(resolve, HEAD_START_MS);
    const settle = (error?: Error): void => {
      clearTimeout(timer);
      if (error) reject(error);
      else resolve();
    };
    body.once('finish', settle).once('full', settle).once('error', settle);
  });
}
