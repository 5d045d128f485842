/** The type of a response that declares none. https://mimesniff.spec.whatwg.org/#determining-the-computed-mime-type-of-a-resource */

import { Readable } from 'node:stream';
import { computedMIMEType } from 'whatwg-mimetype';
import { decodeStart } from './codings.js';
import { discardBody, type Exchange, hasBody } from './fetcher.js';
import { isRedirect } from './redirects.js';

const UNKNOWN_TYPES = new Set(['', 'unknown/unknown', 'application/unknown']);
const RESOURCE_HEADER_BYTES = 1445;
/** Enough of a coded body to decode its first bytes. */
const MOST_CODED_BYTES = 256 * 1024;
/** White space, and what may yet turn out to be one of the tags that mean HTML. */
const UNDECIDED = /^[\t\n\f\r ]*(?:<[!?a-z0-9-]{0,8}(?: [a-z]{0,4})?)?$/i;

export function declaresType({ type }: Exchange): boolean {
  return !UNKNOWN_TYPES.has(type.essence);
}

/** The exchange with its type as a browser would compute it. Its body can still be read from the start. */
export async function withSniffedType(exchange: Exchange): Promise<Exchange> {
  if (declaresType(exchange) || !hasBody(exchange) || isRedirect(exchange)) return exchange;
  const { headers, body } = exchange;
  const chunks: AsyncIterator<Buffer> = body[Symbol.asyncIterator]();
  let coded = Buffer.alloc(0);
  let start: Buffer = coded;
  let failure: { error: unknown } | undefined;
  // A stream may send a few bytes and then wait, so no more is awaited than can change the answer.
  while (
    start.length < RESOURCE_HEADER_BYTES &&
    coded.length < MOST_CODED_BYTES &&
    UNDECIDED.test(start.toString('latin1'))
  ) {
    const next = await chunks.next().catch((error) => {
      failure = { error };
    });
    if (next === undefined || next.done) break;
    coded = Buffer.concat([coded, next.value]);
    start = await decodeStart(coded, headers['content-encoding'], RESOURCE_HEADER_BYTES);
  }

  const again: Readable = new Readable({
    read() {
      (failure ? Promise.reject(failure.error) : chunks.next()).then(
        ({ done, value }) => again.push(done ? null : value),
        (error) => again.destroy(error),
      );
    },
    destroy(error, done) {
      discardBody(exchange);
      done(error);
    },
  });
  if (coded.length > 0) again.push(coded);
  const noSniff = /^\s*nosniff\s*(?:,|$)/i.test(headers['x-content-type-options'] ?? '');
  const type = { essence: computedMIMEType(start, { noSniff }).essence, charset: exchange.type.charset };
  return { ...exchange, type, body: again.on('error', () => {}) };
}
