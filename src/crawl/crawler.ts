/**
 * Yields the pages of a run: those that the user named, in their order, and then those that they lead to. It does no
 * I/O of its own. Checking and archiving each give it a `Loader`, and consume its pages at their own pace.
 */

import { Arrivals } from '../runtime/tasks.js';
import { splitFragment } from '../url/fragment.js';
import { isHttp } from '../url/http-url.js';
import type { Coverage } from './coverage.js';
import { Frontier, type Visit } from './frontier.js';
import { type CrawlPage, isSheet, linksToFollow, mayBePage, withOnlyRoute } from './links.js';
import { isSitemap } from './recognise-sitemap.js';
import type { CrawlScope } from './scope.js';

export interface Loader<Page> {
  /** The pages that the user named. Each is read only when the crawler asks for it. */
  named: AsyncIterable<Page>;
  /** Pages to read whose links are not followed, such as the files of a folder. */
  folderPages?: readonly string[];
  /** Requests a visit's address. Undefined if that leads to no page. */
  locate(visit: Visit): Promise<Located<Page> | undefined>;
}

export interface Located<Page> {
  /** At the end of its redirects. */
  url: string;
  /** Called only if the page is new and in scope. */
  read(): Promise<Page | undefined>;
}

export interface Crawled<Page> {
  page: Page;
  /** Undefined for a page that the user named. */
  cause?: Visit['cause'];
  /** The visits that its links have added, by address. Whoever requests these URLs anyway can keep the responses. */
  upcoming: ReadonlyMap<string, Visit>;
}

export interface CrawlBounds {
  /** How many links deep to go from a named page. */
  depth: number;
  /** Past so many addresses, no link is followed. */
  mostAddresses: number;
  /** How many pages of one origin may be loading. One, unless it is given. */
  atOnce?: number;
  /** Whether style sheets are read for their links. An archive gets them as requisites. */
  readsSheets?: boolean;
  /** Whether each hash route is a page of its own, as it is when scripts are run. */
  hasRoutes?: boolean;
}

export class Crawler<Page extends CrawlPage> {
  private readonly frontier: Frontier;
  private readonly claimed = new Set<string>();
  /** Until all the named pages are read: their links to other origins, which a later one may bring into the crawl. */
  private crossOrigin: Map<string, Visit> | undefined = new Map();

  constructor(
    private readonly loader: Loader<Page>,
    private readonly scope: CrawlScope,
    private readonly bounds: CrawlBounds,
    private readonly coverage: Coverage,
  ) {
    this.frontier = new Frontier(bounds.atOnce ?? 1);
  }

  async *pages(): AsyncGenerator<Crawled<Page>, void> {
    const { frontier, scope, loader } = this;
    for await (const page of loader.named) {
      const isNew = this.startAt(page);
      // Rendered with another fragment, a page that is not new may have other links.
      const upcoming = this.follow(page, 0);
      if (isNew) yield { page, upcoming };
    }
    for (const visit of this.crossOrigin?.values() ?? []) {
      if (scope.hasOriginOf(visit.address) && !frontier.has(visit.address)) frontier.add(visit);
    }
    this.crossOrigin = undefined;
    for (const address of loader.folderPages ?? []) {
      if (scope.admits(address, 'folder') && scope.isInScope(address))
        frontier.add({ address, depth: Number.POSITIVE_INFINITY, cause: 'folder' });
    }
    const loading = new Arrivals<{ visit: Visit; page: Page | undefined }>();
    for (;;) {
      for (const visit of frontier.takeReady()) loading.add(this.load(visit).then((page) => ({ visit, page })));
      if (loading.size === 0) return;
      const { visit, page } = await loading.next();
      if (page !== undefined) yield { page, cause: visit.cause, upcoming: this.follow(page, visit.depth) };
      frontier.finish(visit);
    }
  }

