/** Rewrites many files, on all cores if they are worth the threads. */

import { stat } from 'node:fs/promises';
import { messageOf } from '../errors.js';
import { startThreads } from '../runtime/pool/threads.js';
import type { FileTask } from './plan.js';
import rewriteFile, { type FileOutcome, type FileRules } from './rewrite-file.js';

/** Starting the threads takes about as long as so many files, or so many bytes. */
const FEW_FILES = 100;
const FEW_BYTES = 16 * 1024 * 1024;
/** While one file waits for the disk, its thread works on another. */
const FILES_ON_A_THREAD = 4;

/** Yields what became of each file, in order. After an abort it starts no more, and ends when all writes have. */
export async function* rewriteFiles(
  tasks: readonly FileTask[],
  rules: FileRules,
  { workers, signal }: { workers: number; signal?: AbortSignal },
): AsyncGenerator<{ task: FileTask; outcome: FileOutcome }, void> {
  const threads = (await isLittleWork(tasks))
    ? undefined
    : await startThreads('src/files/rewrite-file.js', {
        minThreads: workers,
        maxThreads: workers,
        concurrentTasksPerWorker: FILES_ON_A_THREAD,
      });
  const window = 2 * FILES_ON_A_THREAD * (threads ? workers : 1);
  const running: Promise<{ task: FileTask; outcome: FileOutcome }>[] = [];
  const start = async (task: FileTask): Promise<FileOutcome> =>
    threads ? threads.run({ task, rules }) : rewriteFile({ task, rules });
  const crashed = (error: unknown): FileOutcome => ({
    state: 'failed',
    code: 'internal-error',
    message: messageOf(error),
  });
  try {
    for (const task of tasks) {
      if (signal?.aborted) break;
      running.push(
        start(task)
          .catch(crashed)
          .then((outcome) => ({ task, outcome })),
      );
      if (running.length >= window) yield* running.splice(0, 1);
    }
    yield* running;
  } finally {
    await Promise.all(running);
    await threads?.destroy();
  }
}

async function isLittleWork(tasks: readonly FileTask[]): Promise<boolean> {
  if (tasks.length > FEW_FILES) return false;
  const sizes = await Promise.all(
    tasks.map(({ source }) =>
      stat(source).then(
        ({ size }) => size,
        () => 0,
      ),
    ),
  );
  return tasks.length === 1 || sizes.reduce((sum, size) => sum + size, 0) <= FEW_BYTES;
}
