import { clearProgress, showProgress } from './terminal.js';

/** Shows a line that keeps changing while `work` runs, if standard error is a terminal. */
export async function withProgress<Progress, Result>(
  describe: (progress: Progress) => string,
  work: (onProgress?: (progress: Progress) => void) => Promise<Result>,
): Promise<Result> {
  const { stderr } = process;
  if (!stderr.isTTY || process.env.TERM === 'dumb') return work();
  let latest: Progress | undefined;
  const show = (): void => showProgress(latest ? describe(latest) : 'Starting…');
  const timer = setInterval(show, 100);
  show();
  try {
    return await work((progress) => {
      latest = progress;
    });
  } finally {
    clearInterval(timer);
    clearProgress();
  }
}
