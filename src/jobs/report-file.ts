/** The report of a check's task. It is one JSON object with a link on each line, so that it can be read as it grows. */

import type { Writable } from 'node:stream';
import type { CheckedLink, Summary } from '../check/results.js';
import type { ReportEntry } from './job.js';

export const REPORT_FILE = { name: 'report.json', contentType: 'application/json' };

const START = '{"links":[';
/** No string holds this, as a quote in a string is escaped. */
const MIDDLE = '],"summary":';

export function writeReport(out: Writable): { onLink(link: CheckedLink): void; onSummary(summary: Summary): void } {
  let separator = '';
  out.write(START);
  return {
    onLink(link) {
      out.write(`${separator}${JSON.stringify(link)}\n`);
      separator = ',';
    },
    onSummary: (summary) => out.end(`${MIDDLE}${JSON.stringify(summary)}}\n`),
  };
}

/** Earlier releases put the comma at the end of a line, and the summary on the line of the last link. */
export function entriesOfLine(line: string): ReportEntry[] {
  const [before, summary] = line.slice(line.startsWith(START) ? START.length : 0).split(MIDDLE);
  const link = before.replace(/^,|,$/g, '');
  return [
    ...(link === '' ? [] : [JSON.parse(link)]),
    ...(summary === undefined ? [] : [{ summary: JSON.parse(summary.slice(0, -1)) }]),
  ];
}
