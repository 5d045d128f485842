/** One run of the archiver: has the crawler walk the pages, and captures each with its requisites. */

import type { Readable } from 'node:stream';
import { Crawler, type CrawlPage, type Located } from '../crawl/crawler.js';
import type { Visit } from '../crawl/frontier.js';
import { fetchRobots } from '../crawl/robots.js';
import { CrawlScope, scopeGlobs } from '../crawl/scope.js';
import type { FallShort } from '../crawl/shortfalls.js';
import { AbsolutizeError } from '../errors.js';
import { type Given, Identity } from '../fetch/identity.js';
import { PoliteClient } from '../fetch/polite-client.js';
import { Archive } from './archive-file.js';
import type { ArchiveOptions } from './options.js';
import { type CaptureTools, type Capturing, capturePage } from './page-capture.js';
import type { ArchiveProgress, ArchiveSummary } from './results.js';

export interface ArchivePlan {
  urls: URL[];
  options: ArchiveOptions;
  given?: Given;
}

export interface ArchiveListener extends Pick<Capturing, 'onPage'> {
  /** Aborting it gives the archive up. */
  signal: AbortSignal;
  onProgress?(progress: ArchiveProgress): void;
}

export interface Archiving {
  /** The archive is made no faster than this is read. If the run fails, this fails with the same error. */
  bytes: Readable;
  /** Of what has been done so far. */
  summary(): ArchiveSummary;
}

export function startArchive(
  tools: CaptureTools,
  { urls, options, given }: ArchivePlan,
  listener: ArchiveListener,
): Archiving {
  const archive = new Archive(options.format, listener.signal, listener.onProgress);
  const identity = new Identity(
    urls.map(({ href }) => href),
    given,
  );
  const capturing = { tools, options, identity, archive, seen: new Set<string>(), onPage: listener.onPage };
  archive.bytes.on('error', () => {});
  captureAll(capturing, urls).then(
    () => archive.finish(),
    (error) => archive.bytes.destroy(error),
  );
  return { bytes: archive.bytes, summary: () => archive.summary() };
}

async function captureAll(capturing: Capturing, urls: URL[]): Promise<void> {
  const { tools, identity, archive } = capturing;
  const { limits } = tools.settings;
  async function* named(): AsyncGenerator<CrawlPage, void> {
    for (const url of urls) {
      const page = await capturePage(capturing, url);
      if (page !== undefined) yield page;
    }
  }
  const locate = async ({ address }: Visit): Promise<Located<CrawlPage>> => ({
    url: address,
    read: () => capturePage(capturing, new URL(address)),
  });
  const client = new PoliteClient(tools, { identity, signal: archive.signal });
  // At depth 0 no link is followed, so the crawl itself cannot fall short.
  const fallShort: FallShort = () => {};
  const scope = new CrawlScope(scopeGlobs({}), (origin) => fetchRobots(client, origin, limits), fallShort);
  const crawler = new Crawler({ named: named(), locate }, scope, { depth: 0, mostAddresses: limits.links }, fallShort);
  for await (const _captured of crawler.pages()) archive.signal.throwIfAborted();

  const [failure] = archive.summary().failures;
  if (archive.pages.length === 0) {
    throw new AbsolutizeError(failure.code, `No page could be fetched, so no archive is written. ${failure.detail}`);
  }
}
