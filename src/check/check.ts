/** One run of the link checker: takes the pages that the crawler yields, and checks all their links at once. */

import { Crawler } from '../crawl/crawler.js';
import { ALLOW_ALL, fetchRobots, type RobotRules } from '../crawl/robots.js';
import { CrawlScope } from '../crawl/scope.js';
import { unusableAttributes } from '../document/options.js';
import type { Warning } from '../document/results.js';
import type { Identity } from '../fetch/identity.js';
import { type Network, PoliteClient } from '../fetch/polite-client.js';
import { deadlineFor } from '../fetch/upstream-errors.js';
import { NOWHERE } from '../files/published.js';
import { type Deadline, unlessAborted, withController } from '../runtime/abort.js';
import type { Settings } from '../runtime/settings.js';
import { Tasks } from '../runtime/tasks.js';
import { Coverage } from './coverage.js';
import { asReported } from './folder.js';
import { FolderSite } from './folder-site.js';
import type { CheckOptions } from './options.js';
import type { Page, PageReading } from './page.js';
import { type CheckParts, checkLinksOf } from './page-check.js';
import { PageLoader, wantOf } from './page-loader.js';
import type { CheckedLink, CheckProgress, Summary } from './results.js';
import { Screening } from './screening.js';
import type { Site } from './site.js';
import type { Subject } from './subject.js';
import { Tally } from './tally.js';
import { NotAsked, Targets } from './targets.js';
import { skipped } from './verdicts.js';
import { WebSite, type WebSiteTools } from './web-site.js';

export interface CheckTools extends Network, WebSiteTools {
  settings: Network['settings'] & WebSiteTools['settings'] & Pick<Settings, 'checkTimeoutMs' | 'fetchTimeoutMs'>;
}

export interface CheckPlan {
  subjects: Subject[];
  options: CheckOptions;
  identity: Identity;
  offline?: boolean;
  /** What is wrong with the call itself. */
  warnings?: Warning[];
}

export interface CheckListener {
  /** Aborting it ends the run at once. The summary then has what was found, and the shortfall `interrupted`. */
  signal?: AbortSignal;
  /** Called as each verdict is known. `index` is the link's place in the order of pages and source. */
  onLink(link: CheckedLink, index: number): void;
  /** Called for each page and each verdict. By the first call, the input has proved readable. */
  onProgress?(progress: CheckProgress): void;
  /** Awaited before each page, so that a slow reader slows the crawl. */
  ready?(): Promise<void>;
  /** For a listener that keeps the links: how many it can take. */
  mostLinks?: number;
}

/** The next page waits while this many links await their verdicts. */
const MOST_PENDING = 20_000;

const OFFLINE: Site = { ask: () => Promise.reject(new NotAsked(skipped('offline'))) };

export async function runCheck(tools: CheckTools, plan: CheckPlan, listener: CheckListener): Promise<Summary> {
  const tally = new Tally();
  tally.warn(null, [
    ...(plan.warnings ?? []),
    ...plan.identity.warnings,
    ...unusableAttributes(plan.options.attributes),
  ]);
  try {
    await withController(listener.signal, async (controller) => {
      await unlessAborted(new Check(tools, plan, listener, tally, controller.signal).run(), controller.signal);
      // A limit may have ended the crawl with pages on their way.
      controller.abort();
    });
  } catch (error) {
    if (!listener.signal?.aborted) throw error;
    tally.fallShort(
      'interrupted',
      `The check was interrupted, with ${tally.checked} of the ${tally.found} links found so far checked.`,
    );
  }
  return tally.summary();
}

class Check {
  private readonly client: PoliteClient;
  private readonly web: Site;
  private readonly reading: PageReading;
  private readonly pageChecks = new Tasks();

  constructor(
    private readonly tools: CheckTools,
    private readonly plan: CheckPlan,
    private readonly listener: CheckListener,
    private readonly tally: Tally,
    signal: AbortSignal,
  ) {
    const { checkTimeoutMs, fetchTimeoutMs, limits } = tools.settings;
    const deadline = (host: string): Deadline =>
      checkTimeoutMs < fetchTimeoutMs
        ? deadlineFor(host, checkTimeoutMs, 'ABSOLUTIZE_CHECK_TIMEOUT_MS')
        : deadlineFor(host, fetchTimeoutMs);
    this.client = new PoliteClient(tools, { identity: plan.identity, signal, deadlineFor: deadline });
    this.web = plan.offline ? OFFLINE : new WebSite(tools, this.client, plan.options, signal);
    this.reading = { pool: tools.pool, options: plan.options, signal, limits };
  }

