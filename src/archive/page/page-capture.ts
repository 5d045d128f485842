/** Captures one page: its redirects, the page itself, what a browser makes of it, and its requisites. */

import type { PageLimit } from '../../crawl/coverage.js';
import { type CrawlPage, withOnlyRoute } from '../../crawl/links.js';
import { isSignOutUrl } from '../../crawl/sign-out.js';
import { isPageType } from '../../document/formats/table.js';
import { AbsolutizeError, caught } from '../../errors.js';
import { statusError } from '../../fetch/content.js';
import { isSuccess } from '../../fetch/exchange.js';
import { withDeadline } from '../../runtime/abort.js';
import { splitFragment } from '../../url/fragment.js';
import type { ArchiveContext } from '../context.js';
import { isOneFile } from '../options.js';
import type { PageEntry } from '../output/wacz.js';
import { type Capture, derivedRecord } from '../output/warc/capture.js';
import { PIXEL_RATIO } from '../render/render-page.js';
import { NOT_FETCHED, PageClient, pageLimit } from './page-client.js';
import { fillPage, type StoredPage } from './page-contents.js';
import { mayBeRead, type ParsedPage, parsePage, routeWarnings } from './parse-page.js';
import { type Fetched, fetchedOf } from './responses.js';

/** How a page was reached: the user named it, at the position `order`, or a crawl found it. */
export type Discovery = { via?: string; expectsSitemap: boolean } & (
  | { kind: 'named'; order: number }
  | {
      kind: 'found';
      /** Asked on each hop, as a redirect or a refresh may leave the crawl's bounds. */
      mayGoTo(url: URL): Promise<boolean>;
      limit: PageLimit;
    }
);

export type CapturedPage = CrawlPage & Pick<ParsedPage, 'refreshesTo'>;

/** Follows immediate refreshes, and gives the page that they end at. Undefined if there is no new page to crawl from. */
export function capturePage(
  context: ArchiveContext,
  start: URL,
  discovery: Discovery,
  outer: AbortSignal,
): Promise<CapturedPage | undefined> {
  const { tools, responses, options } = context;
  const milliseconds = tools.settings.archiveTimeoutMs;
  const deadline = { milliseconds, failure: () => pageLimit(milliseconds, 'milliseconds', 'TIMEOUT_MS') };
  const inTime = (): Promise<CapturedPage | undefined> =>
    withDeadline(deadline, outer, (signal) =>
      followRefreshes(context, new PageClient(tools, responses, context, signal), start, discovery),
    );
  // The wait for a browser is not the page's time.
  return options.render ? tools.browsers.inTurn(inTime, outer) : inTime();
}

async function followRefreshes(
  context: ArchiveContext,
  client: PageClient,
  start: URL,
  discovery: Discovery,
): Promise<CapturedPage | undefined> {
  const { ledger, tools } = context;
  const passed: (string | null)[] = [];
  let page = await new PageCapture(context, client, discovery).run(start);
  while (page?.refreshesTo !== undefined) {
    const [url, via] = [page.refreshesTo, page.url ?? undefined];
    if (passed.includes(page.url) || passed.length >= tools.settings.maxRedirects) {
      await ledger.fail(
        url.href,
        via,
        new AbsolutizeError('too-many-redirects', `${start.host} refreshes without end.`),
      );
      break;
    }
    passed.push(page.url);
    const next = await new PageCapture(context, client, { ...discovery, via }).run(url);
    page = next ?? { ...page, refreshesTo: undefined };
  }
  return page;
}

function signsOut({ href }: URL): AbsolutizeError {
  return new AbsolutizeError('forbidden', `It leads to ${href}, which could end your login. To save that, name it.`);
}

interface StoreOptions {
  failure?: AbsolutizeError;
  entry?: PageEntry;
  /** A record with its rewritten form will follow. */
  isConverted?: boolean;
  refreshes?: boolean;
}

class PageCapture {
  /** The chain of redirects. It is held back until the page has been read. */
  private readonly captures: Capture[] = [];

  constructor(
    private readonly context: ArchiveContext,
    private readonly client: PageClient,
    private readonly discovery: Discovery,
  ) {}

  async run(start: URL): Promise<CapturedPage | undefined> {
    const { context, captures } = this;
    try {
      const end = await caught(this.fetchChain(start));
      if (end === undefined || end instanceof AbsolutizeError) return await this.store(start, { failure: end });
      const { name, last } = end;
      const earlier = context.pages.get(name);
      if (earlier === undefined ? !this.admits(last) : (await earlier) === 'saved') {
        await captures.pop()?.dispose();
        return await this.store(start, {});
      }
      const pending = this.read(last);
      const stateOf = ({ parsed }: Awaited<typeof pending>) => (parsed.refreshesTo ? 'refreshes' : 'saved');
      context.pages.set(
        name,
        pending.then(stateOf, () => 'saved'),
      );
      const entry: PageEntry = { url: name, date: last.date };
      const read = await caught(pending);
      if (read instanceof AbsolutizeError) return await this.store(start, { failure: read, entry });
      return await this.save(start, last, entry, read);
    } finally {
      await Promise.all(captures.map((capture) => capture.dispose()));
    }
  }

