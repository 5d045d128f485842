/** One run of the link checker: reads each origin's pages one after another, and checks their links all at once. */

import { Frontier, type Visit } from '../crawl/frontier.js';
import { fetchRobots } from '../crawl/robots.js';
import type { Warning } from '../document/results.js';
import { AbsolutizeError, messageOf } from '../errors.js';
import { statusError } from '../fetch/fetch-document.js';
import { parseFetchUrl } from '../fetch/fetcher.js';
import { HostUnavailable, PoliteClient } from '../fetch/polite-client.js';
import { loginsOf, withoutLogin } from '../fetch/redirects.js';
import { SemaphoresByKey } from '../runtime/semaphore.js';
import { Tasks } from '../runtime/tasks.js';
import type { Services } from '../services.js';
import { splitFragment } from '../url/fragment.js';
import { type Folder, FolderSite } from './folder-site.js';
import type { CheckOptions } from './options.js';
import type { Page, PageReading } from './page.js';
import { type CheckParts, checkLinksOf } from './page-check.js';
import type { CheckedLink, Summary } from './results.js';
import { Screening } from './screening.js';
import type { Site, Want } from './site.js';
import { Tally } from './tally.js';
import { NotAsked, Targets } from './targets.js';
import { skipped } from './verdicts.js';
import { WebSite } from './web-site.js';

export interface CheckSettings {
  signal: AbortSignal;
  /** Links into this folder are answered from its files. */
  folder?: Folder;
  offline?: boolean;
}

export interface CheckListener {
  /** Called as each verdict is known. `index` is the link's place in the order of pages and source. */
  link(link: CheckedLink, index: number): void;
  /** Awaited before each page, so that a slow reader slows the crawl. */
  ready?(): Promise<void>;
  /** For a listener that keeps the links: how many it can take. */
  mostLinks?: number;
}

/** The next page waits while this many links await their verdicts. */
const MOST_PENDING = 20_000;

const NO_LINKS: Warning = {
  code: 'no-links',
  message: 'no link was found (plain text, Markdown and feeds are read as HTML)',
};

const OFFLINE: Site = { ask: () => Promise.reject(new NotAsked(skipped('offline'))) };

export class Check {
  readonly reading: PageReading;
  private readonly tally = new Tally();
  private readonly parts: CheckParts;
  private readonly frontier: Frontier;
  private readonly targets: Targets;
  private readonly visits = new Tasks();
  private readonly pageChecks = new Tasks();
  private readonly origins = new SemaphoresByKey(1);
  private hasMetLimit = false;
  private pendingLinks = 0;
  private found = 0;
  private sitemaps = 0;

  constructor(
    services: Services,
    private readonly options: CheckOptions,
    { signal, folder, offline }: CheckSettings,
  ) {
    const { pool, settings } = services;
    const { limits, maxRedirects } = settings;
    const client = new PoliteClient(services, signal);
    const web = offline ? OFFLINE : new WebSite(services, client, options, signal);
    this.reading = { pool, options, signal, limits };
    const screening = new Screening(options, folder);
    this.frontier = new Frontier(options, limits, screening, this.tally, (origin) =>
      offline || folder ? Promise.resolve(() => true) : fetchRobots(client, origin, settings, this.targets.logins),
    );
    const rules = { limits, maxRedirects, permit: (url: URL, want: Want) => this.frontier.permit(url, want) };
    this.targets = new Targets(folder ? new FolderSite(folder, this.reading, web) : web, rules, this.tally);
    this.parts = { screening, frontier: this.frontier, targets: this.targets, tally: this.tally };
  }

  /** The page to start from. Unlike a link's, its failure is an error. */
  async fetchStart(address: string | undefined): Promise<Page> {
    const url = parseFetchUrl(address);
    this.targets.logins = loginsOf(url);
    const target = await this.targets.lookUp(splitFragment(withoutLogin(url).href)[0], 'input');
    const page = await this.targets.takePage(target, 'input');
    if (page === undefined) throw target.failure ?? statusError(url, target.outcome.status ?? 0);
    return page;
  }

