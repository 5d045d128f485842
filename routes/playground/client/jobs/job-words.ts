/** A job and its results, in words. */
import type { Job, ResultLine } from '../../../../dist/src/jobs/job.js';
import { counted } from '../../../../dist/src/report/text.js';
import { make } from '../dom.js';

export function hasEnded({ state }: Job): boolean {
  return state === 'done' || state === 'cancelled';
}

export function pageOf({ kind, id }: Job, index?: number): string {
  return `${kind}.html?job=${id}${index === undefined ? '' : `&index=${index}`}`;
}

export function describeSubject({ url, id, total }: Job): string {
  return `${url ?? `Job ${id}`}${total > 1 ? ` and ${total - 1} more` : ''}`;
}

export function describeProgress({ state, total, done, failed, pages }: Job): string {
  const counts = [
    ...(total > 1 ? [`${done} of ${total} URLs`] : []),
    ...(total > 1 && failed > 0 ? [`${failed} failed`] : []),
    ...(pages > 0 ? [`${counted(pages, 'page')} read`] : []),
  ];
  return `${state[0].toUpperCase()}${state.slice(1)}${counts.length > 0 ? ': ' : ''}${counts.join(', ')}`;
}

export function outcomeOf(line: ResultLine): HTMLElement {
  if ('problem' in line) return make('strong', 'broken', 'Failed');
  const { summary } = line;
  const faults = [
    'broken' in summary && summary.broken > 0 && counted(summary.broken, 'broken link'),
    'broken' in summary && summary.failedOn && `Fails on ${summary.failedOn.join(', ')}`,
    !summary.complete && 'Incomplete',
  ].filter(Boolean);
  if (faults.length > 0) return make('strong', 'broken', faults.join(' · '));
  if ('unknown' in summary && summary.unknown > 0)
    return make('strong', 'unknown', `No broken links, but ${summary.unknown} unknown`);
  return make('strong', 'ok', 'broken' in summary ? 'No broken links' : 'Complete');
}
