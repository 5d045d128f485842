import { CHECK_OPTIONS } from '../src/check/options.js';
import type { CheckedLink, CheckProgress, Reason } from '../src/check/results.js';
import { settingsForUser } from '../src/runtime/settings.js';
import { type CheckInput, check } from '../src/web.js';
import { fetchOptionsOf } from './fetch-flags.js';
import { type Flags, readFlags } from './flags.js';
import { type InputFlags, readStandardInput } from './input.js';
import { withInterrupts } from './interrupts.js';
import { writeOutput } from './output.js';
import { withProgress } from './progress.js';
import { isFinding } from './reports/findings.js';
import { REPORTS } from './reports/reports.js';
import { counted, EXIT, tell, tellWarnings } from './terminal.js';

/** The reasons for skipping a link that the user may not have intended. */
const REMEDIES: [Reason, string][] = [
  ['blocked-address', 'to check a private address, add it to ABSOLUTIZE_ALLOW'],
  ['no-base', 'pass --root to say which folder "/" is, or --url'],
  ['robots', 'robots.txt forbids them'],
];

export async function runCheckCommand(
  names: string[],
  flags: Flags & InputFlags & { root?: string; offline?: boolean },
): Promise<void> {
  const { root, offline, contentType } = flags;
  const options = { ...readFlags(CHECK_OPTIONS, flags), ...fetchOptionsOf(flags), root, offline, contentType };
  const report = REPORTS[flags.format as keyof typeof REPORTS];
  const inputs = await Promise.all([...new Set(names)].map(inputOf));

  const kept: { link: CheckedLink; index: number }[] = [];
  const onLink = (link: CheckedLink, index: number): void => {
    if (report.listsAll || isFinding(link)) kept.push({ link, index });
  };
  const describe = ({ checked, found, pages, broken }: CheckProgress): string =>
    `${checked} of ${found} links checked on ${counted(pages, 'page')}, ${broken} broken`;
  const { summary } = await withInterrupts((signal) =>
    withProgress(describe, (onProgress) =>
      check(inputs, { ...options, signal, onLink, onProgress, keepLinks: false, whenAborted: 'report' }),
    ),
  );

  for (const warning of summary.warnings) tellWarnings(warning.page, [warning]);
  for (const [reason, remedy] of REMEDIES) {
    const count = summary.reasons[reason];
    if (count !== undefined) tell(`${counted(count, 'link')} skipped: ${remedy}`);
  }
  for (const { message } of summary.shortfalls) tell(`incomplete: ${message}`);
  process.exitCode ??= summary.clean ? EXIT.clean : summary.broken > 0 ? EXIT.findings : EXIT.couldNotRun;
  const links = kept.sort((a, b) => a.index - b.index).map((entry) => entry.link);
  await writeOutput(undefined, report.write(summary, links));
}

async function inputOf(name: string): Promise<CheckInput> {
  if (name !== '-') return name;
  return { name: 'stdin', content: await readStandardInput(settingsForUser(process.env, []).limits) };
}
