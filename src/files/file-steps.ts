/** The steps that are done for each of many files, on all cores if they are worth the threads. */

import { startThreads } from '../runtime/pool/threads.js';
import type { FileTask } from './plan.js';
import { rewriteFile } from './rewrite-file.js';
import { digestsOfFile, sizeOf, surveyFile } from './survey-file.js';

/** Starting the threads takes about as long as so many files, or so many bytes. */
const FEW_FILES = 100;
const FEW_BYTES = 16 * 1024 * 1024;
/** While one file waits for the disk, its thread works on another. */
const FILES_ON_A_THREAD = 4;

const STEPS = { survey: surveyFile, digests: digestsOfFile, rewrite: rewriteFile };
type Steps = typeof STEPS;
type StepResult<Name extends keyof Steps> = Awaited<ReturnType<Steps[Name]>>;

export default function runStep({ name, args }: { name: keyof Steps; args: unknown[] }): unknown {
  return (STEPS[name] as (...args: unknown[]) => unknown)(...args);
}

export interface FileSteps {
  run<Name extends keyof Steps>(name: Name, ...args: Parameters<Steps[Name]>): Promise<StepResult<Name>>;
  /** Yields the results in order. After an abort it starts no more, and ends when those under way have. */
  map<Item, Mapped>(items: readonly Item[], work: (item: Item) => Promise<Mapped>): AsyncGenerator<Mapped, void>;
  close(): Promise<void>;
}

export async function startFileSteps(
  tasks: readonly FileTask[],
  { workers, signal }: { workers: number; signal?: AbortSignal },
): Promise<FileSteps> {
  const options = { minThreads: workers, maxThreads: workers, concurrentTasksPerWorker: FILES_ON_A_THREAD };
  const threads = isLittleWork(tasks) ? undefined : await startThreads('src/files/file-steps.js', options);
  const window = 2 * FILES_ON_A_THREAD * (threads ? workers : 1);
  return {
    run: async (name, ...args) =>
      threads ? threads.run({ name, args }) : (runStep({ name, args }) as StepResult<typeof name>),
    async *map<Item, Mapped>(items: readonly Item[], work: (item: Item) => Promise<Mapped>) {
      const running: Promise<Mapped>[] = [];
      try {
        for (const item of items) {
          if (signal?.aborted) break;
          running.push(work(item));
          if (running.length >= window) yield* running.splice(0, 1);
        }
        yield* running;
      } finally {
        await Promise.all(running);
      }
    },
    close: async () => threads?.destroy(),
  };
}

function isLittleWork(tasks: readonly FileTask[]): boolean {
  if (tasks.length > FEW_FILES) return false;
  return tasks.length === 1 || tasks.reduce((sum, task) => sum + sizeOf(task), 0) <= FEW_BYTES;
}
