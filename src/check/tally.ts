import type { FallShort, Shortfall } from '../crawl/shortfalls.js';
import type { Warning } from '../document/results.js';
import { NOWHERE } from '../files/published.js';
import type { CheckProgress, Judgement, Summary, Verdict } from './results.js';

const MOST_NOTES = 100;

/** The running summary of a check. */
export class Tally {
  pages = 0;
  sitemaps = 0;
  /** The links on the pages so far, and those that have their verdict. */
  found = 0;
  checked = 0;
  private readonly counts: Record<Verdict, number> = { ok: 0, broken: 0, unknown: 0, skipped: 0 };
  private readonly reasons: Summary['reasons'] = {};
  private readonly shortfalls = new Map<string, Shortfall>();
  private readonly warnings: Summary['warnings'] = [];

  count({ verdict, reason }: Judgement): void {
    this.checked += 1;
    this.counts[verdict] += 1;
    if (reason !== null) this.reasons[reason] = (this.reasons[reason] ?? 0) + 1;
  }

  readonly fallShort: FallShort = (code, message) => {
    if (this.shortfalls.size < MOST_NOTES || code === 'interrupted')
      this.shortfalls.set(message, { code, message: message.replaceAll(NOWHERE, '/') });
  };

  /** An invalid URL is left out: it is a broken link already. What concerns the options is said once, not for each page. */
  warn(page: string | null, warnings: readonly Warning[]): void {
    for (const warning of warnings) {
      const { code, message } = warning;
      const isRepeat = code === 'unused-option' && this.warnings.some((known) => known.message === message);
      if (this.warnings.length < MOST_NOTES && !isRepeat && code !== 'invalid-url' && code !== 'more-warnings') {
        this.warnings.push({ ...warning, page });
      }
    }
  }

  progress(): CheckProgress {
    const { pages, found, checked, counts } = this;
    return { pages, found, checked, broken: counts.broken };
  }

  get shortfallCount(): number {
    return this.shortfalls.size;
  }

  summary(): Summary {
    const { counts, pages, checked: total } = this;
    const [reasons, warnings] = [{ ...this.reasons }, [...this.warnings]];
    const complete = this.shortfalls.size === 0;
    const clean = complete && counts.broken === 0;
    return { total, ...counts, reasons, pages, complete, clean, shortfalls: [...this.shortfalls.values()], warnings };
  }
}
