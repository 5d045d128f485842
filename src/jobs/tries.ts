/**
 * The tries at one task. Each has a folder work/INDEX.N of its job, which stays behind if its process dies.
 *
 *     journal   the responses that it has had, which later tries are given again
 *     pages     how many pages it has read
 *     out/      the report or the archive, and then result.json. Its rename makes it the result.
 *
 * A try that ended with no journal got no further than those before it. That is a strike against the task.
 */

import { constants, mkdir, readFile, stat, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { Journal } from '../fetch/journal.js';
import { ignoring, remove } from './durable-files.js';

export interface EarlierTries {
  folders: string[];
  journals: string[];
  strikes: number;
}

export async function earlierTries(work: string, index: number): Promise<EarlierTries> {
  const [folders, journals]: string[][] = [[], []];
  for (;;) {
    const folder = join(work, `${index}.${folders.length + 1}`);
    if (!(await ignoring('ENOENT', stat(folder))))
      return { folders, journals, strikes: folders.length - journals.length };
    folders.push(folder);
    if (await hasJournal(folder)) journals.push(join(folder, 'journal'));
  }
}

export async function latestOutput(work: string, index: number): Promise<string | undefined> {
  const folder = (await earlierTries(work, index)).folders.at(-1);
  return folder && join(folder, 'out');
}

export async function pagesOfTry(folder: string): Promise<number> {
  return Number(await ignoring('ENOENT', readFile(join(folder, 'pages'), 'utf8'))) || 0;
}

export class Try {
  readonly out: string;
  /** The pages read so far. `savePages` shows them to other processes. */
  pages = 0;
  private savedPages = 0;

  private constructor(
    private readonly folder: string,
    private readonly earlier: EarlierTries,
  ) {
    this.out = join(folder, 'out');
  }

  static async begin(work: string, index: number, earlier: EarlierTries): Promise<Try> {
    for (let number = earlier.folders.length + 1; ; number += 1) {
      const folder = join(work, `${index}.${number}`);
      const attempt = await ignoring(
        'EEXIST',
        mkdir(folder).then(() => new Try(folder, earlier)),
      );
      if (attempt !== undefined) return attempt;
    }
  }

  async withJournal<Result>(work: (journal: Journal) => Promise<Result>): Promise<Result> {
    const journal = await Journal.open(this.earlier.journals, join(this.folder, 'journal'));
    return work(journal).finally(() => journal.close());
  }

  /** Makes `out` an empty folder. What a dead try had written would only take room. */
  async clearOutput(): Promise<void> {
    for (const folder of this.earlier.folders) await remove(join(folder, 'out'));
    if (
      await ignoring(
        'EEXIST',
        mkdir(this.out).then(() => true),
      )
    )
      return;
    await remove(this.out);
    await mkdir(this.out);
  }

  async savePages(): Promise<void> {
    if (this.pages === this.savedPages) return;
    this.savedPages = this.pages;
    // The count only grows, so the file is never empty or short when it is read.
    await writeFile(join(this.folder, 'pages'), String(this.pages), { flag: constants.O_WRONLY | constants.O_CREAT });
  }

  /** For a try that is given up through no fault of its task. It keeps its journal, and is no strike. */
  async setAside(): Promise<void> {
    await remove((await hasJournal(this.folder)) ? this.out : this.folder);
  }

  /** Once the task has its result. */
  async removeAll(): Promise<void> {
    for (const folder of [this.folder, ...this.earlier.folders]) await remove(folder);
  }
}

async function hasJournal(folder: string): Promise<boolean> {
  return Boolean((await ignoring('ENOENT', stat(join(folder, 'journal'))))?.size);
}
