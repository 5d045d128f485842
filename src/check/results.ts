/** What a check gives. docs/link-checking.md explains each value. */
import type { Shortfall } from '../crawl/shortfalls.js';
import type { Link, Warning } from '../document/results.js';

export const VERDICTS = ['ok', 'broken', 'unknown', 'skipped'] as const;
export type Verdict = (typeof VERDICTS)[number];

export const REASONS = [
  'upstream-status',
  'missing-fragment',
  'wrong-type',
  'soft-404',
  'invalid-url',
  'local-file',
  'dns',
  'tls',
  'refused',
  'connection',
  'proxy',
  'timeout',
  'too-many-redirects',
  'upstream-malformed',
  'host-unavailable',
  'unsupported-scheme',
  'blocked-address',
  'form',
  'hint',
  'prefix',
  'excluded',
  'baseline',
  'robots',
  'offline',
  'no-base',
  'placeholder',
  'generated',
  'sign-out',
  'limit-exceeded',
] as const;
export type Reason = (typeof REASONS)[number];

export interface Judgement {
  verdict: Verdict;
  /** Null when the verdict is `ok`. */
  reason: Reason | null;
}

export interface Redirect {
  url: string;
  status: number;
  permanent: boolean;
}

export interface Outcome extends Judgement {
  status: number | null;
  finalUrl: string | null;
  redirects: Redirect[];
  /** Whether there are redirects and all are permanent, so that `finalUrl` can replace the link. */
  permanent: boolean;
  /** Null if the link has no fragment. */
  fragment: 'found' | 'missing' | 'unchecked' | null;
  /** For a broken link, a path or a fragment that is there and differs little. Absent if there is none. */
  suggestion?: string;
}

/** A URL from a list has no place in any source. */
export type ListedLink = Omit<Link, 'line' | 'column' | 'start' | 'end'> &
  Record<'line' | 'column' | 'start' | 'end', number | null>;

export interface CheckedLink extends ListedLink, Outcome {
  /** The page that holds the link, if it has an address. */
  page: string | null;
}

export interface Summary extends Record<Verdict, number> {
  total: number;
  /** How many links have each reason. */
  reasons: Partial<Record<Reason, number>>;
  pages: number;
  /** False if there is any shortfall. */
  complete: boolean;
  /** Complete, with no broken link, and with nothing in `failedOn`. */
  clean: boolean;
  /** What the option `failOn` names and the run has. Absent if there is none. */
  failedOn?: string[];
  shortfalls: Shortfall[];
  warnings: (Warning & { page: string | null })[];
}

/** How far a check has come. */
export interface CheckProgress {
  pages: number;
  /** Links on those pages, those that have their verdict, and those of them that are broken. */
  found: number;
  checked: number;
  broken: number;
  /** Only while a folder's pages are read ahead of their checking: how many have been. */
  readAhead?: number;
}
