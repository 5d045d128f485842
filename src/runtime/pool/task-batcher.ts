/**
 * Runs the short tasks that come up in one turn of the event loop one after another, at its end. Between reading
 * one request and answering it, the engine's code would leave the processor's caches each time.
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
