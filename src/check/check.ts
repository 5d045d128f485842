/** One run of the link checker: takes the pages that the crawler yields, and checks all their links at once. */

import { Coverage, PageLimit } from '../crawl/coverage.js';
import { type Crawled, Crawler } from '../crawl/crawler.js';
import { CrawlScope, unmatchedGlobs } from '../crawl/scope.js';
import { unusableAttributes } from '../document/options.js';
import type { Warning } from '../document/results.js';
import type { Identity } from '../fetch/identity.js';
import type { Journal } from '../fetch/journal.js';
import { type Network, PoliteClient } from '../fetch/polite-client.js';
import { deadlineFor } from '../fetch/upstream-errors.js';
import { DISK, type Folder, NOWHERE } from '../files/published.js';
import { linkWithoutLogin, withoutLogins } from '../login.js';
import { type Deadline, unlessAborted, withController } from '../runtime/abort.js';
import type { Settings } from '../runtime/settings.js';
import { Tasks } from '../runtime/tasks.js';
import type { Baseline } from './files/baseline.js';
import { HEAP_SETTING, HeapShare } from './heap-share.js';
import type { InputGroup } from './inputs/group.js';
import { LinkFilter } from './judge/link-filter.js';
import { fragmentJudge } from './judge/outcomes.js';
import { type CheckParts, checkLinksOf } from './judge/page-check.js';
import { Soft404s } from './judge/soft-404.js';
import { skipped } from './judge/verdicts.js';
import type { ParsedCheckOptions } from './options.js';
import type { Page, ReadContext } from './page.js';
import { levelFor, PageLoader } from './page-loader.js';
import type { CheckedLink, CheckProgress, Reason, Summary } from './results.js';
import type { Rules } from './rules.js';
import { type SiftedFolder, siftFolder } from './sieve/sieve.js';
import { reporterFor } from './sites/folder.js';
import { type FolderKnowledge, FolderSite } from './sites/folder-site.js';
import { LookUpQueue } from './sites/look-up-queue.js';
import type { Site } from './sites/site.js';
import { NotAsked, Targets } from './sites/targets.js';
import { type LastingCache, WebSite, type WebSiteTools } from './sites/web-site.js';
import { judged, Tally } from './tally.js';

export interface CheckTools extends Network, WebSiteTools {
  settings: Network['settings'] &
    WebSiteTools['settings'] &
    Pick<Settings, 'checkTimeoutMs' | 'fetchTimeoutMs' | 'workers'>;
}

export interface CheckPlan {
  groups: InputGroup[];
  options: ParsedCheckOptions & {
    offline?: boolean;
    /** Whether `maxPages` was given, and so bounds folders too. */
    limitsFolders?: boolean;
    /** False lets the links of a folder that are plainly fine be counted, and not reported. */
    everyLink?: boolean;
  };
  rules: Rules;
  identity: Identity;
  cache?: LastingCache;
  journal?: Journal;
  /** Sees each page and link as they are reported, and says whether a link is a fault that the user knows of. */
  baseline?: Pick<Baseline, 'notePage' | 'isKnown'>;
  /** What is wrong with the call itself. */
  warnings?: Warning[];
}

export interface CheckListener {
  /** Aborting it ends the run at once. The summary then has what was found, and the shortfall `interrupted`. */
  signal?: AbortSignal;
  /** Called as each verdict is known. `index` is the link's place in the order of pages and source. */
  onLink(link: CheckedLink, index: number): void;
  /** Called for each link that has moved for good, with its true URLs, and with its page's file if it has one. */
  onMoved?(link: CheckedLink, file: string | undefined): void;
  /** Called for each page and each verdict. By the first call, the input has proved readable. */
  onProgress?(progress: CheckProgress): void;
  /** Awaited before each page, so that a slow reader slows the crawl. */
  ready?(): Promise<void>;
  /** For a listener that keeps the links: how many it can take. */
  mostLinks?: number;
}

/** The next page waits while this many links await their verdicts. */
const MOST_PENDING = 20_000;

