/** Captures one page: its redirects, the page itself, what a browser makes of it, and its requisites. */

import type { PageLimit } from '../../crawl/coverage.js';
import type { CrawlPage } from '../../crawl/links.js';
import { isPageType } from '../../document/formats/table.js';
import { AbsolutizeError, caught } from '../../errors.js';
import { statusError } from '../../fetch/content.js';
import { isSuccess } from '../../fetch/exchange.js';
import type { Network } from '../../fetch/polite-client.js';
import { withDeadline } from '../../runtime/abort.js';
import { splitFragment } from '../../url/fragment.js';
import { isOneFile } from '../options.js';
import type { PageEntry } from '../output/wacz.js';
import { type Capture, derivedRecord } from '../output/warc/capture.js';
import type { Browsers } from '../render/browsers.js';
import { PIXEL_RATIO } from '../render/render-page.js';
import type { Gathering } from '../requisites/requisites.js';
import { NOT_FETCHED, PageClient, pageLimit } from './page-client.js';
import { type Filling, fillPage } from './page-contents.js';
import { mayBeRead, type ReadPage, readPageResponse } from './parse-page.js';
import { type Fetched, fetchedOf } from './responses.js';

export type CaptureTools = Network & Gathering['tools'] & { browsers: Browsers };

export interface Capturing extends Filling {
  tools: CaptureTools;
  /**
   * The pages that the archive has, or is about to have, and whether each leads on at once. One that does is asked for
   * again, as a redirect is: it may set a cookie, or answer otherwise once there is one.
   */
  pages: Map<string, Promise<boolean>>;
  /** Told how a named page fared, before anything of it is written. It throws to write nothing. */
  onPage?(failure: AbsolutizeError | undefined): void;
}

/** How a page was reached: the user named it, as the `order`th; or a crawl found it. */
export type Approach = { via?: string; expectsSitemap: boolean } & (
  | { kind: 'named'; order: number }
  | {
      kind: 'found';
      /** Asked on each hop, as a redirect or a refresh may leave the crawl's bounds. */
      mayGoTo(url: URL): Promise<boolean>;
      limit: PageLimit;
    }
);

export type CapturedPage = CrawlPage & Pick<ReadPage, 'refreshesTo'>;

/** Follows immediate refreshes, and gives the page that they end at. Undefined if there is no new page to crawl from. */
export function capturePage(
  capturing: Capturing,
  start: URL,
  approach: Approach,
  outer: AbortSignal,
): Promise<CapturedPage | undefined> {
  const { tools, responses, identity, options } = capturing;
  const milliseconds = tools.settings.archiveTimeoutMs;
  const deadline = { milliseconds, failure: () => pageLimit(milliseconds, 'milliseconds', 'TIMEOUT_MS') };
  const inTime = (): Promise<CapturedPage | undefined> =>
    withDeadline(deadline, outer, (signal) =>
      followRefreshes(capturing, new PageClient(tools, responses, identity, signal), start, approach),
    );
  // The wait for a browser is not the page's time.
  return options.render ? tools.browsers.inTurn(inTime, outer) : inTime();
}

async function followRefreshes(
  capturing: Capturing,
  client: PageClient,
  start: URL,
  approach: Approach,
): Promise<CapturedPage | undefined> {
  const { ledger, tools } = capturing;
  const passed: (string | null)[] = [];
  let page = await new PageCapture(capturing, client, approach).run(start);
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
    const next = await new PageCapture(capturing, client, { ...approach, via }).run(url);
    page = next ?? { ...page, refreshesTo: undefined };
  }
  return page;
}

interface Storing {
  failure?: AbsolutizeError;
  entry?: PageEntry;
  /** A record with its rewritten form will follow. */
  isConverted?: boolean;
  leadsOn?: boolean;
}

class PageCapture {
  /** The chain of redirects. It is held back until the page has been read. */
  private readonly captures: Capture[] = [];

  constructor(
    private readonly shared: Capturing,
    private readonly client: PageClient,
    private readonly approach: Approach,
  ) {}

