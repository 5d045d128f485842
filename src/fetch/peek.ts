import { Readable } from 'node:stream';
import { unlessAborted } from '../runtime/abort.js';
import { discardBody, type Exchange } from './exchange.js';

interface Peeked {
  /** The same exchange, whose body can still be read from its start. */
  exchange: Exchange;
  start: Buffer;
}

/** `isEnough` is called for each of this many chunks, and after that only when the length has doubled. */
const MOST_LOOKS = 64;

/** Reads the start of a body: until `isEnough`, the end or `patienceMs`. A failure is kept for whoever reads the body. */
export async function peek(
  exchange: Exchange,
  isEnough: (start: Buffer) => boolean | Promise<boolean>,
  patienceMs?: number,
): Promise<Peeked> {
  const chunks: AsyncIterator<Buffer> = exchange.body[Symbol.asyncIterator]();
  const timeUp = patienceMs === undefined ? undefined : AbortSignal.timeout(patienceMs);
  const pieces: Buffer[] = [];
  /** The read that failed, or that is still awaited. */
  let pending: Promise<IteratorResult<Buffer>> | undefined;
  for (let length = 0, seen = 0; ; ) {
    pending = chunks.next();
    const result = await (timeUp ? unlessAborted(pending, timeUp) : pending).catch(() => undefined);
    if (result === undefined || result.done) break;
    pending = undefined;
    length += result.value.length;
    if (pieces.push(result.value) > MOST_LOOKS && length < 2 * seen) continue;
    seen = length;
    if (await isEnough(Buffer.concat(pieces))) break;
  }
  const start = Buffer.concat(pieces);

  const body: Readable = new Readable({
    read() {
      const next = pending ?? chunks.next();
      pending = undefined;
      next.then(
        ({ done, value }) => body.push(done ? null : value),
        (error) => body.destroy(error),
      );
    },
    destroy(error, done) {
      discardBody(exchange);
      done(error);
    },
  });
  if (start.length > 0) body.push(start);
  return { exchange: { ...exchange, body: body.on('error', () => {}) }, start };
}
