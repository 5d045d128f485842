/** Says when a sitemap has not led to the pages that the user expects of it. */

import { type CrawlPage, isSitemap, roleOf } from '../crawl/crawler.js';
import type { Visit } from '../crawl/frontier.js';
import type { CrawlScope } from '../crawl/scope.js';
import type { Ledger } from './ledger.js';

export class SitemapAccount {
  /** The origins of the pages that each sitemap lists. */
  private readonly origins = new Map<string | null, Set<string>>();

  constructor(
    private readonly scope: CrawlScope,
    private readonly ledger: Ledger,
  ) {}

  note(page: CrawlPage, cause: Visit['cause'] | undefined): void {
    const { url, links } = page;
    const role = roleOf(page, cause);
    if (cause === 'listed' && !isSitemap(role))
      this.ledger.fallShort('unreadable-page', `${url} is in a sitemap index, but is no sitemap.`);
    if (role !== 'sitemap' || (cause !== undefined && cause !== 'listed')) return;
    const wanted = links.filter((link) => link.url !== null && !this.scope.isExcluded(link.url));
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
  }
}
