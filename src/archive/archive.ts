/** One run of the archiver: has the crawler walk the pages, and captures each with its requisites. */

import type { Readable } from 'node:stream';
import { Coverage, PageLimit } from '../crawl/coverage.js';
import { Crawler, type Located } from '../crawl/crawler.js';
import type { Visit } from '../crawl/frontier.js';
import { isSitemap } from '../crawl/recognise-sitemap.js';
import { CrawlScope, type ScopeGlobs, scopeGlobs, unmatchedGlobs } from '../crawl/scope.js';
import { SignOuts } from '../crawl/sign-out.js';
import { AbsolutizeError } from '../errors.js';
import { type Given, Identity } from '../fetch/identity.js';
import { PoliteClient } from '../fetch/polite-client.js';
import { newCookieJar } from '../fetch/redirects.js';
import { withController } from '../runtime/abort.js';
import { Semaphore } from '../runtime/semaphore.js';
import { Arrivals } from '../runtime/tasks.js';
import type { ArchiveContext, ArchiveTools } from './context.js';
import { Ledger } from './ledger.js';
import { isOneFile, type ParsedArchiveOptions, unusedInArchive } from './options.js';
import { HtmlFile, RecordFile } from './output/archive-file.js';
import type { PageEntry } from './output/wacz.js';
import { type CapturedPage, capturePage, type Discovery } from './page/page-capture.js';
import { Responses } from './page/responses.js';
import { RequisiteCache } from './requisites/requisites.js';
import type { ArchiveProgress, ArchiveSummary } from './results.js';

export interface ArchivePlan extends Pick<ArchiveContext, 'journal'> {
  urls: URL[];
  options: ParsedArchiveOptions;
  given?: Given;
}

export interface ArchiveListener extends Pick<ArchiveContext, 'onPage' | 'onScreenshot'> {
  /** Aborting it gives the archive up. */
  signal: AbortSignal;
  /** Aborting it ends the fetching, and leaves a valid archive of what was done. */
  stop?: AbortSignal;
  onProgress?(progress: ArchiveProgress): void;
}

export interface ArchiveStream {
  /** The archive is made no faster than this is read. If the run fails, this fails with the same error. */
  bytes: Readable;
  /** The summary of the run so far. */
  summary(): ArchiveSummary;
}

/** Throws for options that cannot go together, or that this machine cannot serve. */
export function requireArchivable(
  { browsers }: Pick<ArchiveTools, 'browsers'>,
  options: ParsedArchiveOptions,
  pages: number,
): void {
  if (isOneFile(options) && (pages > 1 || options.depth > 0))
    throw new AbsolutizeError(
      'invalid-option',
      'An HTML file holds one page. For several, or with the option depth, use the format wacz.',
    );
  const needsRender = (['click', 'hide', 'waitFor'] as const).find((name) => options[name].length > 0);
  if (options.render) browsers.executable();
  else if (needsRender)
    throw new AbsolutizeError('invalid-option', `The option ${needsRender} needs the option render.`);
}

export function startArchive(
  tools: ArchiveTools,
  plan: ArchivePlan,
  listener: ArchiveListener,
): ArchiveStream & { pages(): PageEntry[] } {
  const { format } = plan.options;
  requireArchivable(tools, plan.options, plan.urls.length);
  const file = format === 'warc' || format === 'wacz' ? new RecordFile(format, listener.signal) : new HtmlFile();
  const ledger = new Ledger(file, listener.onProgress);
  const run = new ArchiveRun(tools, plan, {
    file,
    ledger,
    onPage: listener.onPage,
    onScreenshot: listener.onScreenshot,
  });
  file.bytes.on('error', () => {});
  run.complete(listener).catch((error) => file.bytes.destroy(error));
  return { bytes: file.bytes, summary: () => ledger.summary(), pages: () => ledger.listPages() };
}

class ArchiveRun {
  private readonly context: ArchiveContext;
  private readonly globs: ScopeGlobs;
  private readonly places: Semaphore;
  private readonly underWay = new Set<Promise<unknown>>();
  private readonly limit: PageLimit;

