/** The queue on BullMQ, which brings the retries, the recovery of stalled tasks and the clean-up. */

import { setTimeout as sleep } from 'node:timers/promises';
import { Redis } from 'ioredis';
import { Queue, Worker } from '../embedded/bullmq.js';
import { unlessAborted } from '../runtime/abort.js';
import { connect, keyPrefix } from '../runtime/store/redis-connection.js';
import { JOB_SIZES, nameOfLine, nameOfTask, type QueueLine, type RunTask, type Task, type TaskQueue } from './queue.js';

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

/** The lines of an owner who has had no job for this long are closed, as each holds connections. */
const IDLE_MS = 60_000;

interface RedisQueueOptions {
  url: string;
  prefix: string | undefined;
  folderId: string;
  concurrency: number;
}

interface OpenLine {
  queue: Queue<Task>;
  worker: Worker<Task> | undefined;
}

export class RedisQueue implements TaskQueue {
  private readonly owners = new Map<string, { lines: OpenLine[]; neededAt: number }>();
  private isPaused = false;
  /** All lines share these. Each worker also makes a copy of the second, to wait on. */
  private readonly adding: Redis;
  private readonly taking: Redis;

  constructor(
    private readonly options: RedisQueueOptions,
    private readonly run: RunTask,
  ) {
    // Without this, a connection that goes silent is kept for good. A worker's longest wait for an answer is 10 s.
    const socketTimeout = 20_000;
    this.adding = connect(Redis, options.url, { socketTimeout, enableOfflineQueue: false });
    this.taking = connect(Redis, options.url, { socketTimeout, maxRetriesPerRequest: null });
  }

  async add({ owner, size }: QueueLine, tasks: Task[]): Promise<void> {
    const entries = tasks.map((data) => ({ name: 'task', data, opts: { jobId: nameOfTask(data) } }));
    const { queue } = this.linesOf(owner)[JOB_SIZES.indexOf(size)];
    // Until it has connected for the first time, BullMQ waits without end.
    await unlessAborted(queue.addBulk(entries), AbortSignal.timeout(PATIENCE_MS));
  }

  /** The lines without an owner are always served. Replicas of earlier releases put every task there. */
  serve(owners: ReadonlySet<string>): void {
    for (const owner of this.isPaused ? [] : ['', ...owners]) this.linesOf(owner);
    for (const [owner, { lines, neededAt }] of this.owners) {
      if (this.isPaused || performance.now() - neededAt < IDLE_MS) continue;
      this.owners.delete(owner);
      void closeLines(lines);
    }
  }

  pause(): void {
    this.isPaused = true;
    for (const { worker } of this.allLines()) worker?.pause(true).catch(() => {});
  }

  /** If Redis is down, tasks that finished here are later requeued as stalled, and skipped as they have a result. */
  async close(): Promise<void> {
    await closeLines(this.allLines());
    for (const connection of [this.adding, this.taking]) connection.disconnect();
  }

  private allLines(): OpenLine[] {
    return [...this.owners.values()].flatMap(({ lines }) => lines);
  }

  private linesOf(owner: string): OpenLine[] {
    const lines = this.owners.get(owner)?.lines ?? JOB_SIZES.map((size) => this.open({ owner, size }));
    this.owners.set(owner, { lines, neededAt: performance.now() });
    return lines;
  }

  private open(line: QueueLine): OpenLine {
    const { prefix, folderId, concurrency } = this.options;
    // The version check sends INFO, which managed hosts forbid.
    const common = { prefix: `${keyPrefix(prefix)}:jobs:${folderId}`, skipVersionCheck: true };
    const adding = {
      ...common,
      connection: this.adding,
      defaultJobOptions: TASK_OPTIONS,
      streams: { events: { maxLen: 100 } },
    };
    const taking = {
      ...common,
      connection: this.taking,
      concurrency,
      lockDuration: LOCK_MS,
      stalledInterval: STALLED_CHECK_MS,
      // The job's folder counts how often a task has been cut short.
      maxStalledCount: 100,
      runRetryDelay: 1000,
    };
    // The store logs when Redis goes away and comes back.
    const ignore = (): void => {};
    const name = nameOfLine(line);
    const takes = concurrency > 0 && !this.isPaused;
    return {
      queue: new Queue<Task>(name, adding).on('error', ignore),
      worker: takes
        ? new Worker<Task>(name, ({ data }) => this.run(data, line), taking).on('error', ignore)
        : undefined,
    };
  }
}

async function closeLines(lines: OpenLine[]): Promise<void> {
  const all = lines.flatMap(({ worker, queue }) => (worker ? [worker, queue] : queue));
  await Promise.race([
    Promise.allSettled(all.map((each) => each.close())),
    sleep(PATIENCE_MS / 2, undefined, { ref: false }),
  ]);
}
