/**
 * Yields the pages of a run: those that the user named, in their order, and then those that they lead to. It does no
 * I/O of its own. Checking and archiving each give it a `Loader`, and consume its pages at their own pace.
 */

import type { Format } from '../document/formats/format.js';
import type { Link } from '../document/results.js';
import { LIMITS } from '../limits.js';
import { Arrivals } from '../runtime/tasks.js';
import { splitAtQuery, splitFragment } from '../url/fragment.js';
import { isHttp } from '../url/http-url.js';
import { Frontier, type Visit } from './frontier.js';
import type { CrawlScope } from './scope.js';
import type { FallShort } from './shortfalls.js';

/** What the crawler needs to know of a page. */
export interface CrawlPage {
  url: string | null;
  role: Format['role'];
  links: readonly Pick<Link, 'url' | 'kind' | 'element' | 'attribute' | 'rel'>[];
}

export interface Loader<Page> {
  /** The pages that the user named. Each is read only when the crawler asks for it. */
  named: AsyncIterable<Page>;
  /** Pages to read whose links are not followed, such as the files of a folder. */
  listed?: readonly string[];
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
}

export class Crawler<Page extends CrawlPage> {
  private readonly frontier: Frontier;
  private readonly claimed = new Set<string>();
  /** Until all the named pages are read: their links to other origins, which a later one may bring into the crawl. */
  private abroad: Map<string, Visit> | undefined = new Map();

  constructor(
    private readonly loader: Loader<Page>,
    private readonly scope: CrawlScope,
    private readonly bounds: CrawlBounds,
    private readonly fallShort: FallShort,
  ) {
    this.frontier = new Frontier(bounds.atOnce ?? 1);
  }

  async *pages(): AsyncGenerator<Crawled<Page>, void> {
    const { frontier, scope, loader } = this;
    for await (const page of loader.named) {
      const isNew = this.startAt(page);
      // Rendered with another fragment, a page that is not new may have other links.
      const upcoming = this.follow(page, { depth: 0 });
      if (isNew) yield { page, upcoming };
    }
    for (const visit of this.abroad?.values() ?? []) {
      if (scope.hasOriginOf(visit.address) && !frontier.has(visit.address)) frontier.add(visit);
    }
    this.abroad = undefined;
    for (const address of loader.listed ?? []) {
      if (!scope.matchesExclude(address) && scope.isInScope(address))
        frontier.add({ address, depth: Number.POSITIVE_INFINITY, cause: 'listed' });
    }
    const loading = new Arrivals<{ visit: Visit; page: Page | undefined }>();
    for (;;) {
      for (const visit of frontier.takeReady()) loading.add(this.load(visit).then((page) => ({ visit, page })));
      if (loading.size === 0) return;
      const { visit, page } = await loading.next();
      if (page !== undefined) yield { page, cause: visit.cause, upcoming: this.follow(page, visit) };
      frontier.finish(visit);
    }
  }

  /** Takes the origins to crawl from a named page: its own, or those of the URLs that it lists. False if it is not new. */
  private startAt({ url, role, links }: Page): boolean {
    const { scope, frontier } = this;
    if (url !== null) {
      const [address] = splitFragment(url);
      if (!this.claim(address)) return false;
      frontier.markSeen(address);
      scope.addNamed(address);
    }
    if (isSitemap(role)) scope.addOriginOf(url ?? entriesOf(links)[0]?.url);
    else if (this.bounds.depth > 0)
      for (const named of role === 'list' ? links : [{ url }]) scope.addOriginOf(named.url);
    return true;
  }

