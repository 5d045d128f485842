/** The links whose verdict needs no request. */

import { isPrefix } from '../crawl/crawler.js';
import type { CrawlScope } from '../crawl/scope.js';
import { holdsTemplateTag } from '../document/syntax/template-tags.js';
import type { Folder } from '../files/published.js';
import { splitFragment } from '../url/fragment.js';
import { isHttp } from '../url/http-url.js';
import type { CheckOptions } from './options.js';
import type { Page } from './page.js';
import type { Judgement, ListedLink } from './results.js';
import { skipped } from './verdicts.js';

export class Screening {
  constructor(
    private readonly options: CheckOptions,
    private readonly scope: CrawlScope,
    private readonly folder: Folder | undefined,
  ) {}

  hasWantedKind({ kind }: ListedLink): boolean {
    return this.options.kinds.length === 0 || this.options.kinds.includes(kind);
  }

  /** Null if the link is to be looked up. */
  judge(link: ListedLink, page: Page): Judgement | null {
    const { url, raw, kind } = link;
    // Requesting these could order goods or count a click, or names no document at all.
    if (kind === 'form' || kind === 'hint') return skipped(kind);
    if (isPrefix(link)) return skipped('prefix');
    const address = url === null ? raw : splitFragment(url)[0];
    // `include` speaks of pages. The sitemaps of an index are only the way to them.
    if (page.role === 'sitemap-index' ? this.scope.matchesExclude(address) : this.scope.isExcluded(address))
      return skipped('excluded');
    if (url === null) return this.judgeUnresolved(raw.trim(), page);
    if (this.folder?.isRootUnknown && url.startsWith(this.folder.url) && /^\s*\/(?!\/)/.test(raw))
      return skipped('no-base');
    return isHttp(url) ? null : skipped('unsupported-scheme');
  }

  private judgeUnresolved(raw: string, page: Page): Judgement | null {
    if (this.options.placeholders !== 'resolve' && holdsTemplateTag(raw)) return skipped('placeholder');
    if (raw.startsWith('#') && (page.role === 'page' || page.role === 'other')) return null;
    const hasScheme = /^[a-z][a-z0-9+.-]*:/i.test(raw);
    // What an application makes of its own scheme is its own affair.
    if (hasScheme && !isHttp(raw)) return skipped('unsupported-scheme');
    return page.hasBase || hasScheme ? { verdict: 'broken', reason: 'invalid-url' } : skipped('no-base');
  }
}
