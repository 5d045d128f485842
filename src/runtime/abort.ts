/** Signals: making them, joining them to a clock, and waiting on them. */
import { once, setMaxListeners } from 'node:events';
import type { Writable } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';

/** A controller whose signal may have any number of listeners. */
export function sharedController(): AbortController {
  const controller = new AbortController();
  setMaxListeners(0, controller.signal);
  return controller;
}

/** Runs `work` under a controller that follows `outer`. If the work fails, what it has left running is aborted. */
export async function withController<Result>(
  outer: AbortSignal | undefined,
  work: (controller: AbortController) => Promise<Result>,
): Promise<Result> {
  outer?.throwIfAborted();
  const controller = sharedController();
  const follow = (): void => controller.abort(outer?.reason);
  outer?.addEventListener('abort', follow);
  try {
    return await work(controller);
  } catch (error) {
    controller.abort(error);
    throw error;
  } finally {
    outer?.removeEventListener('abort', follow);
  }
}

export interface Deadline {
  milliseconds: number;
  /** What to abort with when the time is up. */
  failure(): Error;
}

/** Runs `work` with a signal that aborts when the time is up or `outer` aborts. */
export function withDeadline<Result>(
  { milliseconds, failure }: Deadline,
  outer: AbortSignal | undefined,
  work: (signal: AbortSignal) => Promise<Result>,
): Promise<Result> {
  return withController(outer, async (controller) => {
    const timer = setTimeout(() => controller.abort(failure()), milliseconds);
    try {
      return await work(controller.signal);
    } finally {
      clearTimeout(timer);
    }
  });
}

/** Settles with `promise`, or rejects as soon as `signal` aborts. */
export function unlessAborted<Result>(promise: Promise<Result>, signal: AbortSignal): Promise<Result> {
  return new Promise((resolve, reject) => {
    const abort = (): void => reject(signal.reason);
    if (signal.aborted) abort();
    signal.addEventListener('abort', abort);
    promise.then(resolve, reject).finally(() => signal.removeEventListener('abort', abort));
  });
}

/** Rejects with the signal's own reason, which Node's timers would wrap in another error. */
export function wait(milliseconds: number, signal: AbortSignal): Promise<void> {
  return sleep(milliseconds, undefined, { signal }).catch(() => Promise.reject(signal.reason));
}

/** Waits while the stream's buffer is full. */
export async function drained(stream: Writable, signal: AbortSignal): Promise<void> {
  if (stream.writableNeedDrain) await once(stream, 'drain', { signal });
}
