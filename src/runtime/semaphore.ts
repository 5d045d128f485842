/** Limits concurrency, in order of arrival. Unlike p-limit, it lets a waiter leave the queue. */
export class Semaphore {
  running = 0;
  private readonly queue = new Set<() => void>();
  /** A single long-lived iterator: a new one would have to skip all the deleted entries. */
  private readonly inOrder = this.queue.values();

  constructor(private readonly permits: number) {}

  get waiting(): number {
    return this.queue.size;
  }

  /** The signal ends the wait. It does not end work that has begun. */
  async run<Result>(work: () => Promise<Result>, signal?: AbortSignal): Promise<Result> {
    signal?.throwIfAborted();
    if (this.running < this.permits) this.running += 1;
    else await this.turn(signal);
    try {
      return await work();
    } finally {
      // The permit passes straight to the next in line, so that no newcomer can take it in between.
      if (this.queue.size === 0) this.running -= 1;
      else this.inOrder.next().value?.();
    }
  }

  private turn(signal: AbortSignal | undefined): Promise<void> {
    return new Promise((resolve, reject) => {
      const leave = (): void => {
        this.queue.delete(enter);
        reject(signal?.reason);
      };
      const enter = (): void => {
        this.queue.delete(enter);
        signal?.removeEventListener('abort', leave);
        resolve();
      };
      this.queue.add(enter);
      signal?.addEventListener('abort', leave, { once: true });
    });
  }
}

/** A semaphore for each key that is in use. */
export class SemaphoresByKey {
  private readonly inUse = new Map<string, Semaphore>();

  constructor(private readonly permits: number) {}

  async run<Result>(key: string, work: () => Promise<Result>, signal?: AbortSignal): Promise<Result> {
    const semaphore = this.inUse.get(key) ?? new Semaphore(this.permits);
    this.inUse.set(key, semaphore);
    try {
      return await semaphore.run(work, signal);
    } finally {
      if (semaphore.running === 0 && this.inUse.get(key) === semaphore) this.inUse.delete(key);
    }
  }
}
