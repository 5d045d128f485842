/** Answers from the web, by way of the cache that all checks share. */

import { DOCUMENT_OR_SITEMAP, isDownload } from '../../crawl/recognise-sitemap.js';
import type { Label } from '../../document/formats/recognise.js';
import { isPageType } from '../../document/formats/table.js';
import type { ReadingOptions } from '../../document/options.js';
import { refreshIn } from '../../document/survey.js';
import { AbsolutizeError } from '../../errors.js';
import { isRequisite, type Purpose } from '../../fetch/browser-headers.js';
import { decodeStart } from '../../fetch/codings/codings.js';
import { readContent } from '../../fetch/content.js';
import { type Exchange, hasBody, isRedirect, isSuccess } from '../../fetch/exchange.js';
import type { Fetcher } from '../../fetch/fetcher.js';
import { type HeaderList, withoutHeaders } from '../../fetch/headers.js';
import { peek } from '../../fetch/peek.js';
import { mayPass, type PoliteClient } from '../../fetch/polite-client.js';
import { labelOf } from '../../fetch/retrieve.js';
import { declaresType, forbidsSniffing, withSniffedType } from '../../fetch/sniffing.js';
import { withoutLogins } from '../../login.js';
import type { ByteBudget } from '../../runtime/pool/byte-budget.js';
import type { Pool } from '../../runtime/pool/pool.js';
import type { Settings } from '../../runtime/settings.js';
import type { Store } from '../../runtime/store/store.js';
import { judgeStatus } from '../judge/verdicts.js';
import { contentKindOf, isTellingType } from '../judge/wrong-type.js';
import { readFragmentTargets, readPage } from '../page.js';
import {
  type Answer,
  bareAnswer,
  type FetchLevel,
  isAtLeast,
  type Probe,
  pageAnswer,
  type Site,
  satisfies,
} from './site.js';

/** The most that is read of a page whose anchors nobody has asked for yet. */
const CHEAP_BYTES = 1024 * 1024;
/** What is read of any other answer, to see what it is and whether it refreshes; and how long that may take. */
const [START_BYTES, START_MS] = [8 * 1024, 2000];
const SVG = 'image/svg+xml';
const LARGEST_CACHED = 512 * 1024;
const DOWNLOAD = /\.(?:pdf|zip|t?gz|bz2|xz|7z|iso|dmg|exe|msi|deb|rpm|mp[34]|webm|mov|png|jpe?g|gif|webp)$/i;

interface CachedAnswer extends Pick<Answer, 'status' | 'refresh' | 'served' | 'content'> {
  location?: string;
  /** Null if it is not HTML, and absent if they were not read. Replicas of other releases share this form. */
  anchors?: string[] | null;
}

/** Answers that outlast a run. It decides which URLs it keeps. */
export interface LastingCache {
  get(url: URL, key: string): string | undefined;
  set(url: URL, key: string, answer: string): void;
}

export interface WebSiteTools {
  fetcher: Fetcher;
  pool: Pool;
  bytes: ByteBudget;
  store: Store;
  settings: Pick<Settings, 'checkCacheMs' | 'limits'>;
}

export class WebSite implements Site {
  constructor(
    private readonly tools: WebSiteTools,
    private readonly client: PoliteClient,
    private readonly run: { options: ReadingOptions; signal: AbortSignal; lasting?: LastingCache },
  ) {}

  async ask(url: URL, credentials: HeaderList, probe: Probe): Promise<Answer> {
    const { store, settings, fetcher } = this.tools;
    const { level, purpose } = probe;
    // What was asked with a login, a cookie or a user's header is nobody else's business.
    const isShared = credentials.length === 0 && settings.checkCacheMs > 0;
    const lasting = isPlain(credentials) ? this.run.lasting : undefined;
    const key = cacheKey(url, purpose);
    const sharedKey = `${fetcher.connector.policyId} ${key}`;
    if (!isAtLeast(level, 'document')) {
      const recent = fromCache(isShared ? await store.get('verdict', sharedKey) : undefined);
      const remembered = fromCache(lasting?.get(url, key));
      // The run that wrote the file may have had another address policy.
      if (remembered !== undefined) await fetcher.connector.requireAllowed(url);
      const cached = recent ?? (remembered && { ...remembered, isRemembered: true });
      const lacksText = probe.textOf !== undefined && cached !== undefined && isSuccess(cached);
      if (cached !== undefined && satisfies(cached, level) && !lacksText) return cached;
    }

    const answer = await this.request(url, credentials, probe);
    const entry = (isShared || lasting) && !answer.isUnconfirmed ? forCache(answer) : undefined;
    if (entry !== undefined && isShared) await store.set('verdict', sharedKey, entry, settings.checkCacheMs);
    // A broken link is asked again by each run, so that it passes as soon as it is mended.
    if (entry !== undefined && answer.status < 400) lasting?.set(url, key, entry);
    return answer;
  }

