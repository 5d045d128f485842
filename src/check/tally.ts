import { type FallShort, runWarning, Shortfalls } from '../crawl/shortfalls.js';
import type { Warning } from '../document/results.js';
import { DISK, NOWHERE } from '../files/published.js';
import { OK, skipped } from './judge/verdicts.js';
import type { Page } from './page.js';
import { type CheckProgress, type Judgement, type Summary, VERDICTS, type Verdict } from './results.js';

const MOST_OF_A_CODE = 20;

/** The running summary of a check. */
export class Tally {
  pages = 0;
  /** The links on the pages so far, and those that have their verdict. */
  found = 0;
  checked = 0;
  /** The working links that have moved for good. */
  moved = 0;
  private indexes = 0;
  private readonly counts: Record<Verdict, number> = { ok: 0, broken: 0, unknown: 0, skipped: 0 };
  private readonly reasons: Summary['reasons'] = {};
  private readonly shortfalls = new Shortfalls();
  private readonly warnings: Summary['warnings'] = [];

  private readonly warned = new Map<Warning['code'], number>();

  /** Gives the index of its first link. Plain links have none. */
  addPage({ links, plain: { ok, offline } = { ok: 0, offline: 0 } }: Page): number {
    this.found += links.length + ok + offline;
    this.count(OK, ok);
    if (offline > 0) this.count(skipped('offline'), offline);
    this.indexes += links.length;
    return this.indexes - links.length;
  }

  count({ verdict, reason }: Judgement, times = 1): void {
    this.checked += times;
    this.counts[verdict] += times;
    if (reason !== null) this.reasons[reason] = (this.reasons[reason] ?? 0) + times;
  }

  readonly fallShort: FallShort = (code, message) =>
    this.shortfalls.add(code, message.replaceAll(NOWHERE, '/').replaceAll(DISK.url, '/'));

  /** An invalid URL is left out: it is a broken link already. What concerns the options is said once, not for each page. */
  warn(page: string | null, warnings: readonly Warning[]): void {
    for (const warning of warnings) {
      const { code, message } = warning;
      if (code === 'invalid-url' || code === 'more-warnings') continue;
      if (code === 'unused-option' && this.warnings.some((known) => known.message === message)) continue;
      const count = (this.warned.get(code) ?? 0) + 1;
      this.warned.set(code, count);
      if (count <= MOST_OF_A_CODE) this.warnings.push(runWarning(warning, page));
    }
  }

  /** How many links are not listed, if only these verdicts are. */
  countOutside(verdicts: readonly string[]): number {
    const others = verdicts.length === 0 ? [] : VERDICTS.filter((verdict) => !verdicts.includes(verdict));
    return others.reduce((sum, verdict) => sum + this.counts[verdict], 0);
  }

  progress(): CheckProgress {
    const { pages, found, checked, counts } = this;
    return { pages, found, checked, broken: counts.broken };
  }

  summary(): Summary {
    const { counts, pages, checked: total } = this;
    const [reasons, warnings] = [{ ...this.reasons }, [...this.warnings]];
    for (const [code, count] of this.warned) {
      const message = `${count - MOST_OF_A_CODE} more warnings of the kind ${code} are not listed`;
      if (count > MOST_OF_A_CODE) warnings.push({ code: 'more-warnings', message, page: null });
    }
    const shortfalls = this.shortfalls.list();
    const complete = shortfalls.length === 0;
    const clean = complete && counts.broken === 0;
    return { total, ...counts, reasons, pages, complete, clean, shortfalls, warnings };
  }
}

/** The summary under the option `failOn`. It may be judged again when it has gained warnings. */
export function judged(summary: Summary, failOn: readonly string[], moved = 0): Summary {
  const counts: Record<string, number> = {
    unknown: summary.unknown,
    redirect: moved,
    warning: summary.warnings.length,
  };
  const failedOn = failOn.filter((name) => counts[name] > 0 || summary.failedOn?.includes(name));
  return failedOn.length === 0 ? summary : { ...summary, clean: false, failedOn };
}
