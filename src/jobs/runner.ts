/**
 * Runs tasks, and keeps the queue supplied.
 *
 * The queue holds only a window of each job: a task that ends adds the one that is a window further on. So jobs take
 * turns, and no memory grows with a job. Each task is in one lane, which is its index modulo the window.
 */

import { join } from 'node:path';
import { AbsolutizeError, hasCode, messageOf } from '../errors.js';
import { sharedController, withController } from '../runtime/abort.js';
import type { Log } from '../runtime/log.js';
import type { Settings } from '../runtime/settings.js';
import { textWithoutLogin } from '../url/login.js';
import type { DataFolder } from './data-folder.js';
import { namesIn, remove } from './durable-files.js';
import type { Result } from './job.js';
import type { JobFolder } from './job-folder.js';
import { type JobSize, LocalQueue, type Task, type TaskQueue } from './queue.js';
import { doWork, type WorkTools } from './work.js';

export type RunnerTools = WorkTools & {
  settings: Pick<Settings, 'redisUrl' | 'jobConcurrency' | 'jobMinFreeBytes' | 'shutdownTimeoutMs'>;
};

/** A small job's window is below a worker's concurrency, so that one slow job leaves room for others. */
const WINDOWS: Record<JobSize, number> = { small: 8, large: 1000 };
const LARGEST_SMALL_JOB = 100;
/** A task that was interrupted this many times may itself be killing the process, or filling the disk. */
const MOST_TRIES = 5;
const CANCEL_CHECK_MS = 1000;
const QUIET_LOG_MS = 60_000;

/** The task goes back to the queue. */
class TaskDeferred extends Error {}
/** The task goes back to the queue and uses up a try, as the cause may be permanent. */
class TryFailed extends Error {}

export class Runner {
  private readonly queue: Promise<TaskQueue>;
  private readonly running = new Set<Promise<void>>();
  private readonly stopping = sharedController();
  private lastWarning = Number.NEGATIVE_INFINITY;

  constructor(
    private readonly tools: RunnerTools,
    private readonly data: DataFolder,
    folderId: string,
    private readonly log: Log,
  ) {
    const { redisUrl: url, jobConcurrency: concurrency } = tools.settings;
    const run = (task: Task): Promise<void> => this.run(task);
    this.queue =
      url === undefined
        ? Promise.resolve(new LocalQueue(run, concurrency))
        : import('./redis-queue.js').then(({ RedisQueue }) => new RedisQueue({ url, folderId, concurrency }, run));
  }

  /** Queues the first unfinished task of each lane, or ends the job if there is none. It is safe to repeat. */
  async resume(job: JobFolder): Promise<void> {
    const { id, total } = job.record;
    const finished = await job.finished();
    if (finished.size === total || (await job.hasEnded())) return this.data.end(job);
    const window = WINDOWS[sizeOf(job)];
    const tasks: Task[] = [];
    for (let lane = 0; lane < Math.min(window, total); lane += 1) {
      let index = lane;
      while (finished.has(index)) index += window;
      if (index < total) tasks.push({ job: id, index });
    }
    tasks.sort((a, b) => a.index - b.index);
    await (await this.queue).add(sizeOf(job), tasks);
  }

  /** Tasks get as long to finish as requests do. Those that are cut off start again elsewhere, or after a restart. */
  async close(): Promise<void> {
    const queue = await this.queue;
    queue.pause();
    const cutOff = setTimeout(() => this.stopping.abort(new TaskDeferred()), this.tools.settings.shutdownTimeoutMs);
    while (this.running.size > 0) await Promise.allSettled(this.running);
    clearTimeout(cutOff);
    this.stopping.abort(new TaskDeferred());
    await queue.close();
  }

  private run(task: Task): Promise<void> {
    const work = this.advance(task);
    this.running.add(work);
    return work.finally(() => this.running.delete(work));
  }

