import type { CheckedLink, Reason, Summary, Verdict } from '../check/results.js';
import { counted } from './text.js';

/** Worth a line in a report: what is or may be broken, and what has moved for good. */
export function isFinding({ verdict, permanent }: CheckedLink): boolean {
  return verdict === 'broken' || verdict === 'unknown' || (verdict === 'ok' && permanent);
}

export type LinkState = Verdict | 'moved';

export function stateOf({ verdict, permanent }: CheckedLink): LinkState {
  return verdict === 'ok' && permanent ? 'moved' : verdict;
}

export function placeOf({ page, line, column }: CheckedLink): string {
  return line === null ? (page ?? 'input') : `${page}:${line}:${column}`;
}

export function causeOf({ url, reason, status }: CheckedLink): string {
  if (reason !== 'upstream-status') return reason ?? '';
  return url?.startsWith('file:') ? 'no such file' : `status ${status}`;
}

export function describeSummary({ total, pages, ok, broken, unknown, skipped, complete }: Summary): string {
  const counts = `${ok} ok, ${broken} broken, ${unknown} unknown, ${skipped} skipped`;
  return `${counted(total, 'link')} on ${counted(pages, 'page')}: ${counts}${complete ? '' : '. The run is incomplete.'}`;
}

/** The reasons for skipping a link that the user may not have intended. */
const REMEDIES: [Reason, string][] = [
  ['blocked-address', 'to check a private address, add it to ABSOLUTIZE_ALLOW'],
  ['no-base', 'pass --root to say which folder "/" is, or --url'],
  ['generated', 'only the built site or the code host can settle them'],
  ['sign-out', 'following them could end your login'],
  ['robots', 'robots.txt forbids them'],
];

export function describeSkipped({ reasons }: Summary): string[] {
  return REMEDIES.flatMap(([reason, remedy]) => {
    const count = reasons[reason];
    return count === undefined ? [] : `${counted(count, 'link')} skipped: ${remedy}`;
  });
}

/** A report is given the links that it lists, in their order. What `add` returns is written at once. */
export interface Report {
  add(link: CheckedLink): string | undefined;
  finish(summary: Summary): Iterable<string>;
}
