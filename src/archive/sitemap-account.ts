/** Says when a sitemap has not led to the pages that the user expects of it. */

import { entriesOf, isSitemap, roleOf } from '../crawl/crawler.js';
import type { Visit } from '../crawl/frontier.js';
import type { CrawlScope } from '../crawl/scope.js';
import type { Ledger } from './ledger.js';
import type { CapturedPage } from './page/page-capture.js';

export class SitemapAccount {
  /** The origins of the pages that each sitemap lists. */
  private readonly origins = new Map<string | null, Set<string>>();
  private hasDocument = false;

  constructor(
    private readonly scope: CrawlScope,
    private readonly ledger: Ledger,
  ) {}

  note(page: CapturedPage, cause: Visit['cause'] | undefined): void {
    const { url, links } = page;
    const role = roleOf(page, cause);
    if (cause === 'listed' && !isSitemap(role))
      this.ledger.fallShort('unreadable-page', `${url} is in a sitemap index, but is no sitemap.`);
    this.hasDocument ||= !isSitemap(role);
    if (!isSitemap(role) || (cause !== undefined && cause !== 'listed')) return;
    if (page.warnings.some(({ code }) => code === 'cut-off'))
      this.ledger.fallShort('unreadable-page', `The sitemap ${url} is cut off, so pages may be missing.`);
    if (role !== 'sitemap') return;
    const wanted = entriesOf(links).filter((link) => link.url !== null && !this.scope.isExcluded(link.url));
    this.origins.set(url, new Set(wanted.flatMap((link) => URL.parse(link.url ?? '')?.origin ?? [])));
  }

  /** Only at the end is it known which origins were crawled. */
  conclude(): void {
    for (const [url, origins] of this.origins) {
      const others = [...origins].filter((origin) => !this.scope.hasOriginOf(origin));
      if (others.length === 0) continue;
      const message = `lists pages of another origin, ${others[0]}, which are left out. To save them, name a page of that origin too`;
      if (others.length === origins.size) this.ledger.fallShort('nothing-read', `The sitemap ${url} only ${message}.`);
      else this.ledger.warn(url, [{ code: 'unread-part', message: `it ${message}` }]);
    }
    // Any other gap already names the cause.
    if (!this.hasDocument && this.ledger.summary().complete)
      this.ledger.fallShort(
        'nothing-read',
        'No page of the sitemap was saved. It lists none, or the globs or robots.txt leave them all out.',
      );
  }
}
