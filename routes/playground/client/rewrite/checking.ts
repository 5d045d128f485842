import type { CheckedLink, Summary } from '../../../../dist/src/check/results.js';
import { counted } from '../../../../dist/src/report/text.js';
import { byId } from '../dom.js';
import { linesOf } from '../service.js';
import { type PlaygroundInput, send } from './input.js';
import type { LinkTable } from './link-table.js';

type ReportLine = CheckedLink | { summary: Summary } | { error: { detail: string } };

/** Checks the links, and fills in each verdict as it comes. */
export async function checkLinks(job: PlaygroundInput, table: LinkTable, signal: AbortSignal): Promise<void> {
  const progress = byId('progress');
  table.startChecking();
  progress.textContent = 'Checking…';
  const { fragments: _forRewriting, skip: _alsoForRewriting, ...options } = job.options;
  for await (const line of linesOf<ReportLine>(
    await send('check', { ...job, options }, 'application/x-ndjson', signal),
  )) {
    if ('error' in line) throw new Error(line.error.detail);
    if ('summary' in line) {
      const { total, ok, broken, unknown, skipped, shortfalls } = line.summary;
      const counts = `${counted(total, 'link')}: ${ok} ok, ${broken} broken, ${unknown} unknown, ${skipped} skipped.`;
      progress.textContent = [counts, ...shortfalls.map(({ message }) => message)].join(' ');
      return table.show();
    }
    table.setVerdict(line, line.verdict, describe(line));
  }
  throw new Error('The check broke off before it was done.');
}

function describe({ verdict, reason, status, permanent }: CheckedLink): string {
  const why = reason === 'upstream-status' ? status : (reason ?? (permanent ? 'moved' : null));
  return why === null ? verdict : `${verdict} (${why})`;
}
