import { Readable } from 'node:stream';
import { discardBody, type Exchange } from './exchange.js';

export interface Peeked {
  /** The same exchange, whose body can still be read from its start. */
  exchange: Exchange;
  start: Buffer;
}

/** Reads the start of a body, until `isEnough` or the end. A failure is kept for whoever reads the body. */
export async function peek(
  exchange: Exchange,
  isEnough: (start: Buffer) => boolean | Promise<boolean>,
): Promise<Peeked> {
  const chunks: AsyncIterator<Buffer> = exchange.body[Symbol.asyncIterator]();
  let start = Buffer.alloc(0);
  let failed: Promise<IteratorResult<Buffer>> | undefined;
  do {
    const next = chunks.next();
    const result = await next.catch(() => undefined);
    if (result === undefined) failed = next;
    if (result === undefined || result.done) break;
    start = Buffer.concat([start, result.value]);
  } while (!(await isEnough(start)));

  const body: Readable = new Readable({
    read() {
      (failed ?? chunks.next()).then(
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
