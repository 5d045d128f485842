/** Captures one page and, recursively, its requisites. Whatever fails is noted in the archive, and the rest goes on. */

import type { CrawlPage } from '../crawl/crawler.js';
import { AbsolutizeError } from '../errors.js';
import { AS_TYPED } from '../fetch/browser-headers.js';
import { statusError } from '../fetch/content.js';
import { type Exchange, isSuccess } from '../fetch/exchange.js';
import { type Identity, withoutLogin } from '../fetch/identity.js';
import { type Network, PoliteClient } from '../fetch/polite-client.js';
import type { ResponseHead } from '../fetch/redirects.js';
import { withSniffedType } from '../fetch/sniffing.js';
import { withDeadline } from '../runtime/abort.js';
import { Semaphore, SemaphoresByKey } from '../runtime/semaphore.js';
import type { Settings } from '../runtime/settings.js';
import { Tasks } from '../runtime/tasks.js';
import { splitFragment } from '../url/fragment.js';
import type { Archive } from './archive-file.js';
import { type Download, download } from './download.js';
import type { ArchiveOptions } from './options.js';
import { type ReadingTools, type Requisite, readCaptured } from './requisites.js';
import type { Capture } from './warc/capture.js';

/** Responses wait in memory or on disk until they are written, so only so many are in hand. */
const FOR_ONE_HOST = 6;
const AT_ONCE = 48;

/** Ends a chain of redirects at a URL that the archive has, or is about to have. */
const CAPTURED_ALREADY: ResponseHead = { status: 200, headers: {}, headerList: [] };

export interface CaptureTools extends Network, ReadingTools {
  settings: Network['settings'] &
    ReadingTools['settings'] &
    Pick<Settings, 'archiveMaxBytes' | 'archiveMaxRequisites' | 'archiveTimeoutMs'>;
}

/** What the pages of one archive share. */
export interface Capturing {
  tools: CaptureTools;
  options: ArchiveOptions;
  identity: Identity;
  archive: Archive;
  /** The URLs that the archive has or is about to have, so that what pages have in common is fetched once. */
  seen: Set<string>;
  /** Told how a page itself fared, before anything of it is written. It throws to write nothing. */
  onPage?(failure: AbsolutizeError | undefined): void;
}

/** Undefined if the page itself could not be had. */
export function capturePage(capturing: Capturing, url: URL): Promise<CrawlPage | undefined> {
  const { tools, identity, archive } = capturing;
  const milliseconds = tools.settings.archiveTimeoutMs;
  const deadline = { milliseconds, failure: () => limitOf(milliseconds, 'milliseconds', 'TIMEOUT_MS') };
  return withDeadline(deadline, archive.signal, (signal) =>
    new PageCapture(capturing, new PoliteClient(tools, { identity, signal })).run(url),
  );
}

class PageCapture {
  private readonly hosts = new SemaphoresByKey(FOR_ONE_HOST);
  private readonly slots = new Semaphore(AT_ONCE);
  private readonly tasks = new Tasks();
  private bytes = 0;
  private requisites = 0;
  private leftOut = 0;

  constructor(
    private readonly shared: Capturing,
    private readonly client: PoliteClient,
  ) {}

  async run(url: URL): Promise<CrawlPage | undefined> {
    const page = await this.capture({ url: url.href, role: 'page', purpose: AS_TYPED });
    await this.tasks.all();
    if (this.leftOut > 0)
      await this.fail(url.href, undefined, this.countLimit(` ${this.leftOut} more were left out, and are not listed.`));
    return page;
  }

