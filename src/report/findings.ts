import type { CheckedLink, Summary } from '../check/results.js';
import { counted } from './text.js';

/** Worth a line in a report: what is or may be broken, and what has moved for good. */
export function isFinding({ verdict, permanent }: CheckedLink): boolean {
  return verdict === 'broken' || verdict === 'unknown' || (verdict === 'ok' && permanent);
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

/** A report is given the links that it lists, in their order. What `add` returns is written at once. */
export interface Report {
  add(link: CheckedLink): string | undefined;
  finish(summary: Summary): Iterable<string>;
}
