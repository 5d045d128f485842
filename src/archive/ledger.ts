/** What an archive holds and what it lacks. */

import { runWarning, Shortfalls } from '../crawl/shortfalls.js';
import type { Warning } from '../document/results.js';
import type { AbsolutizeError } from '../errors.js';
import { linkWithoutLogin } from '../login.js';
import type { ArchiveFile } from './output/archive-file.js';
import type { PageEntry } from './output/wacz.js';
import { fieldsRecord } from './output/warc/record.js';
import type { ArchiveProgress, ArchiveSummary, Failure } from './results.js';

const MOST_NOTES = 100;
/** These concern the run, and are said once, not for each page. */
const SAID_ONCE = new Set<Warning['code']>(['unused-option', 'not-rendered']);

export class Ledger {
  /** Why the first thing that failed did so. */
  firstError: AbsolutizeError | undefined;
  private responses = 0;
  private readonly pages = new Map<string, { entry: PageEntry; order: number }>();
  private readonly failures = new Map<string, Failure>();
  private readonly shortfalls = new Shortfalls();
  readonly fallShort = this.shortfalls.add;
  private readonly warnings: ArchiveSummary['warnings'] = [];

  constructor(
    private readonly file: ArchiveFile,
    private readonly onProgress?: (progress: ArchiveProgress) => void,
  ) {}

  progress(): ArchiveProgress {
    return { pages: this.pages.size, responses: this.responses, size: this.file.size, failed: this.failures.size };
  }

  summary(): ArchiveSummary {
    const [failures, shortfalls] = [[...this.failures.values()], this.shortfalls.list()];
    const complete = failures.length === 0 && shortfalls.length === 0;
    return { ...this.progress(), complete, failures, shortfalls, warnings: [...this.warnings] };
  }

  /** Pages are listed by `order`, and then as they came. One that comes again takes the place of its earlier self. */
  addPage(entry: PageEntry, order = Number.MAX_SAFE_INTEGER): void {
    // A title is a slice of its page's text, and would keep all of that in memory.
    entry.title = structuredClone(entry.title);
    this.pages.set(entry.url, { entry, order: Math.min(order, this.pages.get(entry.url)?.order ?? order) });
  }

  listPages(): PageEntry[] {
    return [...this.pages.values()].sort((a, b) => a.order - b.order).map(({ entry }) => entry);
  }

  countResponse(): void {
    this.responses += 1;
    this.onProgress?.(this.progress());
  }

  warn(page: string | null, warnings: readonly Warning[]): void {
    for (const warning of warnings) {
      const isOnce = page === null || SAID_ONCE.has(warning.code);
      if (isOnce && this.warnings.some(({ message }) => message === warning.message)) continue;
      if (this.warnings.length < MOST_NOTES || !this.warnings.some(({ code }) => code === warning.code))
        this.warnings.push(structuredClone(runWarning(warning, page)));
    }
  }

  /** A URL is listed once, however many pages need it. */
  async fail(address: string, referrer: string | undefined, error: AbsolutizeError): Promise<void> {
    const url = linkWithoutLogin(URL.parse(address)?.href ?? address);
    const via = referrer && linkWithoutLogin(referrer);
    const { code, message: detail } = error;
    const key = `${code} ${url}`;
    if (this.failures.has(key)) return;
    this.firstError ??= error;
    this.failures.set(key, { url, via, code, detail });
    await this.file.add([{ ...fieldsRecord('metadata', { failure: code, detail, via }), url }]);
    this.onProgress?.(this.progress());
  }

  /** Ends the file. The shortfalls go into it too, as a download has no other summary. */
  async finish(): Promise<void> {
    const pages = this.listPages();
    for (const { code, message } of this.shortfalls.list())
      await this.file.add([{ ...fieldsRecord('metadata', { shortfall: code, detail: message }), url: pages[0]?.url }]);
    this.file.finish(pages);
  }
}
