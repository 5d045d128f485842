/** The links whose verdict needs no request. */

import { isPrefix } from '../../crawl/links.js';
import type { CrawlScope } from '../../crawl/scope.js';
import type { Warning } from '../../document/results.js';
import type { Folder } from '../../files/published.js';
import { isHttp } from '../../url/http-url.js';
import { SCHEME } from '../../url/whatwg.js';
import type { ParsedCheckOptions } from '../options.js';
import type { Page } from '../page.js';
import type { Judgement, ListedLink } from '../results.js';
import { isLocalFile, mistakeIn } from './mistakes.js';
import { skipped } from './verdicts.js';

export class LinkFilter {
  constructor(
    private readonly options: ParsedCheckOptions,
    private readonly scope: CrawlScope,
    private readonly folder: Folder | undefined,
  ) {}

  hasWantedKind({ kind }: ListedLink): boolean {
    return this.options.kinds.length === 0 || this.options.kinds.includes(kind);
  }

  /** Null if the link is to be looked up. */
  judge(link: ListedLink, page: Page, offset: number): Judgement | null {
    const { url, raw, kind } = link;
    // Requesting these could order goods or count a click, or names no document at all.
    if (kind === 'form' || kind === 'hint') return skipped(kind);
    if (isPrefix(link)) return skipped('prefix');
    if (page.marks?.get(offset) === 'ignored') return skipped('excluded');
    if (this.scope.isExcluded(url ?? raw, page.role === 'sitemap-index')) return skipped('excluded');
    const end = page.ends?.get(offset);
    if (end !== undefined) return end.kind === 'generated' ? skipped('generated') : null;
    if (page.marks?.get(offset) === 'placeholder') return skipped('placeholder');
    if (isLocalFile(link, page)) return { verdict: 'broken', reason: 'local-file' };
    if (url === null) return this.judgeUnresolved(raw.trim(), page);
    if (this.folder?.isRootUnknown && url.startsWith(this.folder.url) && /^\s*\/(?!\/)/.test(raw))
      return skipped('no-base');
    return isHttp(url) ? null : skipped('unsupported-scheme');
  }

  warningFor(link: ListedLink, page: Page): Warning | undefined {
    const mistake = mistakeIn(link, page, this.folder);
    return mistake && { ...mistake, line: link.line ?? undefined, column: link.column ?? undefined };
  }

  private judgeUnresolved(raw: string, page: Page): Judgement | null {
    if (raw.startsWith('#') && (page.role === 'page' || page.role === 'other')) return null;
    const hasScheme = SCHEME.test(raw);
    // What an application makes of its own scheme is its own affair.
    if (hasScheme && !isHttp(raw)) return skipped('unsupported-scheme');
    return page.hasBase || hasScheme ? { verdict: 'broken', reason: 'invalid-url' } : skipped('no-base');
  }
}
