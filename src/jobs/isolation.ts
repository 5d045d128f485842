/** Lets a task that may be killing the process run alone, so that its next death is blamed on no other. */

import { setTimeout as sleep } from 'node:timers/promises';
import { sharedController } from '../runtime/abort.js';

/** A task that has lived this long is joined by the others again, so that a long crawl does not hold them up for hours. */
const LONGEST_ALONE_MS = 300_000;

export class Isolation {
  private readonly running = new Set<Promise<unknown>>();
  private interruption = sharedController();
  private barrier: Promise<unknown> | undefined;

  /** When a task is to run alone, the signals of those that run abort with `reason`. */
  constructor(private readonly reason: Error) {}

  async run<Result>(company: 'shared' | 'alone', work: (signal: AbortSignal) => Promise<Result>): Promise<Result> {
    while (this.barrier !== undefined) await this.barrier;
    if (company === 'shared') return this.track(work(this.interruption.signal));
    this.interruption.abort(this.reason);
    this.interruption = sharedController();
    const { signal } = this.interruption;
    const done = this.track(Promise.allSettled(this.running).then(() => work(signal)));
    this.barrier = Promise.race([done.catch(() => {}), sleep(LONGEST_ALONE_MS, undefined, { ref: false })]).then(() => {
      this.barrier = undefined;
    });
    return done;
  }

  private track<Result>(work: Promise<Result>): Promise<Result> {
    this.running.add(work);
    return work.finally(() => this.running.delete(work));
  }
}
