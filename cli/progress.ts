import { printable } from './terminal.js';

const CLEAR_LINE = '\r\x1b[K';

/** Shows a line that keeps changing while `work` runs, if standard error is a terminal. */
export async function withProgress<Progress, Result>(
  describe: (progress: Progress) => string,
  work: (onProgress?: (progress: Progress) => void) => Promise<Result>,
): Promise<Result> {
  const { stderr } = process;
  if (!stderr.isTTY || process.env.TERM === 'dumb') return work();
  let latest: Progress | undefined;
  const show = (): boolean =>
    stderr.write(CLEAR_LINE + printable(latest ? describe(latest) : 'Starting…').slice(0, (stderr.columns || 80) - 1));
  const timer = setInterval(show, 100);
  show();
  try {
    return await work((progress) => {
      latest = progress;
    });
  } finally {
    clearInterval(timer);
    stderr.write(CLEAR_LINE);
  }
}
