/**
 * Runs tasks, and keeps the queue supplied.
 *
 * The queue holds only a window of each job: a task that ends adds the one that is a window further on. So jobs take
 * turns, and no memory grows with a job. Each task is in one lane, which is its index modulo the window.
 */

import { AbsolutizeError, hasCode, messageOf } from '../errors.js';
import { textWithoutLogin } from '../login.js';
import { sharedController, withController } from '../runtime/abort.js';
import type { Log } from '../runtime/log.js';
import { FairSemaphore } from '../runtime/semaphore.js';
import { asShortage } from '../runtime/shortage.js';
import type { DataFolder } from './data-folder.js';
import { Isolation } from './isolation.js';
import type { Result } from './job.js';
import type { JobFolder } from './job-folder.js';
import { type JobSize, LocalQueue, type QueueLine, type Task, type TaskQueue } from './queue.js';
import { type JobTools, toolsFor } from './tools.js';
import { type EarlierTries, earlierTries, Try } from './tries.js';
import { doWork } from './work.js';

/** A small job's window is below a worker's concurrency, so that one slow job leaves room for others. */
const WINDOWS: Record<JobSize, number> = { small: 8, large: 1000 };
const LARGEST_SMALL_JOB = 100;
/** One strike is what any kill of a process gives its tasks. With more, the task itself may be the cause. */
const STRIKES = { alone: 2, out: 4 };
const LOOK_MS = 1000;
const QUIET_LOG_MS = 60_000;

/** The task goes back to the queue. */
class TaskDeferred extends Error {}
/** The task goes back to the queue and uses up a try, as the cause may be permanent. */
class TryFailed extends Error {}
/** The task makes way for one that is to run alone, and then goes on. */
const DISPLACED = new TaskDeferred();

const KILLS_ITS_WORKER =
  'The process died each time that it worked on this URL, even with no other task beside it. It probably needs more memory: see the log, and raise --max-old-space-size in NODE_OPTIONS.';

export class Runner {
  /** The tasks that are at work here, and how many have got their result here. */
  readonly counts = { running: 0, done: 0, failed: 0 };
  private readonly slots: Record<JobSize, FairSemaphore>;
  private readonly isolation = new Isolation(DISPLACED);
  private isClosing = false;
  private readonly queue: Promise<TaskQueue>;
  private readonly running = new Set<Promise<void>>();
  private readonly stopping = sharedController();
  private lastWarning = Number.NEGATIVE_INFINITY;

  constructor(
    private readonly tools: JobTools,
    private readonly data: DataFolder,
    folderId: string,
    private readonly log: Log,
  ) {
    const { redisUrl: url, redisPrefix: prefix, jobConcurrency: concurrency } = tools.settings;
    // A crawl may hold its slot for hours, so an owner with no task running does not wait for one.
    this.slots = { small: new FairSemaphore(concurrency, true), large: new FairSemaphore(concurrency, true) };
    const run = (task: Task, { owner, size }: QueueLine): Promise<void> =>
      this.slots[size].run(owner, () => this.run(task));
    this.queue =
      url === undefined
        ? Promise.resolve(new LocalQueue(run, concurrency))
        : import('./redis-queue.js').then(
            ({ RedisQueue }) => new RedisQueue({ url, prefix, folderId, concurrency }, run),
          );
  }

  async serve(owners: ReadonlySet<string>): Promise<void> {
    (await this.queue).serve(owners);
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
    await (await this.queue).add(lineOf(job), tasks);
  }

  /** Tasks get as long to finish as requests do. Those that are cut off go on elsewhere, or after a restart. */
  async close(): Promise<void> {
    this.isClosing = true;
    const queue = await this.queue;
    queue.pause();
    const cutOff = setTimeout(() => this.stopping.abort(new TaskDeferred()), this.tools.settings.shutdownTimeoutMs);
    while (this.running.size > 0) await Promise.allSettled(this.running);
    clearTimeout(cutOff);
    this.stopping.abort(new TaskDeferred());
    await queue.close();
  }

