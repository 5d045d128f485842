/** The work of one task: a check or an archive of one URL, by the functions that the routes call, into a file. */

import { join } from 'node:path';
import { PassThrough, type Readable } from 'node:stream';
import { requireArchivable, startArchive } from '../archive/archive.js';
import { ARCHIVE_FORMATS } from '../archive/output/archive-file.js';
import { runCheck } from '../check/check.js';
import type { CheckedLink } from '../check/results.js';
import { Rules } from '../check/rules.js';
import { AbsolutizeError } from '../errors.js';
import { type Given, Identity } from '../fetch/identity.js';
import type { Journal } from '../fetch/journal.js';
import { drained, withController } from '../runtime/abort.js';
import { parseFetchUrl } from '../url/http-url.js';
import { writeToDisk } from './durable-files.js';
import { archiveOptionsOf, checkOptionsOf, type Result, type Work } from './job.js';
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

type Success = Pick<Extract<Result, { file: object }>, 'summary' | 'file'>;

interface TaskOutput {
  bytes: Readable;
  file: Success['file'];
  summary(): Promise<Success['summary']>;
}

/** Throws for options that every task would fail with. */
export function requireWorkable(tools: JobTools, work: Work): void {
  if (work.kind === 'archive') requireArchivable(tools, archiveOptionsOf(work), 1);
  else new Rules(checkOptionsOf(work), { mayReadDisk: false });
}

export function doWork(tools: JobTools, work: Work, assignment: Assignment): Promise<Success> {
  return withController(assignment.signal, async ({ signal }) => {
    const start = work.kind === 'archive' ? startArchiving : startChecking;
    const { bytes, file, summary } = start(tools, work, parseFetchUrl(assignment.url), { ...assignment, signal });
    await writeToDisk(join(assignment.folder, file.name), bounded(bytes, tools.settings.jobMaxResultBytes));
    // An interrupted check still gives a report, which must not become the result.
    signal.throwIfAborted();
    return { summary: await summary(), file };
  });
}

function startArchiving(
  tools: JobTools,
  work: Work,
  url: URL,
  { given, journal, signal, onProgress }: Assignment,
): TaskOutput {
  const options = archiveOptionsOf(work);
  const onPage = (failure: Error | undefined): void => {
    if (failure) throw failure;
  };
  const { bytes, summary } = startArchive(
    tools,
    { urls: [url], options, given, journal },
    { signal, onPage, onProgress },
  );
  const { extension, contentType } = ARCHIVE_FORMATS[options.format];
  return { bytes, file: { name: `archive${extension}`, contentType }, summary: async () => summary() };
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
  let separator = '';
  const onLink = (link: CheckedLink): void => {
    bytes.write(separator + JSON.stringify(link));
    separator = ',\n';
  };
  bytes.write('{"links":[');
  const checking = runCheck(tools, plan, { signal, onLink, onProgress, ready: () => drained(bytes, signal) });
  checking.then(
    (summary) => bytes.end(`],"summary":${JSON.stringify(summary)}}\n`),
    (error) => bytes.destroy(error),
  );
  return { bytes, file: { name: 'report.json', contentType: 'application/json' }, summary: () => checking };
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