  /** Starts from one page, or from the addresses of many. */
  async run(start: Page | string[], listener: CheckListener): Promise<Summary> {
    this.frontier.onVisit = (visit) => {
      this.visits.add(this.origins.run(new URL(visit.address).origin, () => this.visitInTurn(visit, listener)));
    };
    if (Array.isArray(start)) {
      this.frontier.isMultiPage = true;
      for (const address of start) this.frontier.add({ address, want: 'input', depth: Number.POSITIVE_INFINITY });
    } else {
      this.frontier.startAt(start);
      if (start.url !== null) this.frontier.claim(start.url, 'input');
      this.checkPage(start, 0, listener);
    }
    await this.visits.all();
    await this.pageChecks.all();
    return this.tally.summary();
  }

  /** How far the run has come. */
  progress(): Summary & { found: number } {
    return { ...this.tally.summary(), found: this.found };
  }

  private async visitInTurn(visit: Visit, listener: CheckListener): Promise<void> {
    if (this.hasMetLimit) return;
    while (this.pendingLinks > MOST_PENDING) await this.pageChecks.next();
    await listener.ready?.();
    this.reading.signal.throwIfAborted();
    if (!(await this.visit(visit, listener))) this.hasMetLimit = true;
  }

  /** Returns false if a limit ends the crawl. */
  private async visit({ address, want, depth }: Visit, listener: CheckListener): Promise<boolean> {
    const target = await this.targets.lookUp(address, want);
    const { finalUrl, verdict, status } = target.outcome;
    const isPage = verdict === 'ok' && (want === 'input' || target.answer?.anchors !== null);
    // A private page is no part of a public site, but one that was merely unavailable leaves a gap.
    if (verdict === 'unknown' && status !== 401 && status !== 403)
      this.noteUnreadable(address, target.failure ?? `Status: ${status ?? 'none'}.`);
    if (want === 'input' && verdict === 'broken') this.noteUnreadable(address, target.failure ?? `Status: ${status}.`);
    if (
      !isPage ||
      finalUrl === null ||
      !this.frontier.claim(finalUrl, want) ||
      !(await this.frontier.mayCrawl(finalUrl))
    )
      return true;
    try {
      const page = await this.targets.takePage(target, want);
      return page === undefined || this.checkPage(page, depth, listener);
    } catch (error) {
      if (!(error instanceof AbsolutizeError || error instanceof HostUnavailable)) throw error;
      this.noteUnreadable(finalUrl, error);
      return true;
    }
  }

  private noteUnreadable(address: string, cause: unknown): void {
    this.tally.fallShort('unreadable-page', `The links of ${address} were not checked. ${messageOf(cause)}`);
  }

  /** Starts checking a page's links, unless it is past a limit. */
  private checkPage(page: Page, depth: number, listener: CheckListener): boolean {
    const { tally, options } = this;
    const isDocument = page.role === 'document';
    if (isDocument ? tally.pages >= options.maxPages : this.sitemaps > options.maxPages) {
      tally.fallShort(
        'max-pages',
        `There are more pages than the limit of ${options.maxPages}. To read more, raise the option maxPages.`,
      );
      return false;
    }
    if (this.found + page.links.length > (listener.mostLinks ?? Number.POSITIVE_INFINITY)) {
      tally.fallShort(
        'limit-exceeded',
        `One response holds at most ${listener.mostLinks} links. For more, ask for application/x-ndjson.`,
      );
      return false;
    }
    if (isDocument) tally.pages += 1;
    else this.sitemaps += 1;
    tally.warn(page.url, page.warnings);
    if (depth === 0 && tally.pages + this.sitemaps === 1 && page.links.length === 0) tally.warn(page.url, [NO_LINKS]);

    const first = this.found;
    const { length } = page.links;
    this.found += length;
    this.pendingLinks += length;
    const report = (link: CheckedLink, offset: number): void => {
      tally.count(link);
      this.pendingLinks -= 1;
      listener.link(link, first + offset);
    };
    this.pageChecks.add(checkLinksOf(page, depth, this.parts, report));
    return true;
  }
}
