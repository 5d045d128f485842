/** Where a crawl may go: its origins, the user's globs, and each origin's robots.txt. */

import { globTest } from '../url/globs.js';
import type { RobotRules } from './robots.js';
import type { FallShort } from './shortfalls.js';

export interface ScopeOptions {
  include: readonly string[];
  exclude: readonly string[];
}

/** Whether a URL may be read as a page, may only be requested, or is forbidden by robots.txt. */
export type Permission = 'page' | 'link-only' | 'forbidden';

export class CrawlScope {
  private readonly matchesInclude: (address: string) => boolean;
  readonly matchesExclude: (address: string) => boolean;
  /** The origins that are crawled, with their rules once somebody has needed those. */
  private readonly origins = new Map<string, Promise<RobotRules> | undefined>();
  /** The user asked for these, so robots.txt has no say. */
  private readonly named = new Set<string>();

  constructor(
    { include, exclude }: ScopeOptions,
    private readonly fetchRobots: (origin: string) => Promise<RobotRules>,
    private readonly fallShort: FallShort,
  ) {
    this.matchesInclude = include.length === 0 ? () => true : globTest(include);
    this.matchesExclude = exclude.length === 0 ? () => false : globTest(exclude);
  }

  get isCrawling(): boolean {
    return this.origins.size > 0;
  }

  addOriginOf(address: string | null | undefined): void {
    const origin = URL.parse(address ?? '')?.origin ?? 'null';
    if (origin !== 'null' && !this.origins.has(origin)) this.origins.set(origin, undefined);
  }

  addNamed(address: string): void {
    this.named.add(address);
  }

  hasOriginOf(address: string): boolean {
    return this.origins.has(URL.parse(address)?.origin ?? '');
  }

  isExcluded(address: string): boolean {
    return !this.matchesInclude(address) || this.matchesExclude(address);
  }

  /** What robots.txt and the origins allow. It is asked again on each hop of a redirect. */
  async permissionFor(url: URL): Promise<Permission> {
    if (!this.isCrawling) return 'page';
    const rules = this.origins.has(url.origin) ? await this.rulesFor(url.origin) : 'unavailable';
    if (rules === 'unavailable') return 'link-only';
    if (rules.allows(url) || this.named.has(url.href)) return 'page';
    if (!rules.allows(new URL(url.origin)))
      this.fallShort('robots-forbids', `${url.origin}/robots.txt forbids crawling the site.`);
    return 'forbidden';
  }

  /** RFC 9309 §2.3.1.4: a site whose robots.txt cannot be had is not crawled. */
  async mayCrawl(address: string): Promise<boolean> {
    const { origin } = new URL(address);
    if (!this.origins.has(origin) || (await this.rulesFor(origin)) !== 'unavailable') return true;
    this.fallShort('robots-unavailable', `${origin}/robots.txt could not be read, so that site was not crawled.`);
    return false;
  }

  private rulesFor(origin: string): Promise<RobotRules> {
    const rules = this.origins.get(origin) ?? this.fetchRobots(origin);
    this.origins.set(origin, rules);
    return rules;
  }
}
