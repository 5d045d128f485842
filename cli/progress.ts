import { clearProgress, showProgress, tell } from './terminal.js';

/** In a log, a line this often shows that the run is alive. */
const LOG_EVERY_MS = 10_000;

/** Shows how far `work` has come: on a terminal in a line that keeps changing, and elsewhere in a line now and then. */
export async function withProgress<Progress, Result>(
  describe: (progress: Progress) => string,
  work: (onProgress: (progress: Progress) => void) => Promise<Result>,
): Promise<Result> {
  const isTerminal = process.stderr.isTTY && process.env.TERM !== 'dumb';
  let latest: Progress | undefined;
  const show = (): void => (isTerminal ? showProgress : tell)(latest === undefined ? 'Starting…' : describe(latest));
  const timer = setInterval(show, isTerminal ? 100 : LOG_EVERY_MS);
  if (isTerminal) show();
  try {
    return await work((progress) => {
      latest = progress;
    });
  } finally {
    clearInterval(timer);
    clearProgress();
  }
}