  /** What may be a page gets a GET at once: servers answer HEAD wrongly so often that two requests would be the rule. */
  private async request(url: URL, credentials: HeaderList, probe: Probe): Promise<Answer> {
    const { level, purpose, textOf } = probe;
    const mayBeFile = purpose.destination !== 'document' || DOWNLOAD.test(url.pathname);
    if (!isAtLeast(level, 'anchors') && mayBeFile && textOf === undefined) {
      const read = (exchange: Exchange): Promise<Answer> => this.read(exchange, probe, { isLastTry: true });
      const answer = await this.client.request({ url, method: 'HEAD', credentials, purpose, read }).catch((error) => {
        const concernsAnyMethod = error.code === 'blocked-address' || /^(?:dns|tls|refused)$/.test(error.facts?.reason);
        if (!(error instanceof AbsolutizeError) || concernsAnyMethod) throw error;
      });
      const mayBeWrong = isRequisite(purpose) && !isTellingType(answer?.served?.type ?? '');
      if (answer && isSuccess(answer) && !mayBeWrong) return answer;
      if (answer && isRedirect(answer)) return { ...answer, isUnconfirmed: true };
    }
    return this.client.request({
      url,
      method: 'GET',
      credentials,
      purpose,
      read: (exchange, turn) => this.read(exchange, probe, turn),
    });
  }

  private async read(exchange: Exchange, probe: Probe, turn: { isLastTry: boolean }): Promise<Answer> {
    const { status, headers, headerList, type } = exchange;
    const answer = isSuccess(exchange) ? await this.readSuccess(exchange, probe, turn) : bareAnswer(status);
    const cookies = isRedirect(exchange) ? withoutHeaders(headerList, (name) => name !== 'set-cookie') : [];
    const served = { type: declaresType(exchange) ? type.essence : '', noSniff: forbidsSniffing(exchange) };
    const location = status >= 300 ? headers.location : undefined;
    return { ...answer, served, headers: { location }, headerList: cookies };
  }

