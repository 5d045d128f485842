/** Runs work on documents: small documents on this thread, where a hand-over would cost more, and large ones on workers. */

import type { Piscina } from 'piscina';
import { AbsolutizeError, hasCode } from '../../errors.js';
import { LIMIT_NAMES, type Limits } from '../../limits.js';
import { Semaphore } from '../semaphore.js';
import type { Settings } from '../settings.js';
import { TaskBatcher } from './task-batcher.js';
import { startThreads } from './threads.js';
import { runTask, type WorkItem, type WorkName, type WorkResult } from './work.js';
import type { WorkerReply } from './worker.js';

interface PoolRequest<Name extends WorkName> extends Omit<WorkItem<Name>, 'limits'> {
  /** The caller gives up the input: it is transferred to a worker, not copied, and is empty afterwards. */
  spendsInput?: boolean;
  /** For one of many tasks, which gain from running side by side even if each is small. */
  needsWorker?: boolean;
}

const LARGEST_INLINE = 64 * 1024;
/** This thread can process this many bytes in less time than a worker takes to start. */
const BYTES_BEFORE_THREADS = 2 * 1024 * 1024;
/** A small document can still ask for much work. One that passes these starts again on a worker. */
const INLINE_LIMITS: Partial<Limits> = {
  outputBytes: 1024 * 1024,
  nestedBytes: 256 * 1024,
  baseBytes: 256 * 1024,
  impliedElements: 10_000,
  links: 5000,
};

export class Pool {
  private workers: Promise<Piscina> | undefined;
  private readonly inline = new TaskBatcher();
  private readonly inlineLimits: Limits;
  /** piscina's own queue is not used: cancelling a task there kills its thread if the task has started. */
  private readonly queue: Semaphore;
  private bytesBeforeThreads: number;

  /** A pool `forOneCall` keeps no other requests waiting, so its first large documents start no thread. */
  constructor(
    private readonly settings: Pick<Settings, 'workers' | 'maxQueue' | 'limits'>,
    { forOneCall = false }: { forOneCall?: boolean } = {},
  ) {
    this.bytesBeforeThreads = forOneCall ? BYTES_BEFORE_THREADS : 0;
    this.queue = new Semaphore(settings.workers);
    this.inlineLimits = { ...settings.limits };
    for (const name of LIMIT_NAMES) {
      this.inlineLimits[name] = Math.min(settings.limits[name], INLINE_LIMITS[name] ?? Number.POSITIVE_INFINITY);
    }
  }

  /** Tasks that are on a worker or wait for one. */
  get pending(): number {
    return this.queue.running + this.queue.waiting;
  }

  async run<Name extends WorkName>(
    { name, input, options, spendsInput, needsWorker }: PoolRequest<Name>,
    caller: { signal?: AbortSignal } = {},
  ): Promise<WorkResult<Name>> {
    const content = input.content as Uint8Array;
    const isLarge = content.length > LARGEST_INLINE;
    if (isLarge) this.bytesBeforeThreads -= content.length;
    try {
      if ((!isLarge || this.bytesBeforeThreads >= 0) && !needsWorker)
        return await this.inline.run(() => runTask({ name, input, options, limits: this.inlineLimits }));
    } catch (error) {
      if (!hasCode(error, 'limit-exceeded')) throw error;
    }

    const { workers, maxQueue, limits } = this.settings;
    if (this.pending >= workers + maxQueue) {
      const message = 'Too many large documents are waiting. Try again shortly, or raise ABSOLUTIZE_MAX_QUEUE.';
      throw new AbsolutizeError('overloaded', message, { retryAfter: 1 });
    }
    const transferList = isLarge && spendsInput ? [content.buffer as ArrayBuffer] : [];
    const onWorker = async (): Promise<WorkerReply> =>
      (await this.started()).run({ name, input, options, limits }, { transferList });
    const outcome = await this.queue.run(onWorker, caller.signal);
    if ('error' in outcome) throw new AbsolutizeError(outcome.error.code, outcome.error.message, outcome.error.facts);
    return outcome.result as WorkResult<Name>;
  }

  async close(): Promise<void> {
    await (await this.workers)?.destroy();
  }

  /** Threads start with the first large document. */
  private started(): Promise<Piscina> {
    this.workers ??= startThreads('src/runtime/pool/worker.js', {
      minThreads: 1,
      maxThreads: this.settings.workers,
      idleTimeout: 60_000,
      // When every core is busy, the thread that serves requests goes first.
      niceIncrement: process.platform === 'linux' ? 5 : 0,
    });
    return this.workers;
  }
}