  constructor(
    private readonly tools: ArchiveTools,
    private readonly plan: ArchivePlan,
    output: Pick<ArchiveContext, 'file' | 'ledger' | 'onPage' | 'onScreenshot'>,
  ) {
    const { urls, options, given, journal } = plan;
    this.globs = scopeGlobs(options);
    this.limit = new PageLimit(options.maxPages, output.ledger.fallShort);
    this.places = new Semaphore(tools.settings.archiveConcurrency);
    const named = urls.map(({ href }) => href);
    const identity = new Identity(named, given);
    const signOuts = new SignOuts(identity, named);
    this.context = {
      ...output,
      tools,
      options,
      journal,
      identity,
      jar: newCookieJar(),
      signOuts,
      responses: new Responses(output.file, output.ledger),
      outcomes: new RequisiteCache(),
      leavesOut: (url) => this.globs.exclude.matches(url.href) || signOuts.forbids(url),
      pages: new Map(),
    };
  }

  async complete({ signal, stop }: ArchiveListener): Promise<void> {
    const { ledger, file, options, signOuts } = this.context;
    ledger.warn(null, unusedInArchive(options));
    try {
      await withController(signal, (controller) => {
        const interrupt = (): void => controller.abort(stop?.reason);
        stop?.throwIfAborted();
        stop?.addEventListener('abort', interrupt);
        return this.crawl(controller.signal).finally(() => stop?.removeEventListener('abort', interrupt));
      });
    } catch (error) {
      if (!stop?.aborted || ledger.progress().pages === 0 || isOneFile(options)) throw error;
      ledger.fallShort('interrupted', 'The run was interrupted. The pages that were under way may lack requisites.');
    } finally {
      await Promise.allSettled(this.underWay);
    }
    ledger.warn(null, signOuts.warnings);
    const { firstError } = ledger;
    if (firstError !== undefined && (ledger.progress().pages === 0 || file.size === 0))
      throw new AbsolutizeError(
        firstError.code,
        `No page could be fetched, so no archive is written. ${firstError.message}`,
        firstError.facts,
      );
    await ledger.finish();
  }

  private async crawl(signal: AbortSignal): Promise<void> {
    const { identity, journal, signOuts, options, ledger } = this.context;
    const { limits, archiveConcurrency: atOnce } = this.tools.settings;
    if (options.render) await this.tools.browsers.tryOnce(signal);
    const client = new PoliteClient(this.tools, { identity, journal, signal });
    const scope = new CrawlScope(this.globs, { client, limits, options }, ledger.fallShort, signOuts);
    const locate = async (visit: Visit): Promise<Located<CapturedPage>> => {
      const discovery: Discovery = {
        kind: 'found',
        via: visit.via,
        expectsSitemap: visit.cause === 'index',
        mayGoTo: async (url) => !this.limit.isPassed && crawler.mayRequest(visit, url),
        limit: this.limit,
      };
      return { url: visit.address, read: () => this.capture(new URL(visit.address), discovery, signal) };
    };
    const bounds = { depth: options.depth, mostAddresses: limits.links, atOnce, hasRoutes: options.render };
    const coverage = new Coverage(scope, ledger, false);
    const crawler: Crawler<CapturedPage> = new Crawler({ named: this.named(signal), locate }, scope, bounds, coverage);
    for await (const { page, cause } of crawler.pages()) {
      signal.throwIfAborted();
      coverage.notePage(page, cause);
    }
    signal.throwIfAborted();
    coverage.conclude(!ledger.summary().complete);
    // Without a depth, `include` and `scope` have been reported as unused already.
    ledger.warn(null, unmatchedGlobs(options.depth > 0 ? this.globs : { exclude: this.globs.exclude }));
  }

  /** Captures the pages that the user named, several at a time, and yields each as it ends. */
  private async *named(signal: AbortSignal): AsyncGenerator<CapturedPage, void> {
    const { urls, options } = this.plan;
    const arrivals = new Arrivals<CapturedPage | undefined>();
    for (let order = 0; order < urls.length || arrivals.size > 0; ) {
      for (; order < urls.length && arrivals.size < this.tools.settings.archiveConcurrency; order += 1)
        arrivals.add(this.capture(urls[order], { kind: 'named', order, expectsSitemap: options.depth > 0 }, signal));
      const page = await arrivals.next();
      if (page === undefined) continue;
      if (!isSitemap(page.role)) this.limit.count(true);
      yield page;
    }
  }

  private capture(url: URL, discovery: Discovery, signal: AbortSignal): Promise<CapturedPage | undefined> {
    const work = this.places.run(() => capturePage(this.context, url, discovery, signal), signal);
    this.underWay.add(work);
    return work.finally(() => this.underWay.delete(work));
  }
}
