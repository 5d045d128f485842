import type { CheckedLink, Summary } from '../../../dist/src/check/results.js';
import { byId, counted } from './dom.js';
import { type PlaygroundInput, send } from './job.js';
import type { LinkTable } from './link-table.js';

type ReportLine = CheckedLink | { summary: Summary } | { error: { detail: string } };

/** Checks the links, and fills in each verdict as it comes. */
export async function checkLinks(job: PlaygroundInput, table: LinkTable, signal: AbortSignal): Promise<void> {
  const progress = byId('progress');
  table.startChecking();
  progress.textContent = 'Checking…';
  const { fragments: _forRewriting, skip: _alsoForRewriting, ...options } = job.options;
  for await (const line of linesOf(await send('check', { ...job, options }, 'application/x-ndjson', signal))) {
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

async function* linesOf(response: Response): AsyncGenerator<ReportLine> {
  const reader = (response.body as ReadableStream<BufferSource>).pipeThrough(new TextDecoderStream()).getReader();
  let rest = '';
  for (let part = await reader.read(); !part.done; part = await reader.read()) {
    const lines = (rest + part.value).split('\n');
    rest = lines.pop() ?? '';
    for (const line of lines) yield JSON.parse(line);
  }
}
