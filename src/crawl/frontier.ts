/** Which pages a check reads, and in what order: breadth first, within its origins, depth and robots.txt. */

import type { CheckOptions } from '../check/options.js';
import type { Page } from '../check/page.js';
import type { ListedLink } from '../check/results.js';
import type { Screening } from '../check/screening.js';
import { isAtLeast, type Want } from '../check/site.js';
import type { Tally } from '../check/tally.js';
import { NotAsked } from '../check/targets.js';
import { skipped } from '../check/verdicts.js';
import type { Limits } from '../limits.js';
import { splitFragment } from '../url/fragment.js';
import type { RobotRules } from './robots.js';

export interface Visit {
  address: string;
  want: 'page' | 'input';
  depth: number;
}

export class Frontier {
  /** Told of each page that is to be read. */
  onVisit: (visit: Visit) => void = () => {};
  /** Whether more than one page is read, so that a target may be named again later. */
  isMultiPage: boolean;
  private readonly seen = new Set<string>();
  private readonly read = new Set<string>();
  private readonly robots = new Map<string, Promise<RobotRules> | undefined>();

  constructor(
    private readonly options: CheckOptions,
    private readonly limits: Limits,
    private readonly screening: Screening,
    private readonly tally: Tally,
    private readonly fetchRobots: (origin: string) => Promise<RobotRules>,
  ) {
    this.isMultiPage = options.depth > 0;
  }

  /** Takes the origins to crawl from the first page: its own, or those of the URLs that it lists. */
  startAt({ url, role, links }: Page): void {
    this.isMultiPage ||= role.startsWith('sitemap');
    if (url !== null) this.seen.add(splitFragment(url)[0]);
    const named =
      role === 'list' ? links.map((link) => link.url) : [url ?? (role === 'document' ? null : links[0]?.url)];
    for (const address of this.isMultiPage ? named : []) {
      const origin = URL.parse(address ?? '')?.origin ?? 'null';
      if (origin !== 'null') this.robots.set(origin, undefined);
    }
  }

  add(visit: Visit): void {
    this.seen.add(visit.address);
    if (!this.screening.matchesExclude(visit.address)) this.onVisit(visit);
  }

  /** Queues a link's target if it is to be read, and then says what is wanted of it. */
  offer(link: ListedLink, address: string, from: Page, depth: number): Want | null {
    const isFrame = link.attribute === 'src' && (link.element === 'iframe' || link.element === 'frame');
    const mayBePage = link.kind === 'navigation' || link.kind === 'metadata' || isFrame;
    if (this.robots.size === 0 || !mayBePage || this.seen.has(address)) return null;
    // Past this many, no target is looked up either, and the summary says so.
    if (this.seen.size > this.limits.links) return null;
    // The pages of a sitemap are where the crawl starts.
    const next = from.role.startsWith('sitemap') ? depth : depth + 1;
    if (next > this.options.depth) return null;
    if (!this.robots.has(URL.parse(address)?.origin ?? '')) {
      if (from.role === 'sitemap-index')
        this.tally.fallShort('unreadable-page', `The sitemap ${address} is on another origin, so it was not read.`);
      return null;
    }
    const want = from.role === 'sitemap-index' ? 'input' : 'page';
    this.add({ address, want, depth: next });
    // Past the limit a target is only checked. If it turns out to be within the limit, it is fetched again.
    return this.seen.size <= 2 * this.options.maxPages ? want : null;
  }

  /** Whether a page that a visit led to is to be read: it is new, and a redirect has not left the site. */
  claim(finalUrl: string, want: Want): boolean {
    const [address] = splitFragment(finalUrl);
    if (want === 'page' && this.screening.isExcluded(address)) return false;
    if (this.read.has(address) || (this.robots.size > 0 && !this.robots.has(new URL(address).origin))) return false;
    this.read.add(address);
    return true;
  }

  /** How much may be wanted of a URL. Throws NotAsked if `exclude` or robots.txt forbids it, even after a redirect. */
  async permit(url: URL, want: Want): Promise<Want> {
    if (want !== 'input' && this.screening.matchesExclude(url.href)) throw new NotAsked(skipped('excluded'));
    if (this.robots.size === 0) return want;
    const withoutLinks = isAtLeast(want, 'page') ? 'anchors' : want;
    if (!this.robots.has(url.origin)) return withoutLinks;
    const rules = await this.rulesFor(url.origin);
    if (rules === null) return withoutLinks;
    if (rules(url.href) || this.read.has(url.href)) return want;
    if (!rules(`${url.origin}/`))
      this.tally.fallShort('robots-forbids', `${url.origin}/robots.txt forbids crawling the site.`);
    throw new NotAsked(skipped('robots'));
  }

  async mayCrawl(address: string): Promise<boolean> {
    const { origin } = new URL(address);
    if (!this.robots.has(origin) || (await this.rulesFor(origin)) !== null) return true;
    this.tally.fallShort('robots-unavailable', `${origin}/robots.txt could not be read, so that site was not crawled.`);
    return false;
  }

  private rulesFor(origin: string): Promise<RobotRules> {
    const rules = this.robots.get(origin) ?? this.fetchRobots(origin);
    this.robots.set(origin, rules);
    return rules;
  }
}
