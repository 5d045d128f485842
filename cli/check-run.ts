import { LOCAL_CHECK_OPTIONS } from '../src/check/options.js';
import type { CheckedLink, CheckProgress } from '../src/check/results.js';
import { describeSkipped, describeSummary, isFinding } from '../src/report/findings.js';
import { counted } from '../src/report/text.js';
import { settingsForUser } from '../src/runtime/settings.js';
import { type CheckInput, type CheckOptions, type CheckReport, check } from '../src/web.js';
import { fetchOptionsOf } from './fetch-flags.js';
import { type Flags, readFlags } from './flags.js';
import { type InputFlags, readStandardInput } from './input.js';
import { withInterrupts } from './interrupts.js';
import { keepHeapSmall } from './memory.js';
import { writeDiff } from './output.js';
import { withProgress } from './progress.js';
import type { ReportName } from './reports/names.js';
import { ReportWriter } from './reports/report-writer.js';
import { REPORTS } from './reports/reports.js';
import { EXIT, tell, tellWarnings } from './terminal.js';

export async function runCheckCommand(names: string[], flags: Flags & InputFlags): Promise<void> {
  const { verdicts, ...read } = readFlags(LOCAL_CHECK_OPTIONS, flags);
  const { diff } = read;
  // The writer needs every link to restore their order, so it filters by `verdicts` itself. A folder is limited by
  // `maxPages` only if the user gave that flag.
  const maxPages = flags.maxPages === undefined ? undefined : read.maxPages;
  const options = { ...read, ...fetchOptionsOf(flags), maxPages, contentType: flags.contentType };
  const { format = 'auto' } = flags;
  const { listsAll, start } =
    REPORTS[format !== 'auto' ? (format as ReportName) : process.stdout.isTTY ? 'grouped' : 'text'];
  const isListed = (link: CheckedLink): boolean =>
    !diff && (verdicts.length > 0 ? verdicts.includes(link.verdict) : listsAll || isFinding(link));
  const everyLink = verdicts.length > 0 ? verdicts.includes('ok') || verdicts.includes('skipped') : listsAll;
  const writer = new ReportWriter(start(), isListed);
  const inputs = await Promise.all([...new Set(names)].map(inputOf));

  keepHeapSmall();
  // This status stays if the report's pipe closes before the check has finished.
  process.exitCode = EXIT.couldNotRun;
  const { summary, fixes } = await withInterrupts((signal) =>
    withProgress(describeProgress, (onProgress) => {
      const listening = { signal, onLink: writer.onLink, onProgress, ready: () => writer.ready(signal) };
      return check(inputs, { ...options, ...listening, keepLinks: false, everyLink, whenAborted: 'report' });
    }),
  );

  tellNotes({ summary, fixes }, read);
  if (process.exitCode === EXIT.couldNotRun)
    process.exitCode = summary.clean
      ? EXIT.clean
      : summary.broken > 0 || summary.failedOn
        ? EXIT.findings
        : EXIT.couldNotRun;
  if (!diff) return writer.finish(summary);
  // Standard output is a patch, and nothing else.
  tell(describeSummary(summary));
  for (const fix of fixes ?? []) await writeDiff(fix.diff);
}

function describeProgress({ checked, found, pages, broken, readAhead }: CheckProgress): string {
  if (readAhead !== undefined) return `${counted(readAhead, 'page')} read`;
  return `${checked} of ${found} links checked on ${counted(pages, 'page')}, ${broken} broken`;
}

/** Prints what the report leaves out: warnings, skipped links, shortfalls, the baseline and the fixes. */
function tellNotes({ summary, fixes }: Omit<CheckReport, 'links'>, options: CheckOptions): void {
  for (const warning of summary.warnings) tellWarnings(warning.page, [warning]);
  for (const note of describeSkipped(summary)) tell(note);
  for (const { message } of summary.shortfalls) tell(`incomplete: ${message}`);
  if (summary.failedOn) tell(`the run fails by the option failOn: ${summary.failedOn.join(', ')}`);
  const known = summary.reasons.baseline;
  const wasWritten = options.updateBaseline && summary.complete;
  if (known !== undefined || wasWritten)
    tell(`${counted(known ?? 0, 'broken link')} ${wasWritten ? 'written to' : 'known from'} ${options.baseline}`);
  if (fixes === undefined) return;
  const count = fixes.reduce((sum, { replaced }) => sum + replaced, 0);
  const verb = options.diff ? 'would be replaced' : 'replaced';
  tell(`${counted(count, 'moved link')} ${verb} in ${counted(fixes.length, 'file')}`);
}

async function inputOf(name: string): Promise<CheckInput> {
  if (name !== '-') return name;
  return { name: 'stdin', content: await readStandardInput(settingsForUser(process.env, []).limits) };
}
