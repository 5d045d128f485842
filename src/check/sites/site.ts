import type { AbsolutizeError } from '../../errors.js';
import type { Purpose } from '../../fetch/browser-headers.js';
import { isSuccess } from '../../fetch/exchange.js';
import type { HeaderList, HeaderMap } from '../../fetch/headers.js';
import type { Anchors, Page } from '../page.js';

/**
 * How much of a target is fetched, from least to most.
 * `status`: whether it is there. `likely-anchors`: its anchors too, if they come cheaply, as a later page may ask.
 * `anchors`: its anchors. `fresh-anchors`: the same, but not from an earlier run.
 * `page`: its links, if it is HTML. `document`: its links, be it any document or a sitemap.
 * `named`: the same for a URL that the user gave, which no glob and no robots.txt keeps from being read.
 */
const FETCH_LEVELS = ['status', 'likely-anchors', 'anchors', 'fresh-anchors', 'page', 'document', 'named'] as const;
export type FetchLevel = (typeof FETCH_LEVELS)[number];

export function isAtLeast(level: FetchLevel, other: FetchLevel): boolean {
  return FETCH_LEVELS.indexOf(level) >= FETCH_LEVELS.indexOf(other);
}

/** What is wanted of a URL, and how a browser would ask for it. */
export interface Probe {
  level: FetchLevel;
  purpose: Purpose;
  /** The site may answer any path with a page of this type, or of `any`, so the `text` of such an answer is wanted. */
  textOf?: string;
}

/** What the first bytes of a body show it to be. */
export type ContentKind = 'html' | 'xml' | 'text' | 'binary' | 'empty';

/** The answer to one URL, with no redirect followed. */
export interface Answer {
  status: number;
  /** Only what a redirect needs: its Location and its cookies. */
  headers: HeaderMap;
  headerList: HeaderList;
  anchors: Anchors;
  refresh?: string;
  page?: Page;
  /** How a server labelled it. */
  served?: { type: string; noSniff: boolean };
  /** Absent if its label was trusted. */
  content?: ContentKind;
  text?: string;
  /** It is what its site gives for a path that cannot exist. */
  looksMissing?: boolean;
  /** It is no page, and has anchors all the same, which were not read. */
  isUnreadSvg?: boolean;
  /** It comes from the cache of an earlier run. */
  isRemembered?: boolean;
  /** For a missing file: its path in the right letter case, or that it is a folder with no index. `anchors` are then its README's. */
  suggestion?: string;
  isBareFolder?: boolean;
  /** A redirect in answer to HEAD. If it leads to a failure, GET may fare better. */
  isUnconfirmed?: boolean;
  /** Why a body that was wanted could not be read. */
  unreadable?: AbsolutizeError;
}

/** Where answers come from: the web, or a folder. */
export interface Site {
  ask(url: URL, credentials: HeaderList, probe: Probe): Promise<Answer>;
}

export function bareAnswer(status: number, anchors: Anchors = 'not-html'): Answer {
  return { status, headers: {}, headerList: [], anchors };
}

export function pageAnswer(status: number, page: Page): Answer {
  return { ...bareAnswer(status, page.anchors), refresh: page.refresh, page };
}

/** Whether an answer that is at hand makes a new request needless. */
export function satisfies(answer: Answer, level: FetchLevel): boolean {
  const { anchors, page, isUnconfirmed } = answer;
  if (level === 'fresh-anchors') return !answer.isRemembered && satisfies(answer, 'anchors');
  if (isUnconfirmed) return !isAtLeast(level, 'anchors');
  if (!isSuccess(answer) || page !== undefined || !isAtLeast(level, 'anchors')) return true;
  return level === 'anchors' ? anchors !== 'unread' && !answer.isUnreadSvg : level === 'page' && anchors === 'not-html';
}