  private async readSuccess(given: Exchange, { level, textOf }: Probe, turn: { isLastTry: boolean }): Promise<Answer> {
    const { status, headers, request } = given;
    const isDeclared = declaresType(given);
    const wantsText = textOf === 'any' || textOf === (isDeclared ? given.type.essence : '');
    const body = { level, wantsText: wantsText || level === 'named', ...turn };
    if (isAtLeast(level, 'document')) return this.readBody(given, labelOf(given), body);
    const isSvg = given.type.essence === SVG;
    if (isSvg && (level === 'anchors' || level === 'fresh-anchors'))
      return this.readBody(given, { contentType: SVG }, body);
    const mayBePage = !isDeclared || isPageType(given.type.essence);
    const unread = { ...bareAnswer(status, mayBePage ? 'unread' : 'not-html'), isUnreadSvg: isSvg };
    if (!hasBody(given) || (isTellingType(given.type.essence) && textOf === undefined)) return unread;
    if (mayBePage && level !== 'status') {
      const sniffed = await withSniffedType(given);
      // A body that failed before it showed its type may have been a page, so the failure is met by reading it.
      if (!isPageType(sniffed.type.essence) && !given.body.errored)
        return { ...bareAnswer(status), ...(await startOf(sniffed, wantsText)).seen };
      return this.readBody(sniffed, { contentType: isDeclared ? headers['content-type'] : 'text/html' }, body);
    }
    const { exchange, start, seen } = await startOf(given, wantsText);
    if (mayBePage && /http-equiv\s*=\s*["']?refresh/i.test(start.toString('latin1')))
      return this.readBody(exchange, { contentType: 'text/html' }, { ...body, level: 'likely-anchors' });
    return { ...unread, ...seen, refresh: mayBePage ? refreshIn(headers.refresh, request.url.href) : undefined };
  }

  private async readBody(
    exchange: Exchange,
    label: Label,
    { level, wantsText, isLastTry }: { level: FetchLevel; wantsText: boolean; isLastTry: boolean },
  ): Promise<Answer> {
    const { status, headers, request, type } = exchange;
    const { pool, bytes, settings } = this.tools;
    const { hold, release } = bytes.lease();
    const documentBytes = Math.min(
      settings.limits.documentBytes,
      level === 'likely-anchors' ? CHEAP_BYTES : Number.POSITIVE_INFINITY,
    );
    const reading = {
      pool,
      options: this.run.options,
      signal: this.run.signal,
      hold,
      limits: { ...settings.limits, documentBytes },
    };
    try {
      DOCUMENT_OR_SITEMAP.requireLabel(label);
      const content = { bytes: await readContent(exchange, reading), label, headers, url: request.url.href };
      const seen = seenIn(content.bytes, wantsText);
      if (!isAtLeast(level, 'page'))
        return { ...bareAnswer(status), ...seen, ...(await readFragmentTargets(content, reading)) };
      const page = await readPage({ ...content, servedAs: level === 'page' ? undefined : type.essence }, reading);
      const isText = page.isBlank && type.essence === 'text/plain' && content.bytes.length > 0;
      if (isText) throw new AbsolutizeError('unsupported-media-type', 'It is plain text, with no link.');
      return { ...pageAnswer(status, page), ...seen };
    } catch (error) {
      if (!(error instanceof AbsolutizeError)) throw error;
      if (!isLastTry && isAtLeast(level, 'anchors') && mayPass(error)) throw error;
      const isLarge = error.code === 'limit-exceeded' && isDownload(type.essence, request.url);
      const unreadable = isLarge ? new AbsolutizeError('unsupported-media-type', 'It is a large download.') : error;
      // The link works, whatever became of the body.
      return { ...bareAnswer(status, 'unread'), unreadable };
    } finally {
      release();
    }
  }
}

/** Reads only the start of a body. One that stalls or fails shows nothing, and the link still works. */
async function startOf(
  given: Exchange,
  wantsText: boolean,
): Promise<{ exchange: Exchange; start: Buffer; seen: Pick<Answer, 'content' | 'text'> }> {
  const wanted = wantsText ? CHEAP_BYTES : START_BYTES;
  const peeked = await peek(given, ({ length }) => length >= wanted, wantsText ? undefined : START_MS);
  const start = await decodeStart(peeked.start, given.headers['content-encoding'], wanted);
  return {
    exchange: peeked.exchange,
    start,
    seen: start.length > 0 || given.body.readableEnded ? seenIn(start, wantsText) : {},
  };
}

function seenIn(bytes: Buffer, wantsText: boolean): Pick<Answer, 'content' | 'text'> {
  const content = contentKindOf(bytes.subarray(0, START_BYTES));
  return { content, text: wantsText ? bytes.toString('utf8', 0, CHEAP_BYTES) : undefined };
}

function isPlain(credentials: HeaderList): boolean {
  return credentials.every(([name]) => /^(?:user-agent|accept-language)$/i.test(name));
}

/** A host may serve an image to its own pages and refuse it to others, and may answer by what is accepted. */
function cacheKey(url: URL, { destination, referrer }: Purpose): string {
  return `${url.href} ${destination} ${URL.parse(referrer ?? '')?.origin ?? ''}`;
}

function forCache({ status, headers, headerList, anchors, refresh, served, content }: Answer): string | undefined {
  const isSettled = isRedirect({ status, headers })
    ? headerList.length === 0
    : status < 500 && judgeStatus({ status, headers }).verdict !== 'unknown';
  const names = anchors === 'unread' ? undefined : anchors === 'not-html' ? null : [...anchors];
  const entry: CachedAnswer = { status, location: headers.location, anchors: names, refresh, served, content };
  const hasLogin = [headers.location, refresh].some((target = '') => withoutLogins(target) !== target);
  const json = isSettled && !hasLogin ? JSON.stringify(entry) : undefined;
  return json !== undefined && json.length <= LARGEST_CACHED ? json : undefined;
}

function fromCache(json: string | undefined): Answer | undefined {
  if (json === undefined) return undefined;
  const { status, location, anchors, refresh, served, content }: CachedAnswer = JSON.parse(json);
  const known = anchors === undefined ? 'unread' : anchors === null ? 'not-html' : new Set(anchors);
  const isUnreadSvg = served?.type === SVG && anchors === null;
  return { ...bareAnswer(status, known), refresh, served, content, isUnreadSvg, headers: { location } };
}