  /** Writes a page that has been read, its rewritten copy and its requisites. */
  private async save(
    start: URL,
    last: Capture,
    entry: PageEntry,
    { fetched, parsed }: Pick<StoredPage, 'fetched' | 'parsed'>,
  ): Promise<CapturedPage> {
    const { context, discovery, client } = this;
    const { ledger, options } = context;
    const { url, role, loads, warnings, refreshesTo, conversion } = parsed;
    // One HTML file is of the page that a refresh ends at.
    if (isOneFile(options) && refreshesTo !== undefined) return { url, role, links: [], warnings, refreshesTo };

    entry.title = loads?.title;
    ledger.warn(url, [...warnings, ...routeWarnings(start, parsed, options)]);
    if (options.render) last.pixelRatio = PIXEL_RATIO;
    const isListed = discovery.kind === 'named' || isPageType(fetched.type.essence);
    await this.store(start, {
      entry: isListed ? entry : undefined,
      isConverted: conversion !== undefined,
      refreshes: refreshesTo !== undefined,
    });
    if (conversion !== undefined)
      await context.file.add([derivedRecord(last, 'absolutized', conversion.content, conversion.type)]);
    const shown = await fillPage(context, client, { fetched, parsed, entry, recordId: last.id });
    const address = options.render ? withOnlyRoute(entry.url) : url;
    return { url: address, role, links: [...(loads?.links ?? []), ...shown], warnings, refreshesTo };
  }

  /** Follows the redirects. Undefined if they end at a page that is saved already, or is out of the crawl's bounds. */
  private async fetchChain(start: URL): Promise<{ name: string; last: Capture } | undefined> {
    const { discovery, captures, client } = this;
    const { pages, options, signOuts } = this.context;
    const purpose = { destination: 'document', referrer: discovery.via } as const;
    // To a script, each route, and each fragment that the user names, may be another page.
    const nameOf = ({ href }: URL): string =>
      !options.render ? splitFragment(href)[0] : discovery.kind === 'named' ? href : withOnlyRoute(href);
    const isAskedToSignOut = discovery.via === undefined && isSignOutUrl(start);
    const { url, response } = await client.polite.follow(start, async (hop, credentials) => {
      if (discovery.kind === 'named' && !isAskedToSignOut && signOuts.forbids(hop)) throw signsOut(hop);
      const isOpen = discovery.kind === 'named' || (await discovery.mayGoTo(hop));
      if (!isOpen || (await pages.get(nameOf(hop))) === 'saved') return NOT_FETCHED;
      const { capture, failure } = await client.download({ url: hop, method: 'GET', credentials, purpose });
      captures.push(capture);
      if (failure !== undefined) throw failure;
      return capture.exchange;
    });
    if (!isSuccess(response)) throw statusError(url, response.status);
    return response === NOT_FETCHED ? undefined : { name: nameOf(url), last: captures[captures.length - 1] };
  }

  private admits({ exchange }: Capture): boolean {
    const { discovery } = this;
    if (discovery.kind === 'named' || discovery.expectsSitemap || !isPageType(exchange.type.essence)) return true;
    return discovery.limit.count() === 'within';
  }

  private async read(last: Capture): Promise<{ fetched: Fetched; parsed: ParsedPage }> {
    const { tools, options } = this.context;
    const order = { options, expectsSitemap: this.discovery.expectsSitemap };
    const fetched = await fetchedOf(last, mayBeRead(last.exchange, order) ? tools.settings.limits.documentBytes : 0);
    return { fetched, parsed: await parsePage(tools, fetched, order, this.client.signal) };
  }

  /** Writes the chain and its failure, and lists the page if it has an entry. */
  private async store(
    start: URL,
    { failure, entry, isConverted = false, refreshes }: StoreOptions,
  ): Promise<undefined> {
    const { discovery, captures } = this;
    const { ledger, responses, onPage } = this.context;
    if (entry !== undefined) ledger.addPage(entry, discovery.kind === 'named' ? discovery.order : undefined);
    if (discovery.kind === 'named' && discovery.via === undefined) onPage?.(failure);
    for (const capture of captures)
      await responses.keep(capture, {
        isReferredTo: (entry !== undefined || isConverted) && capture === captures.at(-1),
        refreshes,
      });
    if (failure !== undefined) await ledger.fail(start.href, discovery.via, failure);
  }
}
