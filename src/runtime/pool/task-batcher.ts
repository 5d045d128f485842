/**
 * Runs the short tasks of one event-loop turn back to back, at the end of that turn. If they alternated with HTTP
 * handling, the rewriting code would be evicted from the CPU caches each time.
 */
export class TaskBatcher {
  private waiting: (() => void)[] = [];

  run<Result>(task: () => Result): Promise<Result> {
    if (this.waiting.length === 0) setImmediate(() => this.runAll());
    return new Promise((resolve, reject) => {
      this.waiting.push(() => {
        try {
          resolve(task());
        } catch (error) {
          reject(error);
        }
      });
    });
  }

  private runAll(): void {
    const { waiting } = this;
    this.waiting = [];
    for (const run of waiting) run();
  }
}
