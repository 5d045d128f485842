/** Captures one page and, recursively, its requisites. Whatever fails is noted in the archive, and the rest goes on. */

import { setMaxListeners } from 'node:events';
import { AbsolutizeError } from '../errors.js';
import { statusError } from '../fetch/fetch-document.js';
import {
  ACCEPT_DOCUMENT,
  followRedirects,
  type Logins,
  loginsOf,
  ownHeaders,
  withoutLogin,
} from '../fetch/redirects.js';
import { Semaphore, SemaphoresByKey } from '../runtime/semaphore.js';
import { Tasks } from '../runtime/tasks.js';
import type { Services } from '../services.js';
import { splitFragment } from '../url/fragment.js';
import type { Archive } from './archive.js';
import { download } from './download.js';
import type { ArchiveOptions } from './options.js';
import { type Requisite, readCaptured, showsHtml } from './requisites.js';
import type { Capture } from './warc/capture.js';

/** As many as a browser opens to one host. */
const FOR_ONE_HOST = 6;
const AT_ONCE = 48;

/** Ends a chain of redirects at a URL that the archive has, or is about to have. */
const CAPTURED_ALREADY = Symbol('captured already');

export class PageCapture {
  private readonly hosts = new SemaphoresByKey(FOR_ONE_HOST);
  private readonly slots = new Semaphore(AT_ONCE);
  private readonly tasks = new Tasks();
  private logins: Logins = new Map();
  private readonly clock = new AbortController();
  private bytes = 0;
  private requisites = 0;
  private leftOut = 0;

  /** `seen` is shared by the pages of one archive, so that what they have in common is fetched once. */
  constructor(
    private readonly services: Services,
    private readonly options: ArchiveOptions,
    private readonly archive: Archive,
    private readonly seen: Set<string> = new Set(),
  ) {
    setMaxListeners(0, this.clock.signal);
  }

  /** `onPage` is told how the page itself fared, before anything is written. It throws to write nothing. */
  async run(url: URL, onPage: (failure: AbsolutizeError | undefined) => void = () => {}): Promise<void> {
    const { signal } = this.archive;
    const { archiveTimeoutMs } = this.services.settings;
    const giveUp = (): void => this.clock.abort(signal.reason);
    const timer = setTimeout(
      () => this.clock.abort(limitOf(archiveTimeoutMs, 'milliseconds', 'TIMEOUT_MS')),
      archiveTimeoutMs,
    );
    signal.addEventListener('abort', giveUp);
    try {
      this.logins = loginsOf(url);
      await this.capture({ url: url.href, role: 'page' }, undefined, onPage);
      await this.tasks.all();
      if (this.leftOut > 0)
        await this.fail(
          url.href,
          undefined,
          this.countLimit(` ${this.leftOut} more were left out, and are not listed.`),
        );
    } finally {
      this.clock.abort();
      clearTimeout(timer);
      signal.removeEventListener('abort', giveUp);
    }
  }

  /** `via` is undefined for the page itself. */
  private async capture(
    wanted: Requisite,
    via?: string,
    onFetched?: (failure: AbsolutizeError | undefined) => void,
  ): Promise<void> {
    const captures: Capture[] = [];
    try {
      const unfetched = await this.fetchChain(wanted, via, captures);
      const last = unfetched === undefined ? captures.at(-1) : undefined;
      const reading = last && (await readCaptured(this.services, last, wanted.role, this.options, this.archive.signal));
      const failure = unfetched ?? reading?.failure;
      onFetched?.(failure);
      for (const capture of captures) await this.archive.add(capture);
      if (wanted.role === 'page' && last !== undefined) this.archive.pages.push({ url: last.url, date: last.date });
      if (reading?.conversion) await this.archive.addRecord(reading.conversion);
      if (failure !== undefined) await this.fail(wanted.url, via, failure);
      for (const requisite of reading?.requisites ?? []) this.queue(requisite, last?.url ?? wanted.url);
    } finally {
      await Promise.all(captures.map((capture) => capture.dispose()));
    }
  }

  /** Fills `captures` with each response of a chain of redirects, and returns what went wrong, if anything. */
  private async fetchChain(
    { url, role }: Requisite,
    via: string | undefined,
    captures: Capture[],
  ): Promise<AbsolutizeError | undefined> {
    const { fetcher, settings } = this.services;
    const { signal } = this.clock;
    const start = URL.parse(url);
    if (start === null) return new AbsolutizeError('invalid-body', 'A browser would not take this for a URL.');
    const room = (): number => settings.archiveMaxBytes - this.bytes;
    const tooLarge = (): AbsolutizeError => limitOf(settings.archiveMaxBytes, 'bytes', 'MAX_BYTES');
    const own = new Set<string>();
    try {
      const last = await followRedirects(
        start,
        settings.maxRedirects,
        async (hop, credentials, index) => {
          const [address] = splitFragment(hop.href);
          if (via !== undefined && index > 0 && this.seen.has(address) && !own.has(address)) throw CAPTURED_ALREADY;
          this.seen.add(address);
          own.add(address);
          const headers = [...ownHeaders(showsHtml(role) ? ACCEPT_DOCUMENT : '*/*'), ...credentials];
          const { capture, failure } = await download(
            await fetcher.exchange({ url: hop, method: 'GET', headers, signal }),
            room,
            tooLarge,
          );
          captures.push(capture);
          this.bytes += capture.response.payloadLength;
          if (failure !== undefined) throw failure;
          return capture.exchange;
        },
        this.logins,
      );
      return last.response.status > 299 ? statusError(last.url, last.response.status) : undefined;
    } catch (error) {
      if (error instanceof AbsolutizeError) return error;
      if (error === CAPTURED_ALREADY) return undefined;
      throw error;
    }
  }

  private queue(requisite: Requisite, via: string): void {
    const { archiveMaxRequisites } = this.services.settings;
    if (this.seen.has(requisite.url)) return;
    this.requisites += 1;
    // Those past the limit are listed too, but not without end.
    if (this.requisites > 2 * archiveMaxRequisites) {
      this.leftOut += 1;
      return;
    }
    this.seen.add(requisite.url);
    const isWithinLimit = this.requisites <= archiveMaxRequisites;
    const work = (): Promise<void> =>
      isWithinLimit ? this.capture(requisite, via) : this.fail(requisite.url, via, this.countLimit());
    // The host's turn comes first, so that one that stalls takes few places from the others.
    this.tasks.add(this.hosts.run(URL.parse(requisite.url)?.host ?? '', () => this.slots.run(work)));
  }

  private fail(address: string, via: string | undefined, { code, message }: AbsolutizeError): Promise<void> {
    const url = URL.parse(address);
    return this.archive.addFailure({ url: url ? withoutLogin(url).href : address, via, code, detail: message });
  }

  private countLimit(more = ''): AbsolutizeError {
    return limitOf(this.services.settings.archiveMaxRequisites, 'requisites', 'MAX_REQUISITES', more);
  }
}

function limitOf(limit: number, unit: string, name: string, more = ''): AbsolutizeError {
  const setting = `ABSOLUTIZE_ARCHIVE_${name}`;
  const message = `The limit of ${limit} ${unit} for a page was passed.${more} To allow more, raise ${setting}.`;
  return new AbsolutizeError('limit-exceeded', message, { limit, setting });
}
