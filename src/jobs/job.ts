/** What a job is, as it is asked for and as it is shown. docs/jobs.md is the manual. */

import { ARCHIVE_OPTIONS, type ParsedArchiveOptions } from '../archive/options.js';
import type { ArchiveSummary } from '../archive/results.js';
import { CHECK_OPTIONS, type ParsedCheckOptions } from '../check/options.js';
import type { CheckedLink, Summary } from '../check/results.js';
import { AbsolutizeError, type ErrorCode } from '../errors.js';
import type { HeaderList } from '../fetch/headers.js';
import { readOption, readOptions } from '../option-table.js';
import { isHttp } from '../url/http-url.js';

export const JOB_KINDS = ['check', 'archive'] as const;
export const JOB_STATES = ['queued', 'running', 'done', 'cancelled'] as const;

const { url: _ofCheck, ...check } = CHECK_OPTIONS;
const { url: _ofArchive, ...archive } = ARCHIVE_OPTIONS;

/** The options of /check and /archive, without `url`, which each task supplies. */
export const JOB_OPTIONS = { check, archive };

export interface Job {
  id: string;
  kind: (typeof JOB_KINDS)[number];
  state: (typeof JOB_STATES)[number];
  /** The first of its URLs, to know it by. Null if an earlier release took the job. */
  url: string | null;
  total: number;
  /** URLs that have their result. */
  done: number;
  /** Those of them whose result is a problem. */
  failed: number;
  /** The pages read so far, in running tasks too. */
  pages: number;
  /** ISO times. */
  createdAt: string;
  finishedAt: string | null;
}

/** The options are as they were given, so that a later release can fill in its own. */
export interface Work {
  kind: Job['kind'];
  options: Record<string, unknown>;
}

export interface Submission extends Work {
  urls: string[];
  headers: HeaderList;
  /** The URL that is sent the job when it ends. */
  notify?: string;
}

export interface ResultFile {
  name: string;
  contentType: string;
}

export interface SavedPage {
  url: string;
  title?: string;
}

/** How one URL fared. `file` names its report or archive. */
export type Result = { index: number; url: string } & (
  | { summary: Summary | ArchiveSummary; file: ResultFile; screenshot?: ResultFile; saved?: SavedPage[] }
  | { error: Pick<AbsolutizeError, 'code' | 'message' | 'facts'> }
);

/** A result as it is listed, with the paths of its files. */
export type ResultLine = { index: number; url: string } & (
  | { summary: Summary | ArchiveSummary; result: string; screenshot?: string; saved?: SavedPage[] }
  | { problem: { code: ErrorCode; detail: string } }
);

/** A check's report has its links, and then its summary. */
export type ReportEntry = CheckedLink | { summary: Summary };

/** An invalid URL does not fail the submission: that URL gets a problem as its result. */
export function readSubmission(
  { kind, urls, notify: given, ...options }: Record<string, unknown>,
  headers: HeaderList,
  mostUrls: number,
): Submission {
  const known = readOption('The field kind', { type: 'choice', values: JOB_KINDS }, kind ?? '') as Job['kind'];
  if (!Array.isArray(urls) || urls.length === 0 || !urls.every((url) => typeof url === 'string'))
    throw new AbsolutizeError('invalid-body', 'A job needs the field urls, an array of one or more URLs.');
  if (urls.length > mostUrls) {
    const setting = 'ABSOLUTIZE_JOB_MAX_URLS';
    const message = `A job may have ${mostUrls} URLs, and this has ${urls.length}. Split it, or raise ${setting}.`;
    throw new AbsolutizeError('limit-exceeded', message, { limit: mostUrls, setting });
  }
  const notify = readOption('The field notify', { type: 'text' }, given) as string | undefined;
  if (notify !== undefined && !isHttp(URL.parse(notify)?.protocol ?? ''))
    throw new AbsolutizeError('invalid-option', 'The field notify must be a URL such as https://example.org/hook.');
  return { kind: known, options, urls, headers, notify };
}

export function checkOptionsOf({ options }: Work, url?: string): ParsedCheckOptions {
  return { ...readOptions(JOB_OPTIONS.check, options), url };
}

export function archiveOptionsOf({ options }: Work): ParsedArchiveOptions {
  return { ...readOptions(JOB_OPTIONS.archive, options), url: undefined };
}
