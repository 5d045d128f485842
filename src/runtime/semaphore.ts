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
    else await turnIn(this.queue, signal);
    try {
      return await work();
    } finally {
      // The permit passes straight to the next in line, so that no newcomer can take it in between.
      if (this.queue.size === 0) this.running -= 1;
      else this.inOrder.next().value?.();
    }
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

/** Limits concurrency among parties that take turns: a free permit goes to the waiting party that holds the fewest. */
export class FairSemaphore {
  private running = 0;
  /** In the order in which they were last served. */
  private readonly parties = new Map<unknown, { running: number; waiting: Set<() => void> }>();

  /** With `oneForEach`, a party that holds no permit gets one even if none is free. */
  constructor(
    private readonly permits: number,
    private readonly oneForEach = false,
  ) {}

  async run<Result>(key: unknown, work: () => Promise<Result>, signal?: AbortSignal): Promise<Result> {
    signal?.throwIfAborted();
    const party = this.parties.get(key) ?? { running: 0, waiting: new Set() };
    this.parties.set(key, party);
    const take = (): void => {
      party.running += 1;
      this.running += 1;
    };
    let hasPermit = false;
    try {
      if (this.running < this.permits || (this.oneForEach && party.running === 0)) take();
      else await turnIn(party.waiting, signal, take);
      hasPermit = true;
      return await work();
    } finally {
      if (hasPermit) {
        party.running -= 1;
        this.running -= 1;
      }
      if (this.parties.get(key) === party) this.parties.delete(key);
      if (party.running + party.waiting.size > 0) this.parties.set(key, party);
      this.admitNext();
    }
  }

  private admitNext(): void {
    let next: { running: number; waiting: Set<() => void> } | undefined;
    for (const party of this.parties.values()) {
      if (party.waiting.size > 0 && party.running < (next?.running ?? Number.POSITIVE_INFINITY)) next = party;
    }
    if (this.running < this.permits || (this.oneForEach && next?.running === 0))
      next?.waiting.values().next().value?.();
  }
}

/** Waits until the function that it adds to `queue` is called. `onEnter` runs within that call. */
function turnIn(queue: Set<() => void>, signal: AbortSignal | undefined, onEnter?: () => void): Promise<void> {
  return new Promise((resolve, reject) => {
    const leave = (): void => {
      queue.delete(enter);
      reject(signal?.reason);
    };
    const enter = (): void => {
      queue.delete(enter);
      signal?.removeEventListener('abort', leave);
      onEnter?.();
      resolve();
    };
    queue.add(enter);
    signal?.addEventListener('abort', leave, { once: true });
  });
}
