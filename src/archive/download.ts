import { AbsolutizeError, hasCode } from '../errors.js';
import { bodyFailure } from '../fetch/content.js';
import { discardBody, type Exchange, hasBody } from '../fetch/exchange.js';
import { Capture } from './warc/capture.js';

export interface Download {
  capture: Capture;
  /** Why the payload is cut short, if it is. */
  failure?: AbsolutizeError;
}

/** Reads a response into a capture. It throws `tooLarge()` if the payload needs more than `room()` bytes. */
export async function download(
  exchange: Exchange,
  room: () => number,
  tooLarge: () => AbsolutizeError,
): Promise<Download> {
  const capture = new Capture(exchange);
  try {
    if (hasBody(exchange) && Number(exchange.headers['content-length']) > room()) throw tooLarge();
    const chunks: AsyncIterator<Buffer> = exchange.body[Symbol.asyncIterator]();
    for (;;) {
      const next = await chunks.next().catch((error) => ({ failure: bodyFailure(exchange, error) }));
      if ('failure' in next) return cutShort(capture, next.failure);
      if (next.done) return { capture };
      await capture.response.append(next.value);
      if (capture.response.payloadLength > room()) throw tooLarge();
    }
  } catch (error) {
    discardBody(exchange);
    await capture.dispose();
    throw error;
  }
}

function cutShort(capture: Capture, failure: unknown): Download {
  if (!(failure instanceof AbsolutizeError)) throw failure;
  capture.truncated = hasCode(failure, 'upstream-malformed') ? 'disconnect' : 'time';
  return { capture, failure };
}
