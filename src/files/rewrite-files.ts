/** Rewrites many files as one site. */

import { digestSetOf } from '../document/syntax/digests.js';
import { messageOf } from '../errors.js';
import { startFileSteps } from './file-steps.js';
import type { FileTask } from './plan.js';
import type { FileOutcome, FileRules } from './rewrite-file.js';
import { contentOf, givesHeaders } from './survey-file.js';
import { withTies } from './ties.js';

/** Yields what became of each file. After an abort it starts no more, and ends when all writes have. */
export async function* rewriteFiles(
  tasks: readonly FileTask[],
  given: FileRules,
  threading: { workers: number; signal?: AbortSignal },
): AsyncGenerator<{ task: FileTask; outcome: FileOutcome }, void> {
  const headers = tasks.filter(givesHeaders).map((task) => contentOf(task, given).toString('latin1'));
  const rules = { ...given, fixedPolicy: [...digestSetOf(headers.join(' '))].join(' ') };
  const crashed = (error: unknown): FileOutcome => ({
    state: 'failed',
    code: 'internal-error',
    message: messageOf(error),
  });
  const steps = await startFileSteps(tasks, threading);
  try {
    const tied = tasks.length === 1 ? tasks : await withTies(tasks, rules, steps);
    // A file changes after the pages that hold its digest. If the run is cut short, a second one then completes it.
    for (const isLast of [false, true]) {
      const group = tied.filter(({ ties }) => (ties?.isVouchedFor ?? false) === isLast);
      yield* steps.map(group, async (task) => ({
        task,
        outcome: await steps.run('rewrite', task, rules).catch(crashed),
      }));
    }
  } finally {
    await steps.close();
  }
}
