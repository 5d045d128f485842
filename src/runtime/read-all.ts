/** Reads a stream into memory, never holding more than the limit. */

import { finished, type Readable } from 'node:stream';
import { type Limits, limitExceeded } from '../limits.js';

export interface BodyBounds {
  limits: Limits;
  /** Told of each part before it is kept. It throws to refuse. */
  hold?(bytes: number): void;
}

/** A fast sender would otherwise be read for megabytes on end, while other requests wait. */
const BYTES_IN_A_TURN = 256 * 1024;

/** Leaves the stream paused if it refuses, so that the caller can still answer on the same connection. */
export function readAll(stream: Readable, { limits, hold }: BodyBounds, declaredLength?: string): Promise<Buffer> {
  const declared = Number(declaredLength) || 0;
  if (declared > limits.documentBytes) return Promise.reject(limitExceeded('documentBytes', limits));
  return new Promise((resolve, reject) => {
    // With the length known, each part is copied as it comes, and no long copy holds up the event loop at the end.
    const whole = Buffer.allocUnsafe(declared);
    const rest: Buffer[] = [];
    let length = 0;
    let nextBreak = BYTES_IN_A_TURN;
    const keep = (chunk: Buffer): void => {
      try {
        if (length + chunk.length > limits.documentBytes) throw limitExceeded('documentBytes', limits);
        hold?.(chunk.length);
        const copied = length < declared ? chunk.copy(whole, length) : 0;
        if (copied < chunk.length) rest.push(chunk.subarray(copied));
        length += chunk.length;
        if (length >= nextBreak) {
          nextBreak = length + BYTES_IN_A_TURN;
          stream.pause();
          setImmediate(() => stream.listenerCount('data') > 0 && stream.resume());
        }
      } catch (error) {
        stream.off('data', keep).pause();
        rest.length = 0;
        reject(error);
      }
    };
    finished(stream, { writable: false }, (error) => {
      if (error) reject(error);
      else resolve(rest.length === 0 ? whole.subarray(0, length) : Buffer.concat([whole, ...rest]));
    });
    stream.on('data', keep);
  });
}
