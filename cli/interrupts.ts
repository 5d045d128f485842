import { constants } from 'node:os';

const INTERRUPTS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;

/**
 * Ctrl-C aborts the signal, so that `work` can clean up or report. If it then fails, the process ends by that
 * interrupt, and if it returns, with the status that a shell gives for it. A second Ctrl-C ends it at once.
 */
export async function withInterrupts<Result>(work: (signal: AbortSignal) => Promise<Result>): Promise<Result> {
  const controller = new AbortController();
  let received: NodeJS.Signals | undefined;
  const stopListening = (): void => {
    for (const name of INTERRUPTS) process.off(name, interrupt);
  };
  const interrupt = (name: NodeJS.Signals): void => {
    received = name;
    stopListening();
    controller.abort();
  };
  for (const name of INTERRUPTS) process.on(name, interrupt);
  try {
    const result = await work(controller.signal);
    if (received !== undefined) process.exitCode = 128 + constants.signals[received];
    return result;
  } catch (error) {
    if (received !== undefined) process.kill(process.pid, received);
    throw error;
  } finally {
    stopListening();
  }
}
