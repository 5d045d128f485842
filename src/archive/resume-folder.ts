/** NAME.resume, beside an archive that is being made: the journal of each run so far, and the unfinished file. */

import { existsSync } from 'node:fs';
import { mkdir, readdir, realpath, rm, rmdir, stat } from 'node:fs/promises';
import { join } from 'node:path';
import type { Warning } from '../document/results.js';
import { unusedOption } from '../document/warnings.js';
import { AbsolutizeError, type ErrorCode } from '../errors.js';
import { Journal } from '../fetch/journal.js';
import { fileError } from '../runtime/files.js';
import type { ArchiveSummary } from './results.js';

const MAY_PASS: ErrorCode[] = ['upstream-unreachable', 'upstream-timeout'];
const JOURNAL = /^journal-\d+$/;
const UNFINISHED = /^\.absolutize-.*\.tmp$/;

export class ResumeFolder {
  private constructor(
    readonly path: string,
    readonly journal: Journal,
    readonly warnings: Warning[],
    private readonly isResumed: boolean,
  ) {}

  /** Undefined if the output is no file, and so cannot be resumed. Unless it `resumes`, what is there is dropped. */
  static async open(output: unknown, { resumes }: { resumes: boolean }): Promise<ResumeFolder | undefined> {
    const isFile =
      typeof output === 'string' &&
      !/^\/(?:dev\/(?:std|fd\/)|proc\/)/.test(output) &&
      (await stat(output).catch(() => undefined))?.isFile() !== false;
    if (!isFile && resumes)
      throw new AbsolutizeError('invalid-option', 'The option resume needs a file as the output.');
    if (!isFile) return undefined;
    const path = `${await realpath(output).catch(() => output)}.resume`;
    if (resumes && !existsSync(path) && (await stat(output).catch(() => undefined))?.size)
      throw new AbsolutizeError(
        'invalid-option',
        `There is nothing to resume, as the run that made ${output} has finished. To make it again, leave out the option resume.`,
      );
    try {
      await mkdir(path, { mode: 0o700 }).catch((error) => error.code === 'EEXIST' || Promise.reject(error));
      const names = (await readdir(path)).filter((name) => JOURNAL.test(name)).sort();
      await removeFrom(path, resumes ? [UNFINISHED] : [UNFINISHED, JOURNAL]);
      const earlier = resumes ? names.map((name) => join(path, name)) : [];
      const journal = await Journal.open(earlier, join(path, `journal-${Date.now()}`));
      const note = resumes
        ? `there is nothing to resume in ${path}, so the archive was made from the start`
        : 'an earlier run was left unfinished, and this one started again. To go on with such a run, give the option resume';
      return new ResumeFolder(
        path,
        journal,
        resumes === names.length > 0 ? [] : [unusedOption(note)],
        earlier.length > 0,
      );
    } catch (error) {
      throw error instanceof AbsolutizeError ? error : fileError('write', output, error);
    }
  }

  /** The journals stay if the run is unfinished, and it or an earlier one has saved a page. */
  async close({ isFinished, pages }: { isFinished: boolean; pages: number }): Promise<void> {
    await this.journal.close();
    if (!isFinished && (pages > 0 || this.isResumed)) return;
    await removeFrom(this.path, [JOURNAL]);
    // A file that is not ours stays.
    await rmdir(this.path).catch(() => {});
  }
}

/** Whether a run has done all that it could. One whose own site stopped answering can do more later. */
export function hasFinished({ shortfalls, failures }: ArchiveSummary, named: readonly URL[]): boolean {
  const origins = new Set(named.map(({ origin }) => origin));
  return (
    !shortfalls.some(({ code }) => /^(?:interrupted|robots-unavailable)$/.test(code)) &&
    !failures.some(({ code, url }) => MAY_PASS.includes(code) && origins.has(URL.parse(url)?.origin ?? ''))
  );
}

async function removeFrom(folder: string, kinds: RegExp[]): Promise<void> {
  for (const name of await readdir(folder).catch(() => [])) {
    if (kinds.some((kind) => kind.test(name))) await rm(join(folder, name), { force: true });
  }
}