  private run(task: Task): Promise<void> {
    if (this.isClosing) return Promise.reject(new TaskDeferred());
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
      if (next < job.record.total) await (await this.queue).add(lineOf(job), [{ job: id, index: next }]);
      else if (await hasLastResults(job)) await this.resume(job);
    } catch (error) {
      if (await job?.hasEnded().catch(() => false)) return;
      if (!this.isClosing) this.warnOfDelay(error);
      throw error;
    }
  }

  private async produceResult(job: JobFolder, index: number): Promise<void> {
    if ((await this.data.freeBytes()) < this.tools.settings.jobMinFreeBytes)
      throw new TaskDeferred('the disk has less room than ABSOLUTIZE_JOB_MIN_FREE_BYTES');
    const earlier = await earlierTries(job.at('work'), index);
    const isSuspect = earlier.strikes >= STRIKES.alone && earlier.strikes < STRIKES.out;
    await this.isolation
      .run(isSuspect ? 'alone' : 'shared', (displaced) => this.tryOnce(job, index, earlier, displaced))
      .catch((error) => (error === DISPLACED ? this.produceResult(job, index) : Promise.reject(error)));
  }

  private async tryOnce(job: JobFolder, index: number, earlier: EarlierTries, displaced: AbortSignal): Promise<void> {
    if (this.isClosing) throw new TaskDeferred();
    const input = await job.inputOf(index);
    const subject = { index, url: textWithoutLogin(input.url) };
    const attempt = await Try.begin(job.at('work'), index, earlier);
    const onProgress = ({ pages }: { pages: number }): void => {
      attempt.pages = pages;
    };
    const work = async (signal: AbortSignal): ReturnType<typeof doWork> => {
      if (earlier.strikes >= STRIKES.out) throw new AbsolutizeError('internal-error', KILLS_ITS_WORKER);
      const assignment = { url: input.url, given: input, folder: attempt.out, signal, onProgress };
      return attempt.withJournal((journal) =>
        doWork(toolsFor(this.tools, job.record), input, { ...assignment, journal }),
      );
    };
    this.counts.running += 1;
    try {
      await attempt.clearOutput();
      const outcome = await this.watched(job, attempt, displaced, work).catch(async (error) => {
        const { code, message, facts } = this.asProblem(error, { isLastTry: earlier.strikes >= STRIKES.out - 1 });
        await attempt.clearOutput();
        return { error: { code, message: message.replaceAll(input.url, subject.url), facts } };
      });
      await job.commit(attempt.out, { ...subject, ...outcome } satisfies Result);
      this.counts['error' in outcome ? 'failed' : 'done'] += 1;
      // NFS keeps a journal that another worker has open. It goes when the job ends.
      await attempt.removeAll().catch(() => {});
    } catch (error) {
      if (!(error instanceof TryFailed)) await attempt.setAside();
      throw error;
    } finally {
      this.counts.running -= 1;
    }
  }

  /** Shows the try's progress, and polls the job's folder, which alone shows a cancellation by another replica. */
  private watched<Outcome>(
    job: JobFolder,
    attempt: Try,
    displaced: AbortSignal,
    work: (signal: AbortSignal) => Promise<Outcome>,
  ): Promise<Outcome> {
    return withController(this.stopping.signal, async (controller) => {
      const look = async (): Promise<void> => {
        if (await job.hasEnded()) controller.abort(new TaskDeferred());
        else await attempt.savePages();
      };
      const timer = setInterval(() => look().catch(() => {}), LOOK_MS);
      const makeWay = (): void => controller.abort(DISPLACED);
      displaced.addEventListener('abort', makeWay);
      try {
        displaced.throwIfAborted();
        return await work(controller.signal);
      } catch (error) {
        throw controller.signal.aborted ? controller.signal.reason : error;
      } finally {
        clearInterval(timer);
        displaced.removeEventListener('abort', makeWay);
      }
    });
  }

  /** Rethrows errors that are not the URL's fault: another try, perhaps on another worker, may succeed. */
  private asProblem(error: unknown, { isLastTry }: { isLastTry: boolean }): AbsolutizeError {
    if (error instanceof TaskDeferred || hasCode(error, 'overloaded') || asShortage(error)) throw error;
    const isOfDisk = error instanceof Error && 'errno' in error;
    if (!isLastTry && (isOfDisk || hasCode(error, 'browser-unavailable'))) throw new TryFailed(messageOf(error));
    if (isOfDisk) {
      const { code } = error as NodeJS.ErrnoException;
      return new AbsolutizeError(
        'storage-unavailable',
        `The result could not be stored in ${STRIKES.out} tries (${code}).`,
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
    this.log.warn(`tasks are put off, and will be tried again: ${messageOf(asShortage(error) ?? error)}`);
  }
}

function sizeOf({ record }: JobFolder): JobSize {
  return record.total <= LARGEST_SMALL_JOB ? 'small' : 'large';
}

function lineOf(job: JobFolder): QueueLine {
  return { owner: job.record.owner, size: sizeOf(job) };
}

/** Whether the last task of each lane has its result. The very last is the likeliest to have none. */
async function hasLastResults(job: JobFolder): Promise<boolean> {
  const { total } = job.record;
  for (let index = total - 1; index >= Math.max(total - WINDOWS[sizeOf(job)], 0); index -= 1) {
    if (!(await job.hasResult(index))) return false;
  }
  return true;
}
