/** The work of one task: a check or an archive of one URL, by the functions that the routes call, into a file. */

import { join } from 'node:path';
import { PassThrough, type Readable } from 'node:stream';
import { requireArchivable, startArchive } from '../archive/archive.js';
import { ARCHIVE_FORMATS } from '../archive/output/archive-file.js';
import { runCheck } from '../check/check.js';
import { Rules } from '../check/rules.js';
import { AbsolutizeError } from '../errors.js';
import { type Given, Identity } from '../fetch/identity.js';
import type { Journal } from '../fetch/journal.js';
import { linkWithoutLogin } from '../login.js';
import { drained, withController } from '../runtime/abort.js';
import { parseFetchUrl } from '../url/http-url.js';
import { writeToDisk } from './durable-files.js';
import { archiveOptionsOf, checkOptionsOf, type Result, type Work } from './job.js';
import { REPORT_FILE, writeReport } from './report-file.js';
import type { JobTools } from './tools.js';

interface Assignment {
  url: string;
  given: Given;
  /** Where its file goes. */
  folder: string;
  signal: AbortSignal;
  journal: Journal;
  onProgress(progress: { pages: number }): void;
}

type Success = Pick<Extract<Result, { file: object }>, 'summary' | 'file' | 'screenshot' | 'saved'>;

const SCREENSHOT = { name: 'screenshot.png', contentType: 'image/png' };
/** A result's line names so many of an archive's pages. */
const MOST_SAVED_LISTED = 100;
const LONGEST_TITLE = 200;

interface TaskOutput {
  bytes: Readable;
  file: Success['file'];
  /** Called once the file is whole. */
  conclude(): Promise<Omit<Success, 'file'>>;
}

/** Throws for options that every task would fail with. */
export function requireWorkable(tools: JobTools, work: Work): void {
  if (work.kind === 'archive') requireArchivable(tools, archiveOptionsOf(work), 1);
  else new Rules(checkOptionsOf(work), { mayReadDisk: false });
}

export function doWork(tools: JobTools, work: Work, assignment: Assignment): Promise<Success> {
  return withController(assignment.signal, async ({ signal }) => {
    const start = work.kind === 'archive' ? startArchiving : startChecking;
    const { bytes, file, conclude } = start(tools, work, parseFetchUrl(assignment.url), { ...assignment, signal });
    await writeToDisk(join(assignment.folder, file.name), bounded(bytes, tools.settings.jobMaxResultBytes));
    // An interrupted check still gives a report, which must not become the result.
    signal.throwIfAborted();
    return { ...(await conclude()), file };
  });
}

function startArchiving(
  tools: JobTools,
  work: Work,
  url: URL,
  { given, folder, journal, signal, onProgress }: Assignment,
): TaskOutput {
  const options = archiveOptionsOf(work);
  const onPage = (failure: Error | undefined): void => {
    if (failure) throw failure;
  };
  let firstScreenshot: Buffer | undefined;
  const onScreenshot = (png: Buffer): void => {
    firstScreenshot ??= png;
  };
  const { bytes, summary, pages } = startArchive(
    tools,
    { urls: [url], options, given, journal },
    { signal, onPage, onProgress, onScreenshot },
  );
  const conclude: TaskOutput['conclude'] = async () => {
    if (firstScreenshot) await writeToDisk(join(folder, SCREENSHOT.name), firstScreenshot);
    const saved = pages()
      .slice(0, MOST_SAVED_LISTED)
      .map(({ url, title }) => ({ url: linkWithoutLogin(url), title: title?.slice(0, LONGEST_TITLE).toWellFormed() }));
    return { summary: summary(), saved, screenshot: firstScreenshot && SCREENSHOT };
  };
  const { extension, contentType } = ARCHIVE_FORMATS[options.format];
  return { bytes, file: { name: `archive${extension}`, contentType }, conclude };
}

/** The report is that of /check, but its links are written as their verdicts come, so that none is held in memory. */
function startChecking(
  tools: JobTools,
  work: Work,
  { href }: URL,
  { given, journal, signal, onProgress }: Assignment,
): TaskOutput {
  const options = checkOptionsOf(work, href);
  const plan = {
    groups: [{ starts: [{ address: href }] }],
    options,
    rules: new Rules(options, { mayReadDisk: false }),
    identity: new Identity([href], given),
    journal,
  };
  const bytes = new PassThrough({ highWaterMark: 256 * 1024 }).on('error', () => {});
  const { onLink, onSummary } = writeReport(bytes);
  const checking = runCheck(tools, plan, { signal, onLink, onProgress, ready: () => drained(bytes, signal) });
  checking.then(onSummary, (error) => bytes.destroy(error));
  return { bytes, file: REPORT_FILE, conclude: async () => ({ summary: await checking }) };
}

async function* bounded(bytes: Readable, limit: number): AsyncGenerator<Buffer> {
  let length = 0;
  for await (const chunk of bytes) {
    length += chunk.length;
    const setting = 'ABSOLUTIZE_JOB_MAX_RESULT_BYTES';
    if (length > limit)
      throw new AbsolutizeError(
        'limit-exceeded',
        `The result has over ${limit} bytes. To allow more, raise ${setting}.`,
        { limit, setting },
      );
    yield chunk;
  }
}