const WHY_NO_PAGE: [skipped: Reason, why: string][] = [
  ['blocked-address', 'Their address is not public: add it to ABSOLUTIZE_ALLOW.'],
  ['offline', 'They are not on disk: check the folder, and give its address as the option url.'],
];
const NO_BASE =
  'No link was checked, because relative ones have no base. Say where the document lies with the option url, or for a file the option root.';

interface GroupCrawl {
  group: InputGroup;
  crawler: Crawler<Page>;
  scope: CrawlScope;
  coverage: Coverage;
  parts: CheckParts;
  asReported: ReturnType<typeof reporterFor>;
  /** Whether a URL, or an origin, is answered without the network. */
  isOnDisk(address: string): boolean;
  /** How many visits its pages have added. */
  queued: number;
}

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
      tally.warn(null, unmatchedGlobs(plan.rules.globs));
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
  return judged(tally.summary(), plan.options.failOn, tally.moved);
}

class Check {
  private readonly client: PoliteClient;
  private readonly web: Site;
  private readonly reading: ReadContext & { rules: Rules };
  private readonly pageChecks = new Tasks();
  private readonly judge = fragmentJudge();
  private readonly heap: HeapShare;
  /** The sitemaps and sheets on the way are counted apart from the pages, and the first of them is free. */
  private readonly limits: Record<'pages' | 'others', PageLimit>;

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
    this.client = new PoliteClient(tools, {
      identity: plan.identity,
      journal: plan.journal,
      signal,
      deadlineFor: deadline,
      intervalFor: plan.rules.intervalFor,
    });
    this.heap = new HeapShare(signal);
    const { options, rules, cache } = plan;
    this.limits = {
      pages: new PageLimit(options.maxPages, tally.fallShort),
      others: new PageLimit(options.maxPages, tally.fallShort, -1),
    };
    this.reading = { pool: tools.pool, options, rules, signal, limits };
    const web = options.offline ? OFFLINE : new WebSite(tools, this.client, { options, signal, lasting: cache });
    this.web = rules.folders.reduce((site, folder) => this.folderSite(folder, site), web);
  }

  async run(): Promise<void> {
    for (const group of this.plan.groups) if ((await this.checkGroup(group)) === 'limit-met') break;
    const { ok, broken, unknown, reasons, complete } = this.tally.summary();
    const { include } = this.plan.rules.globs;
    if (ok + broken + (reasons.baseline ?? 0) > 0 || !complete) return;
    if (unknown > 0) this.tally.fallShort('nothing-settled', 'No link was settled: each that was asked is unknown.');
    else if (!include.isEmpty && include.unmatched.length === this.plan.options.include.length)
      this.tally.fallShort('nothing-settled', 'No link was settled: the option include matched none.');
  }

  private async checkGroup(group: InputGroup): Promise<'done' | 'limit-met'> {
    const { tally, pageChecks } = this;
    const before = tally.summary();
    const crawl = this.crawlOf(group, await this.sifted(group));
    const { soft404s } = crawl.parts.targets;
    const settled = (): Promise<void> => pageChecks.all().then(() => soft404s.finish());
    let firstPage: string | null | undefined;
    for await (const crawled of crawl.crawler.pages()) {
      this.reading.signal.throwIfAborted();
      if (this.count(crawled, crawl) === 'past') return settled().then(() => 'limit-met');
      const name = this.notePage(crawled, crawl);
      firstPage ??= name;
      pageChecks.add(this.checkLinks(crawled, name, crawl));
      await this.roomForMore(soft404s);
    }
    await settled();
    this.conclude(crawl.coverage, before, firstPage);
    return 'done';
  }

  /** Gives the name by which the page is reported. */
  private notePage({ page, cause }: Crawled<Page>, { group, coverage }: GroupCrawl): string | null {
    const name = group.nameOf?.(page.url) ?? page.url;
    coverage.notePage(page, cause, name ?? undefined);
    this.plan.baseline?.notePage(name && withoutLogins(name));
    this.tally.warn(name, page.warnings);
    return name;
  }

  private checkLinks({ page, upcoming }: Crawled<Page>, name: string | null, crawl: GroupCrawl): Promise<void> {
    const { group, scope, parts } = crawl;
    // A target's body is kept for the crawl while the page limit may still reach it. Some targets prove to be no
    // pages, hence the factor 2. Past that a target is only checked, and fetched again if its turn does come.
    const kept = [...upcoming].filter(() => ++crawl.queued < 2 * this.plan.options.maxPages);
    const sendsReferrer = !page.url?.startsWith(NOWHERE) && (page.role === 'page' || page.role === 'other');
    const pageCheck = {
      page,
      name,
      upcoming: new Map(kept.map(([address, visit]) => [address, levelFor(visit)])),
      isOneOfMany: group.starts.length !== 1 || group.listed !== undefined || scope.isCrawling,
      referrer: (sendsReferrer && page.url) || undefined,
    };
    if (page.url !== null && !crawl.isOnDisk(page.url)) parts.targets.soft404s.addSite(page.url);
    const first = this.tally.addPage(page);
    this.listener.onProgress?.(this.tally.progress());
    return checkLinksOf(pageCheck, parts, (link, offset) => this.report(link, first + offset, name, crawl));
  }

  private report(link: CheckedLink, index: number, name: string | null, { group, asReported }: GroupCrawl): void {
    const { tally, listener } = this;
    const { verdicts } = this.plan.options;
    if (this.reading.signal.aborted) return;
    const shown = withoutSecrets(group.nameOf ? asReported(link, name) : link);
    const result = this.plan.baseline?.isKnown(shown) ? { ...shown, ...skipped('baseline') } : shown;
    tally.count(result);
    if (link.verdict === 'ok' && link.permanent) {
      tally.moved += 1;
      listener.onMoved?.(link, group.isOnDisk ? (name ?? undefined) : undefined);
    }
    if (verdicts.length === 0 || verdicts.includes(result.verdict)) listener.onLink(result, index);
    listener.onProgress?.(tally.progress());
  }

  private async roomForMore(soft404s: Soft404s): Promise<void> {
    while (this.tally.found - this.tally.checked - soft404s.waiting > MOST_PENDING) await this.pageChecks.next();
    await this.listener.ready?.();
  }

  /** Says so if the group's pages or links were not checked at all, and what the user probably meant. */
  private conclude(coverage: Coverage, before: Summary, firstPage: string | null | undefined): void {
    const { tally } = this;
    const now = tally.summary();
    const links = now.total - before.total;
    const skips = (reason: Reason): number => (now.reasons[reason] ?? 0) - (before.reasons[reason] ?? 0);
    const [, whyNoPage] = WHY_NO_PAGE.find(([reason]) => skips(reason) > 0) ?? [];
    coverage.conclude(now.shortfalls.length > before.shortfalls.length, whyNoPage);
    if (links === 0 && firstPage !== undefined)
      tally.warn(firstPage, [{ code: 'no-links', message: 'no link was found' }]);
    if (skips('no-base') > 0 && now.skipped - before.skipped - skips('baseline') === links)
      tally.fallShort('nothing-read', NO_BASE);
  }

  private async sifted({ folder, listed, sources }: InputGroup): Promise<SiftedFolder | undefined> {
    const { options, baseline } = this.plan;
    if (folder === undefined || listed === undefined) return undefined;
    const { everyLink = true, limitsFolders, maxPages } = options;
    // It does not pay to list the links of a whole folder for a part of it.
    if (sources?.trees.length || (everyLink && limitsFolders && maxPages < listed.size)) return undefined;
    const { limits, workers } = this.tools.settings;
    // A baseline must know which of its faults were not judged.
    const rules = {
      folder,
      listed,
      options,
      limits,
      countsOutside: options.offline === true && baseline === undefined,
    };
    const onRead = (readAhead: number): void => this.listener.onProgress?.({ ...this.tally.progress(), readAhead });
    return siftFolder(rules, { everyLink, workers, signal: this.reading.signal, onRead });
  }

  private crawlOf(group: InputGroup, sifted: SiftedFolder | undefined): GroupCrawl {
    const { client, reading, tally, web } = this;
    const { options, rules, groups } = this.plan;
    const { limits } = this.tools.settings;
    const { fallShort } = tally;
    const { folder } = group;
    const isOnDisk = (address: string): boolean =>
      Boolean(options.offline || folder?.url.startsWith(`${URL.parse(address)?.origin}/`));
    const soft404s = new Soft404s(fallShort);
    for (const target of options.offline ? [] : rules.remapTargets) soft404s.addSite(target);
    const scope = new CrawlScope(rules.globs, { client, limits, options, isOnDisk }, fallShort);
    const around = folder?.url === NOWHERE ? this.folderSite(DISK, web) : web;
    const targets = new Targets(
      folder ? this.folderSite(folder, around, { sifted, sources: group.sources }) : web,
      client,
      { scope, rules, limits },
      tally,
      soft404s,
    );
    const isAlone = groups.length === 1 && group.starts.length === 1 && group.listed === undefined;
    const coverage = new Coverage(scope, tally, true);
    const loader = new PageLoader(
      group,
      targets,
      reading,
      { named: isAlone ? 'throw' : 'fall-short', coverage },
      sifted,
    );
    const bounds = { depth: options.depth, mostAddresses: limits.links, readsSheets: true };
    const filter = new LinkFilter(options, scope, folder);
    const parts = { filter, targets, queue: new LookUpQueue(), tally, rules, judge: this.judge };
    return {
      group,
      crawler: new Crawler(loader, scope, bounds, coverage),
      scope,
      coverage,
      parts,
      asReported: reporterFor(folder),
      isOnDisk,
      queued: 0,
    };
  }

  private folderSite(folder: Folder, elsewhere: Site, known?: FolderKnowledge): Site {
    return new FolderSite(folder, this.reading, elsewhere, (warning) => this.tally.warn(null, [warning]), known);
  }

  /** Counts a page against the limits. */
  private count(
    { page: { role, links }, cause }: Crawled<Page>,
    { group: { isOnDisk }, parts }: GroupCrawl,
  ): 'within' | 'past' {
    const { tally } = this;
    const { verdicts } = this.plan.options;
    const { mostLinks = Number.POSITIVE_INFINITY } = this.listener;
    const isDocument = cause !== 'sheet' && (role === 'page' || role === 'other');
    const isOwnFile = isOnDisk && (cause === 'folder' || cause === undefined);
    const isBounded = this.plan.options.limitsFolders || !isOwnFile;
    if (isBounded && this.limits[isDocument ? 'pages' : 'others'].count() === 'past') return 'past';
    if (tally.found - tally.countOutside(verdicts) + links.length > mostLinks) {
      tally.fallShort(
        'limit-exceeded',
        `One response holds at most ${mostLinks} links. For more, ask for application/x-ndjson.`,
      );
      return 'past';
    }
    if (
      this.heap.add(links, { targets: parts.targets.size, pendingLinks: tally.found - tally.checked }) === 'too-large'
    ) {
      tally.fallShort(
        'limit-exceeded',
        `There are more links than fit in memory. To check all, raise ${HEAP_SETTING}.`,
      );
      return 'past';
    }
    if (isDocument) tally.pages += 1;
    return 'within';
  }
}

/** A link as reports and baselines have it. Its text may repeat its URL. */
function withoutSecrets(link: CheckedLink): CheckedLink {
  const { url, raw, text, page, finalUrl } = link;
  if (!(url ?? raw).includes('@') && !text?.includes('@') && !page?.includes('@')) return link;
  const [bare, bareRaw] = [url && linkWithoutLogin(url), linkWithoutLogin(raw)];
  return {
    ...link,
    url: bare,
    // Tabs and line breaks can hide a login in how a URL is written.
    raw: bare !== url && bareRaw === raw && raw.includes('@') ? (bare ?? '') : bareRaw,
    text: text && withoutLogins(text),
    page: page && withoutLogins(page),
    finalUrl: finalUrl && linkWithoutLogin(finalUrl),
  };
}
