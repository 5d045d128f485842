/** The requests of one page. They share its deadline, and its limits on bytes and requisites. */

import type { CookieJar } from '../../embedded/tough-cookie.js';
import { AbsolutizeError } from '../../errors.js';
import { statusError } from '../../fetch/content.js';
import { type Exchange, isSuccess } from '../../fetch/exchange.js';
import { type Network, PoliteClient, type Request, type Run } from '../../fetch/polite-client.js';
import { keepCookies, type ResponseHead } from '../../fetch/redirects.js';
import { withPlaylistType, withSniffedType } from '../../fetch/sniffing.js';
import { Semaphore, SemaphoresByKey } from '../../runtime/semaphore.js';
import type { Settings } from '../../runtime/settings.js';
import { splitFragment } from '../../url/fragment.js';
import { type Allowance, type Download, download } from './download.js';
import { type Fetched, fetchedOf, type Responses } from './responses.js';

/** Responses wait in memory or on disk until they are written, so only so many are in hand. */
const FOR_ONE_HOST = 6;
const AT_ONCE = 48;

/** Ends a chain of redirects at a URL that is not to be fetched. */
export const NOT_FETCHED: ResponseHead = { status: 200, headers: {}, headerList: [] };

export type PageLimits = Pick<Settings, 'archiveMaxBytes' | 'archiveMaxRequisites' | 'archiveTimeoutMs' | 'limits'>;

export type ResourceRequest = Omit<Request<unknown>, 'read'>;

export interface StoragePolicy {
  /** Whether a response with this head is to be read, and so must be held in memory. */
  needsPayload(head: Pick<Fetched, 'type'>): boolean;
  /** It may well not exist, so a response that is no success is left out of the archive. */
  isGuess?: boolean;
}

export class PageClient {
  private readonly jar: CookieJar;
  readonly polite: PoliteClient;
  private readonly hosts = new SemaphoresByKey(FOR_ONE_HOST);
  private readonly slots = new Semaphore(AT_ONCE);
  private readonly allowance: Allowance;
  private requisites = 0;

  constructor(
    private readonly tools: Network & { settings: PageLimits },
    private readonly responses: Responses,
    { identity, journal, jar }: Pick<Run, 'identity' | 'journal'> & { jar: CookieJar },
    readonly signal: AbortSignal,
  ) {
    this.jar = jar;
    this.polite = new PoliteClient(tools, { identity, journal, signal, jar });
    const { archiveMaxBytes } = tools.settings;
    this.allowance = { bytes: archiveMaxBytes, tooLarge: () => pageLimit(archiveMaxBytes, 'bytes', 'MAX_BYTES') };
  }

  /** Counts a requisite, and says how many are past the limit now. */
  countRequisite(): number {
    this.requisites += 1;
    return Math.max(this.requisites - this.tools.settings.archiveMaxRequisites, 0);
  }

  /** The response at the end of a URL's redirects, unless they lead to one that is left out. It throws unless that is a success. */
  async load(
    url: URL,
    purpose: ResourceRequest['purpose'],
    policy: StoragePolicy,
    leavesOut: (url: URL) => boolean,
  ): Promise<Fetched | undefined> {
    const suits = (earlier: Fetched): boolean => earlier.payload !== undefined || !policy.needsPayload(earlier);
    const last = await this.polite.follow<Fetched | ResponseHead>(url, async (hop, credentials) => {
      const [address] = splitFragment(hop.href);
      if (leavesOut(new URL(address))) return NOT_FETCHED;
      const fetched = await this.responses.get(address, suits, () =>
        this.fetch({ url: hop, method: 'GET', credentials, purpose }, policy),
      );
      // The cookies of a response that is used again may have been replaced since.
      return { ...fetched, headerList: [] };
    });
    if (!isSuccess(last.response)) throw statusError(last.url, last.response.status);
    return 'url' in last.response ? last.response : undefined;
  }

  /** One exchange, which goes into the archive, and its cookies into the jar. */
  fetch(request: ResourceRequest, { needsPayload, isGuess }: StoragePolicy): Promise<Fetched> {
    const work = async (): Promise<Fetched> => {
      const { capture, failure } = await this.download(request);
      keepCookies(this.jar, request.url, capture.exchange.headerList);
      try {
        if (!isGuess || capture.exchange.status < 400) await this.responses.keep(capture, { isReferredTo: false });
        if (failure !== undefined) throw failure;
        return await fetchedOf(capture, needsPayload(capture.exchange) ? this.tools.settings.limits.documentBytes : 0);
      } finally {
        await capture.dispose();
      }
    };
    // The host's turn comes first, so that one that stalls takes few places from the others.
    return this.hosts.run(request.url.host, () => this.slots.run(work));
  }

  /** One exchange. The caller writes and disposes of it. */
  async download({ body, ...request }: ResourceRequest): Promise<Download> {
    const read = async (exchange: Exchange): Promise<Download> => {
      if (exchange.type.essence === 'text/event-stream')
        throw new AbsolutizeError('unsupported-media-type', 'It is a stream of events, which has no end to wait for.');
      return download(await withPlaylistType(await withSniffedType(exchange)), this.allowance);
    };
    const result = await this.polite.request({ ...request, body, read });
    this.allowance.bytes -= body?.length ?? 0;
    if (body !== undefined) await result.capture.request.append(body);
    return result;
  }
}

export function pageLimit(limit: number, unit: string, name: string, more = ''): AbsolutizeError {
  const setting = `ABSOLUTIZE_ARCHIVE_${name}`;
  const message = `The limit of ${limit} ${unit} for a page was passed.${more} To allow more, raise ${setting}.`;
  return new AbsolutizeError('limit-exceeded', message, { limit, setting });
}

/** Whether an error is a limit of one page, which says nothing of the URL that met it. */
export function isPageLimit({ facts }: AbsolutizeError): boolean {
  return facts.setting?.startsWith('ABSOLUTIZE_ARCHIVE_') ?? false;
}

export function tooManyRequisites({ archiveMaxRequisites }: PageLimits, more = ''): AbsolutizeError {
  return pageLimit(archiveMaxRequisites, 'requisites', 'MAX_REQUISITES', more);
}
