/** The task queue. It may lose or repeat a task: the job's folder decides what is left to do. */

export interface Task {
  job: string;
  index: number;
}

/** Each size has its own concurrency, so that a small job never waits for the tasks of a large one. */
export const JOB_SIZES = ['small', 'large'] as const;
export type JobSize = (typeof JOB_SIZES)[number];

/** Each owner has a line for each size, so that no caller waits behind the tasks of another. */
export interface QueueLine {
  owner: string;
  size: JobSize;
}

/** If it rejects, the task is to be tried again. */
export type RunTask = (task: Task, line: QueueLine) => Promise<void>;

/** It hands out at most a process's concurrency of tasks from each line. */
export interface TaskQueue {
  /** First come, first served. A task that is waiting or running already is not added again. */
  add(line: QueueLine, tasks: Task[]): Promise<void>;
  /** Says who has unfinished jobs, which another process may have queued. */
  serve(owners: ReadonlySet<string>): void;
  /** Starts no more tasks. */
  pause(): void;
  close(): Promise<void>;
}

export function nameOfTask({ job, index }: Task): string {
  return `${job}-${index}`;
}

export function nameOfLine({ owner, size }: QueueLine): string {
  return owner === '' ? size : `${size}-${owner}`;
}

/** For one process without Redis. A task that fails comes back with the next sweep. */
export class LocalQueue implements TaskQueue {
  private readonly lines = new Map<string, { waiting: Task[]; running: number }>();
  private readonly names = new Set<string>();

  constructor(
    private readonly run: RunTask,
    private concurrency: number,
  ) {}

  async add(line: QueueLine, tasks: Task[]): Promise<void> {
    const state = this.lines.get(nameOfLine(line)) ?? { waiting: [], running: 0 };
    this.lines.set(nameOfLine(line), state);
    for (const task of this.concurrency === 0 ? [] : tasks) {
      if (!this.names.has(nameOfTask(task))) state.waiting.push(task);
      this.names.add(nameOfTask(task));
    }
    const startMore = (): void => {
      for (const task of state.waiting.splice(0, this.concurrency - state.running)) {
        state.running += 1;
        const end = (): void => {
          state.running -= 1;
          this.names.delete(nameOfTask(task));
          startMore();
        };
        this.run(task, line).then(end, end);
      }
    };
    startMore();
  }

  serve(): void {}

  pause(): void {
    this.concurrency = 0;
  }

  async close(): Promise<void> {}
}
