/** Where a crawl may go: its origins, the user's globs, and each origin's robots.txt. */

import type { Warning } from '../document/results.js';
import { unusedOption } from '../document/warnings.js';
import { quote } from '../errors.js';
import type { PoliteClient } from '../fetch/polite-client.js';
import type { Limits } from '../limits.js';
import { splitFragment } from '../url/fragment.js';
import { UrlGlobs } from '../url/globs.js';
import type { Visit } from './frontier.js';
import type { CrawlOptions } from './options.js';
import { ALLOW_ALL, fetchRobots, type RobotRules } from './robots.js';
import type { FallShort } from './shortfalls.js';
import { SignOuts } from './sign-out.js';

/** They remember what they have matched, so all the crawls of a run share them. */
export type ScopeGlobs = Record<'include' | 'exclude' | 'scope', UrlGlobs>;

export function scopeGlobs({ include = [], exclude = [], scope = [] }: Partial<CrawlOptions>): ScopeGlobs {
  return { include: new UrlGlobs(include), exclude: new UrlGlobs(exclude), scope: new UrlGlobs(scope) };
}

/** The globs are given by the names of their options. */
export function unmatchedGlobs(globs: Record<string, UrlGlobs>): Warning[] {
  return Object.entries(globs).flatMap(([name, { unmatched }]) =>
    unmatched.map((glob) => unusedOption(`the glob ${quote(glob)} of the option ${name} matched no URL`)),
  );
}

/** Whether a URL may be read as a page, may only be requested, is forbidden by robots.txt, or would end the login. */
export type Permission = 'page' | 'link-only' | 'forbidden' | 'sign-out';

interface RobotsSource {
  client: PoliteClient;
  limits: Limits;
  options: Pick<CrawlOptions, 'robots'>;
  isOnDisk?(origin: string): boolean;
}

export class CrawlScope {
  /** The origins that are crawled, with their rules once somebody has needed those. */
  private readonly origins = new Map<string, Promise<RobotRules> | undefined>();
  /** The user asked for these, so robots.txt has no say. */
  private readonly named = new Set<string>();

  constructor(
    private readonly globs: ScopeGlobs,
    private readonly robots: RobotsSource,
    private readonly fallShort: FallShort,
    readonly signOuts = new SignOuts(robots.client.identity),
  ) {}

  get isCrawling(): boolean {
    return this.origins.size > 0;
  }

  addOriginOf(address: string | null | undefined): void {
    const origin = URL.parse(address ?? '')?.origin ?? 'null';
    if (origin !== 'null' && !this.origins.has(origin)) this.origins.set(origin, undefined);
  }

  addNamed(address: string): void {
    this.named.add(splitFragment(address)[0]);
    this.signOuts.addNamed(address);
  }

  hasOriginOf(address: string): boolean {
    return this.origins.has(URL.parse(address)?.origin ?? '');
  }

  /** `include` speaks of pages. The sitemaps of an index are only the way to them, so those skip it. */
  isExcluded(url: string, skipsInclude = false): boolean {
    const { include, exclude } = this.globs;
    return exclude.matches(url) || !(skipsInclude || include.isEmpty || include.matches(url));
  }

  /** Whether a page there is to be read, as far as the option `scope` says. */
  isInScope(address: string): boolean {
    const { scope } = this.globs;
    return scope.isEmpty || scope.matches(address);
  }

  /** Whether the globs allow a visit. */
  admits(url: string, cause: Visit['cause']): boolean {
    const isListed = cause === 'index' || cause === 'folder';
    return !this.isExcluded(url, isListed) && (isListed || cause === 'sheet' || this.isInScope(url));
  }

  /** What robots.txt and the origins allow. It is asked again on each hop of a redirect. */
  async permissionFor(url: URL): Promise<Permission> {
    if (this.signOuts.forbids(url)) return 'sign-out';
    if (!this.isCrawling) return 'page';
    const rules = this.origins.has(url.origin) ? await this.rulesFor(url.origin) : 'unavailable';
    if (rules === 'unavailable') return 'link-only';
    if (rules.allows(url) || this.named.has(splitFragment(url.href)[0])) return 'page';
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
    const { client, limits, options, isOnDisk } = this.robots;
    const applies = options.robots === 'obey' && !isOnDisk?.(origin);
    const rules =
      this.origins.get(origin) ?? (applies ? fetchRobots(client, origin, limits) : Promise.resolve(ALLOW_ALL));
    this.origins.set(origin, rules);
    return rules;
  }
}
