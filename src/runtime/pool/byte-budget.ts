import { AbsolutizeError } from '../../errors.js';

/** One request's share of the budget. */
export interface Lease {
  /** Throws `overloaded` if the budget has no room. */
  hold(bytes: number): void;
  release(): void;
}

/** Bounds the bytes that all requests together keep in memory. */
export class ByteBudget {
  held = 0;

  constructor(
    private readonly most: number,
    private readonly setting = 'ABSOLUTIZE_MAX_BYTES_IN_FLIGHT',
  ) {}

  lease(): Lease {
    let own = 0;
    let released = false;
    const release = (): void => {
      this.held -= own;
      own = 0;
      released = true;
    };
    const hold = (bytes: number): void => {
      if (released) return;
      // A request on its own is never refused: trying again could not help it.
      if (this.held > own && this.held + bytes > this.most) {
        // It gives its share back at once, so that the others can finish.
        release();
        const message = `Too many bytes are in flight. Try again shortly, or raise ${this.setting}.`;
        throw new AbsolutizeError('overloaded', message, { retryAfter: 1 });
      }
      own += bytes;
      this.held += bytes;
    };
    return { hold, release };
  }
}
