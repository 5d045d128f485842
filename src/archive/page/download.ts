import { AbsolutizeError, hasCode } from '../../errors.js';
import { bodyFailure } from '../../fetch/content.js';
import { discardBody, type Exchange, hasBody } from '../../fetch/exchange.js';
import { Capture } from '../output/warc/capture.js';

export interface Download {
  capture: Capture;
  /** Why the payload is cut short, if it is. */
  failure?: AbsolutizeError;
}

/** What the downloads of one page may still take, together. */
export interface Allowance {
  bytes: number;
  tooLarge(): AbsolutizeError;
}

/** Reads a response into a capture. If it throws, the bytes that it took go back to the allowance. */
export async function download(exchange: Exchange, allowance: Allowance): Promise<Download> {
  let taken = 0;
  const capture = new Capture(exchange);
  try {
    if (hasBody(exchange) && Number(exchange.headers['content-length']) > allowance.bytes) throw allowance.tooLarge();
    const chunks: AsyncIterator<Buffer> = exchange.body[Symbol.asyncIterator]();
    for (;;) {
      const next = await chunks.next().catch((error) => ({ failure: bodyFailure(exchange, error) }));
      if ('failure' in next) return cutShort(capture, next.failure);
      if (next.done) return { capture };
      if (next.value.length > allowance.bytes) throw allowance.tooLarge();
      allowance.bytes -= next.value.length;
      taken += next.value.length;
      await capture.response.append(next.value);
    }
  } catch (error) {
    allowance.bytes += taken;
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