  async run(start: URL): Promise<CapturedPage | undefined> {
    const { shared, approach, captures, client } = this;
    const { ledger, options } = shared;
    try {
      const end = await caught(this.fetchChain(start));
      if (end === undefined || end instanceof AbsolutizeError) return await this.store(start, { failure: end });
      const { name, last } = end;
      const earlier = shared.pages.get(name);
      if (!(earlier === undefined ? this.admits(last) : await earlier)) {
        await captures.pop()?.dispose();
        return await this.store(start, {});
      }
      const pending = this.read(last);
      const leadsOn = pending.then(({ reading }) => reading.refreshesTo !== undefined).catch(() => false);
      shared.pages.set(name, leadsOn);
      const entry: PageEntry = { url: name, date: last.date };
      const read = await caught(pending);
      if (read instanceof AbsolutizeError) return await this.store(start, { failure: read, entry });
      const { fetched, reading } = read;
      const { url, role, loads, warnings, refreshesTo, conversion } = reading;
      // One HTML file is of the page that a refresh ends at.
      if (isOneFile(options) && refreshesTo !== undefined) return { url, role, links: [], warnings, refreshesTo };

      entry.title = loads?.title;
      ledger.warn(url, warnings);
      if (options.render) last.pixelRatio = PIXEL_RATIO;
      const isListed = approach.kind === 'named' || isPageType(fetched.type.essence);
      await this.store(start, {
        entry: isListed ? entry : undefined,
        isConverted: conversion !== undefined,
        leadsOn: refreshesTo !== undefined,
      });
      if (conversion !== undefined)
        await shared.file.add([derivedRecord(last, 'absolutized', conversion.content, conversion.type)]);
      const shown = await fillPage(shared, client, { fetched, reading, entry, recordId: last.id });
      return { url, role, links: [...(loads?.links ?? []), ...shown], warnings, refreshesTo };
    } finally {
      await Promise.all(captures.map((capture) => capture.dispose()));
    }
  }

  /** Undefined if it ends at a page that the archive has, or may not have. */
  private async fetchChain(start: URL): Promise<{ name: string; last: Capture } | undefined> {
    const { approach, captures, client } = this;
    const { pages, options } = this.shared;
    const purpose = { destination: 'document', referrer: approach.via } as const;
    // To a script, each fragment that the user names may be another page.
    const nameOf = ({ href }: URL): string =>
      options.render && approach.kind === 'named' ? href : splitFragment(href)[0];
    const { url, response } = await client.polite.follow(start, async (hop, credentials) => {
      const isOpen = approach.kind === 'named' || (await approach.mayGoTo(hop));
      if (!isOpen || (await pages.get(nameOf(hop))) === false) return NOT_FETCHED;
      const { capture, failure } = await client.download({ url: hop, method: 'GET', credentials, purpose });
      captures.push(capture);
      if (failure !== undefined) throw failure;
      return capture.exchange;
    });
    if (!isSuccess(response)) throw statusError(url, response.status);
    return response === NOT_FETCHED ? undefined : { name: nameOf(url), last: captures[captures.length - 1] };
  }

  private admits({ exchange }: Capture): boolean {
    return (
      this.approach.kind === 'named' || !isPageType(exchange.type.essence) || this.approach.limit.count() === 'within'
    );
  }

  private async read(last: Capture): Promise<{ fetched: Fetched; reading: ReadPage }> {
    const { tools, options } = this.shared;
    const order = { options, expectsSitemap: this.approach.expectsSitemap, isNamed: this.approach.kind === 'named' };
    const fetched = await fetchedOf(last, mayBeRead(last.exchange, order) ? tools.settings.limits.documentBytes : 0);
    return { fetched, reading: await readPageResponse(tools, fetched, order, this.client.signal) };
  }

  /** Writes the chain and its failure, and lists the page if it has an entry. */
  private async store(start: URL, { failure, entry, isConverted = false, leadsOn }: Storing): Promise<undefined> {
    const { approach, captures } = this;
    const { ledger, responses, onPage } = this.shared;
    if (entry !== undefined) ledger.addPage(entry, approach.kind === 'named' ? approach.order : undefined);
    if (approach.kind === 'named' && approach.via === undefined) onPage?.(failure);
    for (const capture of captures)
      await responses.keep(capture, {
        isReferredTo: (entry !== undefined || isConverted) && capture === captures.at(-1),
        leadsOn,
      });
    if (failure !== undefined) await ledger.fail(start.href, approach.via, failure);
  }
}
