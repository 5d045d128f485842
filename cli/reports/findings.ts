import { relative } from 'node:path';
import type { CheckedLink, Summary } from '../../src/check/results.js';
import { splitFileUrl } from '../../src/files/published.js';
import { counted } from '../terminal.js';

/** Worth a line in a report: what is or may be broken, and what has moved for good. */
export function isFinding({ verdict, permanent }: CheckedLink): boolean {
  return verdict === 'broken' || verdict === 'unknown' || (verdict === 'ok' && permanent);
}

export function placeOf({ page, line, column }: CheckedLink): string {
  return line === null ? (page ?? 'input') : `${page}:${line}:${column}`;
}

/** A link into a folder reads best as it was written. */
export function targetOf({ url, raw }: CheckedLink): string {
  return url === null || url.startsWith('file:') ? raw.trim() : url;
}

export function describe(link: CheckedLink): string {
  const target = targetOf(link);
  if (link.verdict !== 'ok') return `${link.verdict}: ${target} (${causeOf(link)})`;
  return link.permanent ? `moved: ${target} is now ${shortUrl(link.finalUrl ?? '')}` : `ok: ${target}`;
}

export function causeOf({ url, reason, status }: CheckedLink): string {
  if (reason !== 'upstream-status') return reason ?? '';
  return url?.startsWith('file:') ? 'no such file' : `status ${status}`;
}

/** A file's URL as its path from the current folder. */
export function shortUrl(url: string): string {
  const [path, rest] = splitFileUrl(url) ?? [];
  return path === undefined ? url : (relative('', path) || '.') + rest;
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