  /** Takes the origins to crawl from a named page: its own, or those of the URLs that it lists. False if it is not new. */
  private startAt(page: Page): boolean {
    const { scope, frontier } = this;
    const { url, role, links } = page;
    if (url !== null) {
      const address = this.addressOf(url);
      if (!this.claim(address)) return false;
      frontier.markSeen(address);
      scope.addNamed(address);
    }
    if (isSitemap(role)) scope.addOriginOf(url ?? linksToFollow(page)[0]?.url);
    if (this.bounds.depth > 0)
      for (const named of role === 'list' || role === 'served-list' ? links : [{ url }]) scope.addOriginOf(named.url);
    return true;
  }

  private follow(page: Page, depth: number): Map<string, Visit> {
    const { url, role } = page;
    const { scope, frontier, bounds } = this;
    const upcoming = new Map<string, Visit>();
    scope.signOuts.noteLinks(url, page.links);
    // The pages of a sitemap are where the crawl starts.
    const next = isSitemap(role) ? depth : depth + 1;
    for (const link of scope.isCrawling && depth <= bounds.depth ? linksToFollow(page) : []) {
      const isPage = next <= bounds.depth && mayBePage(link);
      if (link.url === null || !(isPage || (bounds.readsSheets && isSheet(link))) || !isHttp(link.url)) continue;
      const address = this.addressOf(link.url);
      const cause = !isPage ? 'sheet' : role === 'sitemap-index' ? 'index' : isSitemap(role) ? 'sitemap' : 'link';
      if (frontier.has(address) || !scope.admits(link.url, cause)) continue;
      const visit: Visit = { address, depth: isPage ? next : depth, cause, via: url ?? undefined };
      if (this.add(visit) === 'added') upcoming.set(address, visit);
    }
    return upcoming;
  }

  private add(visit: Visit): 'added' | 'left-out' {
    const { crossOrigin, coverage, frontier } = this;
    const { mostAddresses } = this.bounds;
    if (!this.scope.hasOriginOf(visit.address)) {
      if (visit.cause === 'index') coverage.noteCrossOrigin(visit, visit.address);
      else if (crossOrigin !== undefined && crossOrigin.size < mostAddresses && !crossOrigin.has(visit.address))
        crossOrigin.set(visit.address, visit);
    } else if (frontier.size > mostAddresses) {
      coverage.noteTooMany(mostAddresses);
    } else {
      frontier.add(visit);
      return 'added';
    }
    return 'left-out';
  }

  private async load(visit: Visit): Promise<Page | undefined> {
    const { scope } = this;
    if (visit.cause === 'sheet' && (await scope.permissionFor(new URL(visit.address))) !== 'page') return undefined;
    const located = await this.loader.locate(visit);
    if (located === undefined) return undefined;
    const address = this.addressOf(located.url);
    // A redirect may have left the site, or led to a page that has been read.
    const isCrossOrigin = scope.isCrawling && !scope.hasOriginOf(address);
    if (isCrossOrigin && visit.cause === 'index') this.coverage.noteCrossOrigin(visit, address);
    const isWanted = !isCrossOrigin && scope.admits(address, visit.cause);
    return isWanted && this.claim(address) && (await scope.mayCrawl(address)) ? located.read() : undefined;
  }

  /** For a loader that follows redirects itself: whether a visit may go on to a URL. */
  async mayRequest(visit: Visit, url: URL): Promise<boolean> {
    const { scope, coverage } = this;
    const permission = scope.admits(url.href, visit.cause) ? await scope.permissionFor(url) : undefined;
    if (permission === 'forbidden') coverage.noteForbidden();
    if (permission === 'link-only' && !scope.hasOriginOf(url.href)) coverage.noteCrossOrigin(visit, url.href);
    return permission === 'page';
  }

  private addressOf(url: string): string {
    return this.bounds.hasRoutes ? withOnlyRoute(url) : splitFragment(url)[0];
  }

  private claim(address: string): boolean {
    if (this.claimed.has(address)) return false;
    this.claimed.add(address);
    return true;
  }
}
