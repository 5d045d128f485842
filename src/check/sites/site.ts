import type { AbsolutizeError } from '../../errors.js';
import type { Purpose } from '../../fetch/browser-headers.js';
import { isSuccess } from '../../fetch/exchange.js';
import type { HeaderList, HeaderMap } from '../../fetch/headers.js';
import type { Anchors, Page } from '../page.js';

/**
 * How much of a target is wanted, from least to most.
 * `status`: whether it is there. `likely-anchors`: its anchors too, if they come cheaply, as a later page may ask.
 * `anchors`: its anchors. `fresh-anchors`: the same, but not from an earlier run.
 * `page`: its links, if it is HTML. `listed`: its links, be it any document or a sitemap.
 * `named`: the same for a URL that the user gave, which no glob and no robots.txt keeps from being read.
 */
const WANTS = ['status', 'likely-anchors', 'anchors', 'fresh-anchors', 'page', 'listed', 'named'] as const;
export type Want = (typeof WANTS)[number];

export function isAtLeast(want: Want, other: Want): boolean {
  return WANTS.indexOf(want) >= WANTS.indexOf(other);
}

/** What is wanted of a URL, and how a browser would ask for it. */
export interface Question {
  want: Want;
  purpose: Purpose;
}

/** The answer to one URL, with no redirect followed. */
export interface Answer {
  status: number;
  /** Only what a redirect needs: its Location and its cookies. */
  headers: HeaderMap;
  headerList: HeaderList;
  anchors: Anchors;
  refresh?: string;
  page?: Page;
  /** It comes from the cache of an earlier run. */
  isRemembered?: boolean;
  /** For a missing file: its path in the right letter case, or that it is a folder with no index. */
  suggestion?: string;
  isBareFolder?: boolean;
  /** A redirect in answer to HEAD. If it leads to a failure, GET may fare better. */
  isUnconfirmed?: boolean;
  /** Why a body that was wanted could not be read. */
  unreadable?: AbsolutizeError;
}

/** Where answers come from: the web, or a folder. */
export interface Site {
  ask(url: URL, credentials: HeaderList, question: Question): Promise<Answer>;
}

export function bareAnswer(status: number, anchors: Anchors = 'not-html'): Answer {
  return { status, headers: {}, headerList: [], anchors };
}

export function pageAnswer(status: number, page: Page): Answer {
  return { ...bareAnswer(status, page.anchors), refresh: page.refresh, page };
}

/** Whether an answer that is at hand makes a new request needless. */
export function satisfies(answer: Answer, want: Want): boolean {
  const { anchors, page, isUnconfirmed } = answer;
  if (want === 'fresh-anchors') return !answer.isRemembered && satisfies(answer, 'anchors');
  if (isUnconfirmed) return !isAtLeast(want, 'anchors');
  if (!isSuccess(answer) || page !== undefined || !isAtLeast(want, 'anchors')) return true;
  return want === 'anchors' ? anchors !== 'unread' : want === 'page' && anchors === 'not-html';
}
