/** A report for the summary page of a CI run, or a comment on a pull request. */

import { describeSummary, type Report } from '../../src/report/findings.js';
import { Groups, groupedReport, placesOf } from '../../src/report/groups.js';
import { shortUrl } from '../../src/report/short-url.js';
import { printable } from '../../src/report/text.js';

/** GitHub takes 1 MiB for a summary, and 65,536 characters for a comment. */
const MOST_CHARACTERS = 60_000;
const LONGEST_TEXT = 300;

export function markdownReport(): Report {
  return groupedReport(new Groups(3, shortUrl), function* (groups, summary) {
    const head = [`## ${summary.clean ? 'No broken links' : 'Link check failed'}`, describeSummary(summary)];
    const notes = summary.shortfalls.slice(0, 20).map(({ message }) => `- Incomplete: ${code(message)}\n`);
    const start = `${head.join('\n\n')}\n${notes.length > 0 ? `\n${notes.join('')}` : ''}`;
    yield start;
    if (groups.length > 0) yield '\n| Verdict | Target | Why | Links | Where |\n| --- | --- | --- | --- | --- |\n';
    let length = start.length;
    for (const [index, group] of groups.entries()) {
      const { kind, target, detail, count } = group;
      const cells = [kind, code(target), code(detail), count, placesOf(group).map(code).join('<br>')];
      const row = `| ${cells.join(' | ')} |\n`;
      length += row.length;
      if (length > MOST_CHARACTERS) return yield `\n${groups.length - index} more targets are not shown.\n`;
      yield row;
    }
  });
}

/** In a code span, nothing is markup, a mention or a link. */
function code(text: string): string {
  const short = text.length > LONGEST_TEXT ? `${text.slice(0, LONGEST_TEXT)}…` : text;
  return text === '' ? '' : `\`${printable(short).replaceAll('`', '%60').replaceAll('|', '%7C')}\``;
}