  /** `via` is undefined for the page itself. */
  private async capture(wanted: Requisite, via?: string): Promise<CrawlPage | undefined> {
    const { tools, options, archive, onPage } = this.shared;
    const captures: Capture[] = [];
    try {
      const unfetched = await this.fetchChain(wanted, via, captures);
      const last = unfetched === undefined ? captures.at(-1) : undefined;
      const reading = last && (await readCaptured(tools, last, wanted.role, options, archive.signal));
      const failure = unfetched ?? reading?.failure;
      const isPage = wanted.role === 'page';
      if (isPage && last !== undefined)
        archive.addPage({ url: last.url, date: last.date }, reading?.page?.warnings ?? []);
      if (isPage) onPage?.(failure);
      for (const capture of captures) await archive.add(capture);
      if (reading?.page) await archive.addRecord(reading.page.conversion);
      if (failure !== undefined) await this.fail(wanted.url, via, failure);
      for (const requisite of reading?.requisites ?? []) this.queue(requisite, last?.url ?? wanted.url);
      return last && { url: last.url, role: 'page', links: reading?.page?.links ?? [] };
    } finally {
      await Promise.all(captures.map((capture) => capture.dispose()));
    }
  }

  /** Fills `captures` with each response of a chain of redirects, and returns what went wrong, if anything. */
  private async fetchChain(
    { url, purpose }: Requisite,
    via: string | undefined,
    captures: Capture[],
  ): Promise<AbsolutizeError | undefined> {
    const {
      tools: { settings },
      seen,
    } = this.shared;
    const start = URL.parse(url);
    if (start === null) return new AbsolutizeError('invalid-body', 'A browser would not take this for a URL.');
    const room = (): number => settings.archiveMaxBytes - this.bytes;
    const tooLarge = (): AbsolutizeError => limitOf(settings.archiveMaxBytes, 'bytes', 'MAX_BYTES');
    const own = new Set<string>();
    try {
      const read = async (exchange: Exchange): Promise<Download> =>
        download(await withSniffedType(exchange), room, tooLarge);
      const last = await this.client.follow(start, async (hop, credentials, index) => {
        const [address] = splitFragment(hop.href);
        if (via !== undefined && index > 0 && seen.has(address) && !own.has(address)) return CAPTURED_ALREADY;
        seen.add(address);
        own.add(address);
        const { capture, failure } = await this.client.request({ url: hop, method: 'GET', credentials, purpose, read });
        captures.push(capture);
        this.bytes += capture.response.payloadLength;
        if (failure !== undefined) throw failure;
        return capture.exchange;
      });
      return isSuccess(last.response) ? undefined : statusError(last.url, last.response.status);
    } catch (error) {
      if (error instanceof AbsolutizeError) return error;
      throw error;
    }
  }

  private queue(requisite: Requisite, via: string): void {
    const { archiveMaxRequisites } = this.shared.tools.settings;
    if (this.shared.seen.has(requisite.url)) return;
    this.requisites += 1;
    // Those past the limit are listed too, but not without end.
    if (this.requisites > 2 * archiveMaxRequisites) {
      this.leftOut += 1;
      return;
    }
    this.shared.seen.add(requisite.url);
    const isWithinLimit = this.requisites <= archiveMaxRequisites;
    const work = async (): Promise<void> => {
      await (isWithinLimit ? this.capture(requisite, via) : this.fail(requisite.url, via, this.countLimit()));
    };
    // The host's turn comes first, so that one that stalls takes few places from the others.
    this.tasks.add(this.hosts.run(URL.parse(requisite.url)?.host ?? '', () => this.slots.run(work)));
  }

  private fail(address: string, via: string | undefined, { code, message }: AbsolutizeError): Promise<void> {
    const url = URL.parse(address);
    return this.shared.archive.addFailure({ url: url ? withoutLogin(url).href : address, via, code, detail: message });
  }

  private countLimit(more = ''): AbsolutizeError {
    return limitOf(this.shared.tools.settings.archiveMaxRequisites, 'requisites', 'MAX_REQUISITES', more);
  }
}

function limitOf(limit: number, unit: string, name: string, more = ''): AbsolutizeError {
  const setting = `ABSOLUTIZE_ARCHIVE_${name}`;
  const message = `The limit of ${limit} ${unit} for a page was passed.${more} To allow more, raise ${setting}.`;
  return new AbsolutizeError('limit-exceeded', message, { limit, setting });
}
