/** The links whose verdict needs no request. */

import { globTest } from '../crawl/globs.js';
import { holdsTemplateTag } from '../document/syntax/template-tags.js';
import { isHttp } from '../fetch/fetcher.js';
import { splitFragment } from '../url/fragment.js';
import type { Folder } from './folder-site.js';
import type { CheckOptions } from './options.js';
import type { Page } from './page.js';
import type { Judgement, ListedLink } from './results.js';
import { skipped } from './verdicts.js';

export class Screening {
  private readonly matchesInclude: (address: string) => boolean;
  readonly matchesExclude: (address: string) => boolean;

  constructor(
    private readonly options: CheckOptions,
    private readonly folder: Folder | undefined,
  ) {
    this.matchesInclude = options.include.length === 0 ? () => true : globTest(options.include);
    this.matchesExclude = options.exclude.length === 0 ? () => false : globTest(options.exclude);
  }

  isExcluded(address: string): boolean {
    return !this.matchesInclude(address) || this.matchesExclude(address);
  }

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
    if (page.role === 'sitemap-index' ? this.matchesExclude(address) : this.isExcluded(address))
      return skipped('excluded');
    if (url === null) return this.judgeUnresolved(raw.trim(), page);
    if (this.folder?.isRootUnknown && url.startsWith(this.folder.url) && /^\s*\/(?!\/)/.test(raw))
      return skipped('no-base');
    return isHttp(url) ? null : skipped('unsupported-scheme');
  }

  private judgeUnresolved(raw: string, page: Page): Judgement | null {
    if (this.options.placeholders !== 'resolve' && holdsTemplateTag(raw)) return skipped('placeholder');
    if (raw.startsWith('#') && page.role === 'document') return null;
    const hasScheme = /^[a-z][a-z0-9+.-]*:/i.test(raw);
    // What an application makes of its own scheme is its own affair.
    if (hasScheme && !isHttp(raw)) return skipped('unsupported-scheme');
    return page.hasBase || hasScheme ? { verdict: 'broken', reason: 'invalid-url' } : skipped('no-base');
  }
}

/** A URL that others are resolved against or compared with, and that nothing loads. */
function isPrefix({ element, attribute, kind, rel }: ListedLink): boolean {
  if (attribute === 'codebase' || attribute === 'profile') return true;
  return kind === 'metadata' && (element === 'script' || rel.includes('profile'));
}
