/** Which gaps of a crawl are shortfalls. Checking and archiving tell it what they have read, and what they could not. */

import type { Warning } from '../document/results.js';
import { messageOf } from '../errors.js';
import { LIMITS } from '../limits.js';
import type { Visit } from './frontier.js';
import { type CrawlPage, linksToFollow } from './links.js';
import { isSitemap } from './recognise-sitemap.js';
import type { CrawlScope } from './scope.js';
import type { FallShort } from './shortfalls.js';

/** These warnings mean that part of a document was not read. */
const GAPS: Warning['code'][] = ['cut-off', 'unread-part', 'unreadable-encoding'];

export interface CrawlReport {
  fallShort: FallShort;
  warn(page: string | null, warnings: readonly Warning[]): void;
}

/** Counts pages against the option `maxPages`. */
export class PageLimit {
  constructor(
    private readonly maxPages: number,
    private readonly fallShort: FallShort,
    private pages = 0,
  ) {}

  get isPassed(): boolean {
    return this.pages > this.maxPages;
  }

  /** A page that the user named counts, and is never refused. */
  count(isNamed = false): 'within' | 'past' {
    if (isNamed && this.pages >= this.maxPages) return 'within';
    this.pages += 1;
    if (!this.isPassed) return 'within';
    const message = `There are more pages than the limit of ${this.maxPages}. To allow more, raise the option maxPages.`;
    this.fallShort('max-pages', message);
    return 'past';
  }
}

export class Coverage {
  private readonly counts = { pages: 0, blanks: 0, sitemaps: 0 };
  /** The origins of the pages that each sitemap lists. */
  private readonly origins = new Map<string, Set<string>>();

  /** A run that `needsEveryLink` has a gap wherever part of a page was not read, and not only part of a sitemap. */
  constructor(
    private readonly scope: CrawlScope,
    private readonly report: CrawlReport,
    private readonly needsEveryLink: boolean,
  ) {}

  notePage(page: CrawlPage, cause: Visit['cause'] | undefined, name = page.url ?? 'the input'): void {
    const { counts, report, scope } = this;
    const leadsCrawl = isSitemap(page.role) && (cause === undefined || cause === 'index');
    counts[isSitemap(page.role) ? 'sitemaps' : page.isBlank && cause !== 'sitemap' ? 'blanks' : 'pages'] += 1;
    if (cause === 'index' && !leadsCrawl)
      report.fallShort('unreadable-page', `${name} is in a sitemap index, but is no sitemap.`);
    const gap = (leadsCrawl || this.needsEveryLink) && page.warnings.find(({ code }) => GAPS.includes(code));
    if (gap) report.fallShort('unreadable-page', `Not all links of ${name} were read: ${gap.message}.`);
    if (!leadsCrawl || page.role === 'sitemap-index') return;
    const wanted = linksToFollow(page).filter(({ url }) => url !== null && !scope.isExcluded(url));
    this.origins.set(name, new Set(wanted.flatMap(({ url }) => URL.parse(url ?? '')?.origin ?? [])));
  }

  /** For a visit that is `missing` or, for now, `unavailable`. A private page is no part of a site, unless its sitemap says so. */
  noteFailure({ address, cause }: Visit, kind: 'missing' | 'unavailable', status: number | null, why: unknown): void {
    const isPrivate = (status === 401 || status === 403) && cause !== 'sitemap';
    if (cause === 'index' || cause === 'folder' || (kind === 'unavailable' && !isPrivate))
      this.noteUnreadable(address, why);
  }

  noteUnreadable(name: string, why: unknown): void {
    this.report.fallShort('unreadable-page', `The links of ${name} were not checked. ${messageOf(why)}`);
  }

  noteCrossOrigin({ address, cause }: Visit, url: string): void {
    const message = `it leads to ${new URL(url).origin}, so it is left out`;
    if (cause !== 'index') this.report.warn(address, [{ code: 'unread-part', message }]);
    else this.report.fallShort('unreadable-page', `The sitemap ${url} is on another origin, so it was not read.`);
  }

  noteForbidden(): void {
    const message = 'robots.txt forbids some pages, which are left out. To get them, set the option robots to ignore';
    this.report.warn(null, [{ code: 'unread-part', message }]);
  }

  noteTooMany(addresses: number): void {
    const message = `The crawl has found ${addresses} addresses, and follows no more. To allow more, raise ${LIMITS.links.setting}.`;
    this.report.fallShort('limit-exceeded', message);
  }

  /** Only at the end is it known which origins were crawled. `isExplained` says that some other gap names the cause. */
  conclude(
    isExplained: boolean,
    whyNoPage = 'It lists none, or they are broken, excluded, forbidden by robots.txt or not HTML.',
  ): void {
    const { fallShort } = this.report;
    const { pages, blanks, sitemaps } = this.counts;
    let hasCause = isExplained;
    for (const [name, origins] of this.origins) {
      const others = [...origins].filter((origin) => !this.scope.hasOriginOf(origin));
      if (others.length === 0) continue;
      const message = `lists pages of ${others[0]}, which were not read. To get them, name a page of that origin too, with the option depth`;
      hasCause ||= others.length === origins.size;
      if (others.length === origins.size) fallShort('nothing-read', `The sitemap ${name} only ${message}.`);
      else this.report.warn(name, [{ code: 'unread-part', message: `it ${message}` }]);
    }
    if (pages > 0 || hasCause) return;
    const ifBlank =
      'The input has no markup and no URL. A list needs one URL on each line, with its http:// or https://.';
    fallShort(
      'nothing-read',
      sitemaps > 0 ? `No page of the sitemap was read. ${whyNoPage}` : blanks > 0 ? ifBlank : 'No page was read.',
    );
  }
}
