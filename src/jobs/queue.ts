/** The task queue. It may lose or repeat a task: the job's folder decides what is left to do. */

import { Semaphore } from '../runtime/semaphore.js';

export interface Task {
  job: string;
  index: number;
}

/** Each size has its own queue and concurrency, so that a small job never waits for the tasks of a large one. */
export const JOB_SIZES = ['small', 'large'] as const;
export type JobSize = (typeof JOB_SIZES)[number];

/** If it rejects, the task is to be tried again. */
export type RunTask = (task: Task) => Promise<void>;

export interface TaskQueue {
  /** First come, first served. A task that is waiting or running already is not added again. */
  add(size: JobSize, tasks: Task[]): Promise<void>;
  /** Starts no more tasks. */
  pause(): void;
  close(): Promise<void>;
}

export function nameOfTask({ job, index }: Task): string {
  return `${job}-${index}`;
}

/** For one process without Redis. A task that fails comes back with the next sweep. */
export class LocalQueue implements TaskQueue {
  private readonly places: Record<JobSize, Semaphore>;
  private readonly names = new Set<string>();
  private isPaused: boolean;

  constructor(
    private readonly run: RunTask,
    concurrency: number,
  ) {
    this.places = { small: new Semaphore(concurrency), large: new Semaphore(concurrency) };
    this.isPaused = concurrency === 0;
  }

  async add(size: JobSize, tasks: Task[]): Promise<void> {
    for (const task of this.isPaused ? [] : tasks) {
      const name = nameOfTask(task);
      if (this.names.has(name)) continue;
      this.names.add(name);
      const forget = (): boolean => this.names.delete(name);
      this.places[size].run(async () => (this.isPaused ? undefined : this.run(task))).then(forget, forget);
    }
  }

  pause(): void {
    this.isPaused = true;
  }

  async close(): Promise<void> {}
}
