import { move, transferableSymbol, valueSymbol } from 'piscina';
import { AbsolutizeError } from '../../errors.js';
import { runTask, type WorkItem } from './work.js';

/** An error travels as data, because cloning one drops its code. */
export type WorkerReply = { result: unknown } | { error: Pick<AbsolutizeError, 'code' | 'message' | 'facts'> };

/** Smaller buffers may share their memory with others, and cannot be moved. */
const SMALLEST_MOVED = 64 * 1024;

export default function work(task: WorkItem): unknown {
  try {
    const result = runTask(task);
    const outcome: WorkerReply = { result };
    if (!('output' in result) || result.output.length < SMALLEST_MOVED) return outcome;
    return move({ [transferableSymbol]: [result.output.buffer], [valueSymbol]: outcome } as Parameters<typeof move>[0]);
  } catch (error) {
    if (!(error instanceof AbsolutizeError)) throw error;
    return { error: { code: error.code, message: error.message, facts: error.facts } } satisfies WorkerReply;
  }
}
