/** Answers from the web, by way of the cache that all checks share. */

import { DOCUMENT_OR_SITEMAP, isDownload } from '../../crawl/recognise-sitemap.js';
import type { Label } from '../../document/formats/recognise.js';
import { isPageType } from '../../document/formats/table.js';
import type { ReadingOptions } from '../../document/options.js';
import { AbsolutizeError } from '../../errors.js';
import type { Purpose } from '../../fetch/browser-headers.js';
import { readContent } from '../../fetch/content.js';
import { type Exchange, isRedirect, isSuccess } from '../../fetch/exchange.js';
import type { Fetcher } from '../../fetch/fetcher.js';
import { type HeaderList, withoutHeaders } from '../../fetch/headers.js';
import { mayPass, type PoliteClient } from '../../fetch/polite-client.js';
import { labelOf } from '../../fetch/retrieve.js';
import { declaresType, withSniffedType } from '../../fetch/sniffing.js';
import { withoutLogins } from '../../login.js';
import type { ByteBudget } from '../../runtime/pool/byte-budget.js';
import type { Pool } from '../../runtime/pool/pool.js';
import type { Settings } from '../../runtime/settings.js';
import type { Store } from '../../runtime/store/store.js';
import { judgeStatus } from '../judge/verdicts.js';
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
const LARGEST_CACHED = 512 * 1024;
const DOWNLOAD = /\.(?:pdf|zip|t?gz|bz2|xz|7z|iso|dmg|exe|msi|deb|rpm|mp[34]|webm|mov|png|jpe?g|gif|webp)$/i;

interface CachedAnswer {
  status: number;
  location?: string;
  /** Null if it is not HTML, and absent if they were not read. Replicas of other releases share this form. */
  anchors?: string[] | null;
  refresh?: string;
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
      if (cached !== undefined && satisfies(cached, level)) return cached;
    }

    const answer = await this.request(url, credentials, probe);
    const entry = (isShared || lasting) && !answer.isUnconfirmed ? forCache(answer) : undefined;
    if (entry !== undefined && isShared) await store.set('verdict', sharedKey, entry, settings.checkCacheMs);
    // A broken link is asked again by each run, so that it passes as soon as it is mended.
    if (entry !== undefined && answer.status < 400) lasting?.set(url, key, entry);
    return answer;
  }

  /** What may be a page gets a GET at once: servers answer HEAD wrongly so often that two requests would be the rule. */
  private async request(url: URL, credentials: HeaderList, { level, purpose }: Probe): Promise<Answer> {
    if (!isAtLeast(level, 'anchors') && (purpose.destination !== 'document' || DOWNLOAD.test(url.pathname))) {
      const read = (exchange: Exchange): Promise<Answer> => this.read(exchange, 'status', { isLastTry: true });
      const answer = await this.client.request({ url, method: 'HEAD', credentials, purpose, read }).catch((error) => {
        const concernsAnyMethod = error.code === 'blocked-address' || /^(?:dns|tls|refused)$/.test(error.facts?.reason);
        if (!(error instanceof AbsolutizeError) || concernsAnyMethod) throw error;
      });
      if (answer && isSuccess(answer)) return answer;
      if (answer && isRedirect(answer)) return { ...answer, isUnconfirmed: true };
    }
    return this.client.request({
      url,
      method: 'GET',
      credentials,
      purpose,
      read: (exchange, turn) => this.read(exchange, level, turn),
    });
  }

  private async read(exchange: Exchange, level: FetchLevel, turn: { isLastTry: boolean }): Promise<Answer> {
    const { status, headers, headerList } = exchange;
    const answer = isSuccess(exchange) ? await this.readSuccess(exchange, level, turn) : bareAnswer(status);
    const cookies = isRedirect(exchange) ? withoutHeaders(headerList, (name) => name !== 'set-cookie') : [];
    return { ...answer, headers: { location: status >= 300 ? headers.location : undefined }, headerList: cookies };
  }

  private async readSuccess(exchange: Exchange, level: FetchLevel, turn: { isLastTry: boolean }): Promise<Answer> {
    const { status, headers } = exchange;
    if (isAtLeast(level, 'document')) return this.readBody(exchange, labelOf(exchange), level, turn);
    const mayBePage = !declaresType(exchange) || isPageType(exchange.type.essence);
    if (level === 'status' || !mayBePage) return bareAnswer(status, mayBePage ? 'unread' : 'not-html');
    const sniffed = await withSniffedType(exchange);
    // A body that failed before it showed its type may have been a page, so the failure is met by reading it.
    if (!isPageType(sniffed.type.essence) && !exchange.body.errored) return bareAnswer(status);
    return this.readBody(
      sniffed,
      { contentType: declaresType(exchange) ? headers['content-type'] : 'text/html' },
      level,
      turn,
    );
  }

  private async readBody(
    exchange: Exchange,
    label: Label,
    level: FetchLevel,
    { isLastTry }: { isLastTry: boolean },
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
      if (!isAtLeast(level, 'page')) return { ...bareAnswer(status), ...(await readFragmentTargets(content, reading)) };
      const page = await readPage({ ...content, servedAs: level === 'page' ? undefined : type.essence }, reading);
      const isText = page.isBlank && type.essence === 'text/plain' && content.bytes.length > 0;
      if (isText) throw new AbsolutizeError('unsupported-media-type', 'It is plain text, with no link.');
      return pageAnswer(status, page);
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

function isPlain(credentials: HeaderList): boolean {
  return credentials.every(([name]) => /^(?:user-agent|accept-language)$/i.test(name));
}

/** A host may serve an image to its own pages and refuse it to others, and may answer by what is accepted. */
function cacheKey(url: URL, { destination, referrer }: Purpose): string {
  return `${url.href} ${destination} ${URL.parse(referrer ?? '')?.origin ?? ''}`;
}

function forCache({ status, headers, headerList, anchors, refresh }: Answer): string | undefined {
  const isSettled = isRedirect({ status, headers })
    ? headerList.length === 0
    : status < 500 && judgeStatus({ status, headers }).verdict !== 'unknown';
  const names = anchors === 'unread' ? undefined : anchors === 'not-html' ? null : [...anchors];
  const entry: CachedAnswer = { status, location: headers.location, anchors: names, refresh };
  const hasLogin = [headers.location, refresh].some((target = '') => withoutLogins(target) !== target);
  const json = isSettled && !hasLogin ? JSON.stringify(entry) : undefined;
  return json !== undefined && json.length <= LARGEST_CACHED ? json : undefined;
}

function fromCache(json: string | undefined): Answer | undefined {
  if (json === undefined) return undefined;
  const { status, location, anchors, refresh }: CachedAnswer = JSON.parse(json);
  const known = anchors === undefined ? 'unread' : anchors === null ? 'not-html' : new Set(anchors);
  return { ...bareAnswer(status, known), refresh, headers: { location } };
}
