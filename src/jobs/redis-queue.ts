/** The queue on BullMQ, which brings the retries, the recovery of stalled tasks and the clean-up. */

import { setTimeout as sleep } from 'node:timers/promises';
import { Queue, Worker } from 'bullmq';
import { unlessAborted } from '../runtime/abort.js';
import { JOB_SIZES, type JobSize, nameOfTask, type RunTask, type Task, type TaskQueue } from './queue.js';

/** A dead worker's task is reassigned after LOCK_MS plus up to twice STALLED_CHECK_MS. */
const LOCK_MS = 15_000;
const STALLED_CHECK_MS = 5000;
const PATIENCE_MS = 5000;

const TASK_OPTIONS = {
  attempts: 5,
  backoff: { type: 'exponential', delay: 1000 },
  removeOnComplete: true,
  removeOnFail: true,
};

export class RedisQueue implements TaskQueue {
  private readonly queues: Queue<Task>[];
  private readonly workers: Worker<Task>[];

  constructor({ url, folderId, concurrency }: { url: string; folderId: string; concurrency: number }, run: RunTask) {
    const connection = {
      url,
      retryStrategy: () => 1000,
      reconnectOnError: (error: Error) => error.message.includes('READONLY'),
      // Without this, a connection that goes silent is kept for good. A worker's longest wait for an answer is 10 s.
      socketTimeout: 20_000,
    };
    const common = { prefix: `absolutize:1:jobs:${folderId}` };
    const adding = {
      ...common,
      connection: { ...connection, enableOfflineQueue: false },
      defaultJobOptions: TASK_OPTIONS,
      streams: { events: { maxLen: 100 } },
    };
    const taking = {
      ...common,
      connection: { ...connection, maxRetriesPerRequest: null },
      concurrency,
      lockDuration: LOCK_MS,
      stalledInterval: STALLED_CHECK_MS,
      // The job's folder counts how often a task has been cut short.
      maxStalledCount: 100,
      runRetryDelay: 1000,
    };
    // The store logs when Redis goes away and comes back.
    const ignore = (): void => {};
    this.queues = JOB_SIZES.map((size) => new Queue<Task>(size, adding).on('error', ignore));
    this.workers = (concurrency === 0 ? [] : JOB_SIZES).map((size) =>
      new Worker<Task>(size, ({ data }) => run(data), taking).on('error', ignore),
    );
  }

  async add(size: JobSize, tasks: Task[]): Promise<void> {
    const entries = tasks.map((data) => ({ name: 'task', data, opts: { jobId: nameOfTask(data) } }));
    // Until it has connected for the first time, BullMQ waits without end.
    await unlessAborted(this.queues[JOB_SIZES.indexOf(size)].addBulk(entries), AbortSignal.timeout(PATIENCE_MS));
  }

  pause(): void {
    for (const worker of this.workers) worker.pause(true).catch(() => {});
  }

  /** If Redis is down, tasks that finished here are later requeued as stalled, and skipped as they have a result. */
  async close(): Promise<void> {
    const all = [...this.workers, ...this.queues];
    await Promise.race([
      Promise.allSettled(all.map((each) => each.close())),
      sleep(PATIENCE_MS / 2, undefined, { ref: false }),
    ]);
    for (const each of all) each.disconnect().catch(() => {});
  }
}
