/** Rewrites a folder or several files: validates the arguments, and prints progress and a summary. */

import { statSync } from 'node:fs';
import { basename } from 'node:path';
import { mayBeDocument } from '../src/document/formats/recognise.js';
import { DOCUMENT_OPTIONS } from '../src/document/options.js';
import { absolutizeDocument } from '../src/document/whole-engine.js';
import type { ErrorCode } from '../src/errors.js';
import { type FilePlan, planFiles } from '../src/files/plan.js';
import type { FileOutcome } from '../src/files/rewrite-file.js';
import { rewriteFiles } from '../src/files/rewrite-files.js';
import { counted } from '../src/report/text.js';
import { settingsForUser } from '../src/runtime/settings.js';
import { isTypedUrl } from '../src/url/typed-url.js';
import { tellUnusedFetchFlags } from './fetch-flags.js';
import { readFlags } from './flags.js';
import { isFolder, nameOf, type RewriteFlags, requireKnownCharset } from './input.js';
import { withInterrupts } from './interrupts.js';
import { writeDiff } from './output.js';
import { withProgress } from './progress.js';
import { EXIT, tell, tellWarnings } from './terminal.js';

/** The most warnings that are printed for each code. The rest are only counted. */
const MOST_WARNINGS = 10;

export async function runRewriteMany(names: string[], flags: RewriteFlags): Promise<void> {
  requireUsable(names, flags);
  tellUnusedFetchFlags(flags);
  const { limits, workers } = settingsForUser(process.env, []);
  const options = readFlags(DOCUMENT_OPTIONS, flags);
  // Validate the options once on an empty document, or a wrong one would fail each file in turn.
  absolutizeDocument({ content: '', format: 'html' }, options, limits);
  const rules = { options, limits, contentType: flags.contentType, action: flags.diff ? 'diff' : 'write' } as const;
  const plan = await planFiles(names, flags);
  const tally = new FileTally();
  for (const { code, message } of plan.failures) tally.fail(code, message);
  const describe = (done: number): string => `${done} of ${counted(plan.tasks.length, 'file')}`;
  const isInterrupted = await withInterrupts((signal) =>
    withProgress(describe, async (onProgress) => {
      let done = 0;
      for await (const { task, outcome } of rewriteFiles(plan.tasks, rules, { workers, signal })) {
        tally.add(task.source, outcome);
        if (outcome.state === 'document' && outcome.diff) await writeDiff(outcome.diff);
        done += 1;
        onProgress(done);
      }
      if (signal.aborted) tell(`Interrupted after ${describe(done)}. Each file is whole: either as it was, or done.`);
      return signal.aborted;
    }),
  );
  tellLeftAlone(plan);
  if (tally.documents + tally.failed === 0 && !isInterrupted)
    tally.fail('invalid-body', `There is no document in ${names.join(', ')}.`);
  tally.tellSummary(flags.diff === true);
  process.exitCode ??= tally.exitCode;
}

function requireUsable(names: string[], { output, inPlace, diff, contentType }: RewriteFlags): void {
  const stray = names.find((name) => name === '-' || isTypedUrl(name));
  if (stray !== undefined) {
    const why = inPlace ? '--in-place is for files and folders' : 'Only files and folders can be given together';
    throw new Error(`${why}, and ${nameOf(stray)} is neither.`);
  }
  if (names.length > 1 && /^[\w-]+$/.test(names[0]) && !statSync(names[0], { throwIfNoEntry: false }))
    throw new Error(`${names[0]} is no command, file or folder. See --help.`);
  const special = inPlace ? names.find(isSpecialFile) : undefined;
  if (special !== undefined)
    throw new Error(`--in-place is for files and folders, and ${special} is a pipe or a device.`);
  if (inPlace && output !== undefined) throw new Error('Give either --in-place or -o, not both.');
  if (!inPlace && !diff && (output === undefined || output === '-'))
    throw new Error('For a folder or several files, say where they go: -o FOLDER, --in-place, or --diff to preview.');
  if (
    output !== undefined &&
    !isFolder(output) &&
    (mayBeDocument(basename(output)) || statSync(output, { throwIfNoEntry: false }))
  )
    throw new Error(`For a folder or several files, -o must name a folder, and ${output} is a file's name.`);
  requireKnownCharset(contentType);
}

function isSpecialFile(name: string): boolean {
  const stats = statSync(name, { throwIfNoEntry: false });
  return stats !== undefined && !stats.isFile() && !stats.isDirectory();
}

function tellLeftAlone({ tasks, passedOver }: FilePlan): void {
  const packed = tasks
    .map(({ source }) => source)
    .filter((name) => /\.(?:html?|css|svg|xml)\.(?:gz|br|zst)$|\.svgz$/i.test(name));
  const groups = { 'hidden, in node_modules or a symbolic link': passedOver, compressed: packed };
  for (const [why, [first, ...more]] of Object.entries(groups)) {
    if (first !== undefined)
      tell(`Not rewritten, being ${why}: ${first}${more.length > 0 ? ` and ${more.length} more` : ''}`);
  }
}

class FileTally {
  documents = 0;
  failed = 0;
  exitCode: number = EXIT.clean;
  private changed = 0;
  private copied = 0;
  private rewritten = 0;
  private unresolved = 0;
  private readonly warnings = new Map<string, number>();

  add(name: string, outcome: FileOutcome): void {
    if (outcome.state === 'copied') this.copied += 1;
    if (outcome.state === 'failed') this.fail(outcome.code, `${name} was not written: ${outcome.message}`);
    if (outcome.state !== 'document') return;
    this.documents += 1;
    this.changed += Number(outcome.isChanged);
    this.rewritten += outcome.rewritten;
    this.unresolved += outcome.unresolved;
    for (const warning of outcome.warnings) {
      const count = (this.warnings.get(warning.code) ?? 0) + 1;
      this.warnings.set(warning.code, count);
      if (count <= MOST_WARNINGS) tellWarnings(name, [warning]);
    }
  }

  fail(code: ErrorCode, message: string): void {
    tell(message);
    this.failed += 1;
    this.exitCode = Math.max(this.exitCode, code === 'unresolved-urls' ? EXIT.findings : EXIT.couldNotRun);
  }

  tellSummary(isPreview: boolean): void {
    for (const [code, count] of this.warnings) {
      if (count > MOST_WARNINGS) tell(`and ${counted(count - MOST_WARNINGS, 'more warning')} [${code}]`);
    }
    if (this.documents + this.copied === 0) return;
    const counts = [
      `${counted(this.rewritten, 'URL')} ${isPreview ? 'would change' : 'changed'} in ${this.changed} of ${counted(this.documents, 'document')}`,
      this.unresolved > 0 && `${this.unresolved} left unresolved`,
      this.copied > 0 && `${counted(this.copied, 'other file')} copied`,
      this.failed > 0 && `${this.failed} failed`,
    ];
    tell(`${counts.filter(Boolean).join(', ')}.`);
  }
}
