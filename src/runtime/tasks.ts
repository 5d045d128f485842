/** Background tasks, which may add more. A failed task stays in the set, so that `next` and `all` reject. */
export class Tasks {
  private readonly running = new Set<Promise<void>>();

  add(work: Promise<void>): void {
    const task: Promise<void> = work.then(() => void this.running.delete(task));
    task.catch(() => {});
    this.running.add(task);
  }

  /** Waits for one task to end. */
  next(): Promise<void> {
    return Promise.race(this.running);
  }

  async all(): Promise<void> {
    while (this.running.size > 0) await Promise.all(this.running);
  }
}

/** Results in the order in which they come. `Promise.race` would take time and memory in their number, on each call. */
export class Arrivals<Result> {
  /** The results that `next` has not returned yet, whether settled or pending. */
  size = 0;
  private readonly settled: Promise<Result>[] = [];
  private wake: (() => void) | undefined;

  add(work: Promise<Result>): void {
    this.size += 1;
    const arrive = (): void => {
      this.settled.push(work);
      this.wake?.();
    };
    work.then(arrive, arrive);
  }

  /** One call at a time. */
  async next(): Promise<Result> {
    if (this.settled.length === 0)
      await new Promise<void>((resolve) => {
        this.wake = resolve;
      });
    this.size -= 1;
    return this.settled.shift() as Promise<Result>;
  }
}