  async run(): Promise<void> {
    for (const subject of this.plan.subjects) if ((await this.checkSubject(subject)) === 'limit-met') break;
  }

  private async checkSubject(subject: Subject): Promise<'done' | 'limit-met'> {
    const { tally, listener, pageChecks } = this;
    const { crawler, scope, parts } = this.partsFor(subject);
    const coverage = new Coverage(tally);
    const isOneOfMany = subject.starts.length !== 1 || subject.listed !== undefined;
    let firstPage: string | null | undefined;
    let queued = 0;
    for await (const { page, upcoming } of crawler.pages()) {
      this.reading.signal.throwIfAborted();
      if (!this.admits(page)) return pageChecks.all().then(() => 'limit-met');
      const name = subject.nameOf?.(page.url) ?? page.url;
      firstPage ??= name;
      coverage.notePage(page, name);
      tally.warn(name, page.warnings);

      // A target's body is kept for the crawl while the page limit may still reach it. Some targets prove to be no
      // pages, hence the factor 2. Past that a target is only checked, and fetched again if its turn does come.
      const wants = [...upcoming].filter(() => ++queued < 2 * this.plan.options.maxPages);
      const pageCheck = {
        page,
        upcoming: new Map(wants.map(([address, visit]) => [address, wantOf(visit)])),
        isOneOfMany: isOneOfMany || scope.isCrawling,
        referrer:
          page.url?.startsWith(NOWHERE) || !/^(?:page|other)$/.test(page.role) ? undefined : (page.url ?? undefined),
      };
      const first = tally.found;
      tally.found += page.links.length;
      listener.onProgress?.(tally.progress());
      const report = (link: CheckedLink, offset: number): void => {
        if (this.reading.signal.aborted) return;
        tally.count(link);
        coverage.noteLink(link);
        listener.onLink(subject.nameOf ? asReported(link, name, subject.folder) : link, first + offset);
        listener.onProgress?.(tally.progress());
      };
      pageChecks.add(checkLinksOf(pageCheck, parts, report));
      while (tally.found - tally.checked > MOST_PENDING) await pageChecks.next();
      await listener.ready?.();
    }
    await pageChecks.all();
    coverage.conclude(firstPage ?? null);
    return 'done';
  }

  private partsFor(subject: Subject): { crawler: Crawler<Page>; scope: CrawlScope; parts: CheckParts } {
    const { client, reading, tally, web } = this;
    const { options, offline, subjects } = this.plan;
    const { limits } = this.tools.settings;
    const { fallShort } = tally;
    const { folder } = subject;
    const robotsOf = async (origin: string): Promise<RobotRules> =>
      offline || folder?.url.startsWith(`${origin}/`) ? ALLOW_ALL : fetchRobots(client, origin, limits);
    const scope = new CrawlScope(options, robotsOf, fallShort);
    const targets = new Targets(folder ? new FolderSite(folder, reading, web) : web, client, scope, limits, tally);
    const isAlone = subjects.length === 1 && subject.starts.length === 1 && subject.listed === undefined;
    const loader = new PageLoader(subject, targets, reading, { named: isAlone ? 'throw' : 'fall-short', fallShort });
    const crawler = new Crawler(loader, scope, { depth: options.depth, mostAddresses: limits.links }, fallShort);
    return { crawler, scope, parts: { screening: new Screening(options, scope, folder), targets, tally } };
  }

  /** Counts a page, unless it is past a limit. */
  private admits({ role, links }: Page): boolean {
    const { tally } = this;
    const { maxPages } = this.plan.options;
    const { mostLinks = Number.POSITIVE_INFINITY } = this.listener;
    const isDocument = role === 'page' || role === 'other';
    if (isDocument ? tally.pages >= maxPages : tally.sitemaps > maxPages) {
      tally.fallShort(
        'max-pages',
        `There are more pages than the limit of ${maxPages}. To read more, raise the option maxPages.`,
      );
      return false;
    }
    if (tally.found + links.length > mostLinks) {
      tally.fallShort(
        'limit-exceeded',
        `One response holds at most ${mostLinks} links. For more, ask for application/x-ndjson.`,
      );
      return false;
    }
    if (isDocument) tally.pages += 1;
    else tally.sitemaps += 1;
    return true;
  }
}
