import { constants } from 'node:os';
import type { Logger } from 'pino';
import { EXIT } from './terminal.js';

const INTERRUPTS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;

/**
 * Ctrl-C aborts the AbortSignal, so that `work` can clean up or report. If `work` then rejects, the process kills
 * itself with the same OS signal; if it resolves, the exit status is 128 + the signal's number. A second Ctrl-C ends
 * the process at once.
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

/** For a process that runs until it is told to stop. A second signal ends it at once. */
export function closeOnSignal(
  log: Pick<Logger, 'info' | 'error'>,
  inFlight: string,
  close: () => Promise<unknown>,
): void {
  const stop = (): void => {
    process.off('SIGTERM', stop).off('SIGINT', stop);
    log.info(`finishing the ${inFlight} in flight`);
    close().then(
      () => process.exit(EXIT.clean),
      (error) => {
        log.error({ err: error }, 'could not close cleanly');
        process.exit(EXIT.couldNotRun);
      },
    );
  };
  process.on('SIGTERM', stop).on('SIGINT', stop);
}