  private async advance({ job: id, index }: Task): Promise<void> {
    let job: JobFolder | undefined;
    try {
      job = await this.data.open(id);
      if (job === undefined || index >= job.record.total || (await job.hasEnded())) return;
      if (!(await job.hasResult(index))) await this.produceResult(job, index);
      const next = index + WINDOWS[sizeOf(job)];
      if (next < job.record.total) await (await this.queue).add(sizeOf(job), [{ job: id, index: next }]);
      else if (await hasLastResults(job)) await this.resume(job);
    } catch (error) {
      if (await job?.hasEnded().catch(() => false)) return;
      if (!this.stopping.signal.aborted) this.warnOfDelay(error);
      throw error;
    }
  }

  private async produceResult(job: JobFolder, index: number): Promise<void> {
    if ((await this.data.freeBytes()) < this.tools.settings.jobMinFreeBytes)
      throw new TaskDeferred('the disk has less room than ABSOLUTIZE_JOB_MIN_FREE_BYTES');
    const input = await job.inputOf(index);
    const { folder, number } = await job.beginTry(index);
    const subject = { index, url: textWithoutLogin(input.url) };
    try {
      const outcome = await this.untilCancelled(job, async (signal) => {
        if (number <= MOST_TRIES)
          return doWork(this.tools, job.record, { url: input.url, given: input, folder, signal });
        throw new AbsolutizeError('internal-error', `The work on this URL was cut short ${MOST_TRIES} times.`);
      }).catch(async (error) => {
        for (const name of await namesIn(folder)) await remove(join(folder, name));
        const { code, message, facts } = this.asProblem(error, { isLastTry: number >= MOST_TRIES });
        return { error: { code, message: message.replaceAll(input.url, subject.url), facts } };
      });
      await job.commit(folder, { ...subject, ...outcome } satisfies Result);
    } catch (error) {
      if (!(error instanceof TryFailed)) await remove(folder);
      throw error;
    }
  }

  /** Polls the job's folder, which is the only place that shows a cancellation by another replica. */
  private untilCancelled<Outcome>(job: JobFolder, work: (signal: AbortSignal) => Promise<Outcome>): Promise<Outcome> {
    return withController(this.stopping.signal, async (controller) => {
      const look = (): unknown =>
        job.hasEnded().then(
          (hasEnded) => hasEnded && controller.abort(new TaskDeferred()),
          () => {},
        );
      const timer = setInterval(look, CANCEL_CHECK_MS);
      try {
        return await work(controller.signal);
      } catch (error) {
        throw controller.signal.aborted ? controller.signal.reason : error;
      } finally {
        clearInterval(timer);
      }
    });
  }

  /** Rethrows errors that are not the URL's fault: another try, perhaps on another worker, may succeed. */
  private asProblem(error: unknown, { isLastTry }: { isLastTry: boolean }): AbsolutizeError {
    if (error instanceof TaskDeferred || hasCode(error, 'overloaded')) throw error;
    const isOfDisk = error instanceof Error && 'errno' in error;
    if (!isLastTry && (isOfDisk || hasCode(error, 'browser-unavailable'))) throw new TryFailed(messageOf(error));
    if (isOfDisk) {
      const { code } = error as NodeJS.ErrnoException;
      return new AbsolutizeError(
        'storage-unavailable',
        `The result could not be stored in ${MOST_TRIES} tries (${code}).`,
      );
    }
    if (error instanceof AbsolutizeError) return error;
    this.log.error(`a task failed: ${error instanceof Error ? error.stack : error}`);
    return new AbsolutizeError('internal-error', "The task failed. The worker's log has the cause.");
  }

  /** Throttled, because one cause usually delays many tasks. */
  private warnOfDelay(error: unknown): void {
    if (performance.now() - this.lastWarning < QUIET_LOG_MS) return;
    this.lastWarning = performance.now();
    this.log.warn(`tasks are put off, and will be tried again: ${messageOf(error)}`);
  }
}

function sizeOf({ record }: JobFolder): JobSize {
  return record.total <= LARGEST_SMALL_JOB ? 'small' : 'large';
}

/** Whether the last task of each lane has its result. The very last is the likeliest to have none. */
async function hasLastResults(job: JobFolder): Promise<boolean> {
  const { total } = job.record;
  for (let index = total - 1; index >= Math.max(total - WINDOWS[sizeOf(job)], 0); index -= 1) {
    if (!(await job.hasResult(index))) return false;
  }
  return true;
}
