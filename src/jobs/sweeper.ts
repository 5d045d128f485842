/** Periodically requeues the tasks that the queue has lost, notifies of jobs that have ended, and deletes expired ones. */

import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf } from '../errors.js';
import type { Log } from '../runtime/log.js';
import type { DataFolder } from './data-folder.js';
import { Notifier } from './notifier.js';
import type { Runner } from './runner.js';
import type { JobTools } from './tools.js';

const LOOK_MS = 1000;
const RESUME_MS = 10_000;
const LONGEST_EXPIRY_PAUSE_MS = 600_000;

export class Sweeper {
  constructor(
    private readonly tools: JobTools,
    private readonly data: DataFolder,
    private readonly log: Log,
    private readonly signal: AbortSignal,
  ) {}

  /** Runs until the signal aborts. `runnerOf` gives nothing while there is no data folder. */
  async run(runnerOf: () => Promise<Runner | undefined>): Promise<void> {
    const { signal } = this;
    const notifier = new Notifier(this.tools, this.data, this.log, signal);
    const notifying = this.every('notify of', LOOK_MS);
    const resuming = this.every('resume', RESUME_MS);
    const expiring = this.every('expire', Math.min(this.tools.settings.jobKeepMs, LONGEST_EXPIRY_PAUSE_MS));
    while (!signal.aborted) {
      const runner = await runnerOf();
      if (runner !== undefined) {
        await runner
          .serve(new Set((await this.data.active().catch(() => [])).map(({ owner }) => owner)))
          .catch(() => {});
        await resuming(() => this.resumeAll(runner));
        await notifying(async () => this.forEach(await this.data.noticeIds(), (id) => notifier.notifyIfDue(id)));
        await expiring(() => this.expireAll());
      }
      await sleep(LOOK_MS, undefined, { signal, ref: false }).catch(() => {});
    }
  }

  /** Gives a function that runs a chore if it is due. Only one of the processes that share Redis runs it. */
  private every(name: string, intervalMs: number): (chore: () => Promise<void>) => Promise<void> {
    let due = 0;
    return async (chore) => {
      if (performance.now() < due) return;
      due = performance.now() + intervalMs;
      if ((await this.tools.store.count(`${name} ${this.data.path}`, Math.ceil(intervalMs * 0.9))).count > 1) return;
      await chore().catch((error) => this.log.warn(`cannot ${name} jobs now: ${messageOf(error)}`));
    };
  }

  private async resumeAll(runner: Runner): Promise<void> {
    await this.forEach(await this.data.active(), async (mark) => {
      const job = await this.data.open(mark.id);
      await (job === undefined ? this.data.dropIfAbandoned(mark) : runner.resume(job));
    });
  }

  private async expireAll(): Promise<void> {
    await this.data.removeLeftovers();
    await this.forEach(await this.data.ids(), async (id) => {
      const job = await this.data.open(id);
      if (job !== undefined && (await job.hasExpired(this.tools.settings.jobKeepMs))) await this.data.delete(job);
    });
  }

  /** One job that is damaged holds up no other. */
  private async forEach<Item>(items: Item[], step: (item: Item) => Promise<void>): Promise<void> {
    const errors: unknown[] = [];
    for (const item of items) {
      if (!this.signal.aborted) await step(item).catch((error) => errors.push(error));
    }
    if (errors.length > 0) throw errors[0];
  }
}
