/** Follows the report of a check's task as it is written, by whichever process that shares the folder. */

import { type FileHandle, open } from 'node:fs/promises';
import { join } from 'node:path';
import { StringDecoder } from 'node:string_decoder';
import { setTimeout as sleep } from 'node:timers/promises';
import { isFinding } from '../report/findings.js';
import { ignoring } from './durable-files.js';
import type { ReportEntry } from './job.js';
import type { JobFolder } from './job-folder.js';
import { entriesOfLine, REPORT_FILE } from './report-file.js';
import { latestOutput } from './tries.js';

const PAUSE_MS = 250;
const CHUNK_BYTES = 256 * 1024;

/**
 * Yields the findings from the first on, and last the summary. It ends with no summary if the task fails, is cancelled
 * or starts again, and when `shouldStop` says so while it waits.
 */
export async function* followFindings(
  job: JobFolder,
  index: number,
  shouldStop: () => boolean,
): AsyncGenerator<ReportEntry[]> {
  let handle = await openReport(job, index);
  while (handle === undefined) {
    const isOver = (await job.hasEnded()) || (await job.hasResult(index));
    if (!isOver) await sleep(PAUSE_MS);
    handle = await openReport(job, index);
    if (handle === undefined && (isOver || shouldStop())) return;
  }
  const [buffer, decoder] = [Buffer.alloc(CHUNK_BYTES), new StringDecoder()];
  try {
    for (let rest = ''; ; ) {
      const isWhole = await job.hasResult(index);
      const { bytesRead } = await handle.read({ buffer });
      const lines = decoder.write(buffer.subarray(0, bytesRead)).split('\n');
      lines[0] = rest + lines[0];
      rest = lines.pop() ?? '';
      const entries = lines.flatMap(entriesOfLine).filter((entry) => 'summary' in entry || isFinding(entry));
      if (entries.length > 0) yield entries;
      if (entries.some((entry) => 'summary' in entry)) return;
      if (bytesRead > 0) continue;
      if (isWhole || shouldStop() || !(await isCurrent(handle, job, index))) return;
      await sleep(PAUSE_MS);
    }
  } finally {
    await handle.close();
  }
}

/** A try's rename may make it the result at any moment, so the result is looked for last. */
async function openReport(job: JobFolder, index: number): Promise<FileHandle | undefined> {
  const openIn = (folder: string): Promise<FileHandle | undefined> =>
    ignoring('ENOENT', open(join(folder, REPORT_FILE.name)));
  const ofTry = (await job.hasResult(index)) ? undefined : await latestOutput(job.at('work'), index);
  return (ofTry === undefined ? undefined : await openIn(ofTry)) ?? openIn(job.resultFolder(index));
}

async function isCurrent(handle: FileHandle, job: JobFolder, index: number): Promise<boolean> {
  const current = await openReport(job, index);
  if (current === undefined) return false;
  const [ours, theirs] = await Promise.all([handle.stat(), current.stat()]).finally(() => current.close());
  return ours.ino === theirs.ino;
}
