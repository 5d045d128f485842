/** Work that goes on in the background, and may start more. A task that fails stays, so that whoever waits meets it. */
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