  private follow(page: Page, { depth, cause: reached }: { depth: number; cause?: Visit['cause'] }): Map<string, Visit> {
    const { url } = page;
    const role = roleOf(page, reached);
    const links = isSitemap(role) ? entriesOf(page.links) : page.links;
    const { scope, frontier, bounds } = this;
    const upcoming = new Map<string, Visit>();
    // The pages of a sitemap are where the crawl starts.
    const next = isSitemap(role) ? depth : depth + 1;
    const isIndex = role === 'sitemap-index';
    for (const link of scope.isCrawling && depth <= bounds.depth ? links : []) {
      const isPage = next <= bounds.depth && mayBePage(link);
      if (link.url === null || !(isPage || isSheet(link)) || !isHttp(link.url)) continue;
      const [address] = splitFragment(link.url);
      if (frontier.has(address)) continue;
      const cause = !isPage ? 'sheet' : isIndex ? 'listed' : role === 'sitemap' ? 'mapped' : 'linked';
      if (!this.admits(link.url, cause)) continue;
      const visit: Visit = { address, depth: isPage ? next : depth, cause, via: url ?? undefined };
      if (!scope.hasOriginOf(address)) {
        this.leaveAbroad(visit);
      } else if (frontier.size > bounds.mostAddresses) {
        const message = `The crawl has found ${bounds.mostAddresses} addresses, and follows no more. To allow more, raise ${LIMITS.links.setting}.`;
        this.fallShort('limit-exceeded', message);
      } else {
        frontier.add(visit);
        upcoming.set(address, visit);
      }
    }
    return upcoming;
  }

  private leaveAbroad(visit: Visit): void {
    const { abroad, bounds } = this;
    if (visit.cause === 'listed') missSitemap(this.fallShort, visit.address);
    else if (abroad !== undefined && abroad.size < bounds.mostAddresses && !abroad.has(visit.address))
      abroad.set(visit.address, visit);
  }

  private async load(visit: Visit): Promise<Page | undefined> {
    const { scope } = this;
    if (visit.cause === 'sheet' && (await scope.permissionFor(new URL(visit.address))) !== 'page') return undefined;
    const located = await this.loader.locate(visit);
    if (located === undefined) return undefined;
    const [address] = splitFragment(located.url);
    // A redirect may have left the site, or led to a page that has been read.
    const isAbroad = scope.isCrawling && !scope.hasOriginOf(address);
    if (isAbroad && visit.cause === 'listed') missSitemap(this.fallShort, address);
    const hasLeft = isAbroad || (visit.cause !== 'listed' && !this.admits(address, visit.cause));
    return !hasLeft && this.claim(address) && (await scope.mayCrawl(address)) ? located.read() : undefined;
  }

  /** `include` and `scope` speak of pages. The sitemaps of an index are only the way to them. */
  private admits(url: string, cause: Visit['cause']): boolean {
    const { scope } = this;
    if (cause === 'listed') return !scope.matchesExclude(url);
    return !scope.isExcluded(url) && (cause === 'sheet' || scope.isInScope(url));
  }

  private claim(address: string): boolean {
    if (this.claimed.has(address)) return false;
    this.claimed.add(address);
    return true;
  }
}

export function missSitemap(fallShort: FallShort, address: string): void {
  fallShort('unreadable-page', `The sitemap ${address} is on another origin, so it was not read.`);
}

/** A list of URLs that an index names is the text form of a sitemap. */
export function roleOf({ role }: CrawlPage, cause: Visit['cause'] | undefined): CrawlPage['role'] {
  return role === 'list' && cause === 'listed' ? 'sitemap' : role;
}

export function isSitemap(role: CrawlPage['role']): boolean {
  return role === 'sitemap' || role === 'sitemap-index';
}

/** What a sitemap lists, without the images, videos and translations that it names beside them. */
export function entriesOf<Link extends CrawlPage['links'][number]>(links: readonly Link[]): Link[] {
  return links.filter(({ kind }) => kind === 'navigation');
}

function mayBePage(link: CrawlPage['links'][number]): boolean {
  const { kind, element, attribute } = link;
  if (kind === 'metadata') return !isPrefix(link);
  return kind === 'navigation' || (attribute === 'src' && (element === 'iframe' || element === 'frame'));
}

/** In CSS, an import is told from an image by its name. One that has no extension is read to find out. */
function isSheet({ url, kind, attribute, rel }: CrawlPage['links'][number]): boolean {
  if (kind !== 'resource') return false;
  const name = (): string =>
    splitAtQuery(url ?? '')[0]
      .split('/')
      .at(-1) ?? '';
  return rel.includes('stylesheet') || (attribute === null && /^[^.]*$|\.(?:css|php)$/i.test(name()));
}

/** A URL that others are resolved against or compared with, and that nothing loads. */
export function isPrefix({ element, attribute, kind, rel }: CrawlPage['links'][number]): boolean {
  if (/^(?:codebase|profile|scope|@id)$/.test(attribute ?? '')) return true;
  return kind === 'metadata' && ((element === 'script' && attribute === null) || rel.includes('profile'));
}
