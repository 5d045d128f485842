/** The reports of a check. `listsAll` says whether one lists every link, or only the findings. */

import { appendFileSync } from 'node:fs';
import type { Summary } from '../../src/check/results.js';
import { describeSummary, type LinkState, placeOf, type Report, stateOf } from '../../src/report/findings.js';
import { Groups, groupedReport, placesOf } from '../../src/report/groups.js';
import { htmlReport } from '../../src/report/html.js';
import { shortUrl } from '../../src/report/short-url.js';
import { counted, printable } from '../../src/report/text.js';
import { type Colour, coloured } from '../colour.js';
import { describe } from './describe.js';
import { junit } from './junit.js';
import { markdownReport } from './markdown.js';
import type { ReportName } from './names.js';

export const REPORTS = {
  text: { listsAll: false, start: text },
  grouped: { listsAll: false, start: grouped },
  json: { listsAll: true, start: json },
  ndjson: { listsAll: true, start: ndjson },
  junit: { listsAll: true, start: junit },
  github: { listsAll: false, start: github },
  markdown: { listsAll: false, start: markdownReport },
  html: { listsAll: false, start: htmlReport },
} satisfies Record<ReportName, { listsAll: boolean; start(): Report }>;

const COLOURS: Record<LinkState, Colour> = {
  broken: 'red',
  unknown: 'yellow',
  moved: 'cyan',
  skipped: 'dim',
  ok: 'green',
};

function summaryLine(summary: Summary): string {
  return `${coloured(['bold', summary.clean ? 'green' : 'red'], describeSummary(summary))}\n`;
}

function text(): Report {
  return {
    add: (link) => `${printable(`${placeOf(link)}: `)}${coloured(COLOURS[stateOf(link)], printable(describe(link)))}\n`,
    finish: (summary) => [summaryLine(summary)],
  };
}

function grouped(): Report {
  return groupedReport(new Groups(3, shortUrl), function* (groups, summary) {
    for (const group of groups) {
      const { kind, target, detail, count } = group;
      const head = `${kind}: ${target}${detail && ` (${detail})`}, ${counted(count, 'link')}`;
      yield `${[coloured(COLOURS[kind], printable(head)), ...placesOf(group).map(printable)].join('\n    ')}\n`;
    }
    yield summaryLine(summary);
  });
}

/** The summary comes last, so that the links need not wait for it. */
function json(): Report {
  let before = '{"links":[';
  return {
    add(link) {
      const line = `${before}\n${printable(JSON.stringify(link))}`;
      before = ',';
      return line;
    },
    finish: (summary) => [`${before === ',' ? '' : before}\n],"summary":${printable(JSON.stringify(summary))}}\n`],
  };
}

function ndjson(): Report {
  const line = (value: object): string => `${printable(JSON.stringify(value))}\n`;
  return { add: line, finish: (summary) => [line({ summary })] };
}

/**
 * GitHub Actions' workflow commands, which show as annotations on the lines of a pull request. GitHub shows only a
 * step's first few, so on a runner the Markdown report goes to the step's summary too.
 */
function github(): Report {
  const data = (value: string): string => printable(value.replace(/[%\r\n]/g, encodeURIComponent));
  const fileOf = (page: string | null): string => data(page ?? '').replace(/[:,]/g, encodeURIComponent);
  const summaryFile = process.env.GITHUB_STEP_SUMMARY;
  const table = markdownReport();
  return {
    add(link) {
      if (summaryFile) table.add(link);
      const level = link.verdict === 'broken' ? 'error' : link.verdict === 'unknown' ? 'warning' : 'notice';
      return `::${level} file=${fileOf(link.page)},line=${link.line},col=${link.column}::${data(describe(link))}\n`;
    },
    *finish(summary) {
      for (const { page, line = 1, message } of summary.failedOn?.includes('warning') ? summary.warnings : [])
        yield `::warning file=${fileOf(page)},line=${line}::${data(message)}\n`;
      for (const { message } of summary.shortfalls) yield `::error::${data(message)}\n`;
      yield `${describeSummary(summary)}\n`;
      if (summaryFile) appendFileSync(summaryFile, [...table.finish(summary)].join(''));
    },
  };
}
