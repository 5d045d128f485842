/** What archiving gives. */

import type { Shortfall } from '../crawl/shortfalls.js';
import type { Warning } from '../document/results.js';
import type { ErrorCode } from '../errors.js';

/** Something that belongs in the archive and is not there, or not whole. */
export interface Failure {
  url: string;
  /** The document that needs it. */
  via?: string;
  code: ErrorCode;
  detail: string;
}

export interface ArchiveProgress {
  pages: number;
  responses: number;
  /** Bytes of the gzipped WARC file, or of the HTML file. */
  size: number;
  failed: number;
}

export interface ArchiveSummary extends ArchiveProgress {
  /** Nothing failed, and there is no shortfall. */
  complete: boolean;
  failures: Failure[];
  /** Why pages were left out. */
  shortfalls: Shortfall[];
  warnings: (Warning & { page: string | null })[];
}

export const NOT_RENDERED: Warning = {
  code: 'not-rendered',
  message:
    'it has scripts, which were not run, so what they load may be missing. To get that too, use the option render',
};

export const ROUTES_NOT_SAVED: Warning = {
  code: 'not-rendered',
  message: 'it has hash routes, whose pages only its scripts can show. To save those, use the option render',
};

export const LIVE_STREAM: Warning = {
  code: 'unread-part',
  message: 'it is a live stream, so only the segments that it listed are saved',
};

export const STREAM_IN_ONE_FILE: Warning = {
  code: 'unread-part',
  message: 'the page has an HLS stream, which cannot play from one HTML file. To keep it, use the format wacz',
};
