/** Answers from the web, by way of the cache that all checks share. */
import type { ReadingOptions } from '../document/options.js';
import { AbsolutizeError } from '../errors.js';
import { readContent } from '../fetch/fetch-document.js';
import type { Exchange } from '../fetch/fetcher.js';
import { type HeaderList, withoutHeaders } from '../fetch/headers.js';
import { mayPass, type PoliteClient } from '../fetch/polite-client.js';
import { isRedirect } from '../fetch/redirects.js';
import type { Services } from '../services.js';
import { isHtml, readAnchors, readPage, requireCheckable } from './page.js';
import { type Answer, bareAnswer, isAtLeast, type Site, satisfies, type Want } from './site.js';
import { judgeStatus } from './verdicts.js';

/** The most that is read of a page whose anchors nobody has asked for yet. */
const CHEAP_BYTES = 1024 * 1024;
const LARGEST_CACHED = 512 * 1024;
const DOWNLOAD = /\.(?:pdf|zip|t?gz|bz2|xz|7z|iso|dmg|exe|msi|deb|rpm|mp[34]|webm|mov|png|jpe?g|gif|webp)$/i;

interface CachedAnswer {
  status: number;
  location?: string;
  anchors?: string[] | null;
}

export class WebSite implements Site {
  constructor(
    private readonly services: Services,
    private readonly client: PoliteClient,
    private readonly options: ReadingOptions,
    private readonly signal: AbortSignal,
  ) {}

  async ask(url: URL, credentials: HeaderList, want: Want, isResource: boolean): Promise<Answer> {
    const { store, settings } = this.services;
    // What was asked with a login or a cookie is nobody else's business.
    const isShared = credentials.length === 0 && settings.checkCacheMs > 0;
    const cached = isShared && want !== 'input' ? fromCache(await store.get('verdict', url.href)) : undefined;
    if (cached !== undefined && satisfies(cached, want)) return cached;

    const answer = await this.request(url, credentials, want, isResource);
    const entry = isShared && !answer.isUnconfirmed ? forCache(answer) : undefined;
    if (entry !== undefined) await store.set('verdict', url.href, entry, settings.checkCacheMs);
    return answer;
  }

  /** What may be a page gets a GET at once: servers answer HEAD wrongly so often that two requests would be the rule. */
  private async request(url: URL, credentials: HeaderList, want: Want, isResource: boolean): Promise<Answer> {
    if (!isAtLeast(want, 'anchors') && (isResource || DOWNLOAD.test(url.pathname))) {
      const read = (exchange: Exchange): Promise<Answer> => this.read(exchange, 'status', true);
      const answer = await this.client.request({ url, method: 'HEAD', credentials, read }).catch((error) => {
        const concernsAnyMethod = error.code === 'blocked-address' || /^(?:dns|tls|refused)$/.test(error.facts?.reason);
        if (!(error instanceof AbsolutizeError) || concernsAnyMethod) throw error;
      });
      if (answer && answer.status <= 299) return answer;
      if (answer && isRedirect(answer)) return { ...answer, isUnconfirmed: true };
    }
    return this.client.request({
      url,
      method: 'GET',
      credentials,
      read: (exchange, isLastTry) => this.read(exchange, want, isLastTry),
    });
  }

  private async read(exchange: Exchange, want: Want, isLastTry: boolean): Promise<Answer> {
    const { status, headers, headerList, request } = exchange;
    if (isRedirect(exchange)) {
      const cookies = withoutHeaders(headerList, (name) => name !== 'set-cookie');
      return { ...bareAnswer(status), headers: { location: headers.location }, headerList: cookies };
    }
    const contentType = headers['content-type'];
    if (status > 299 || (want !== 'input' && !isHtml(contentType))) return bareAnswer(status);
    const unread = { ...bareAnswer(status), anchors: undefined };
    if (want === 'status') return unread;

    const { pool, bytes, settings } = this.services;
    const { hold, release } = bytes.lease();
    const documentBytes = Math.min(
      settings.limits.documentBytes,
      want === 'likely-anchors' ? CHEAP_BYTES : Number.POSITIVE_INFINITY,
    );
    const reading = {
      pool,
      options: this.options,
      signal: this.signal,
      hold,
      limits: { ...settings.limits, documentBytes },
    };
    try {
      requireCheckable(contentType);
      const content = { bytes: await readContent(exchange, reading), contentType, headers, url: request.url.href };
      if (!isAtLeast(want, 'page')) return bareAnswer(status, await readAnchors(content, reading));
      const page = await readPage(content, reading);
      return { ...bareAnswer(status, page.anchors), page };
    } catch (error) {
      if (!(error instanceof AbsolutizeError)) throw error;
      if (!isLastTry && isAtLeast(want, 'anchors') && mayPass(error)) throw error;
      // The link works, whatever became of the body.
      return { ...unread, unreadable: error };
    } finally {
      release();
    }
  }
}

function forCache({ status, headers, headerList, anchors }: Answer): string | undefined {
  const isSettled = isRedirect({ status, headers })
    ? headerList.length === 0
    : status < 500 && judgeStatus(status).verdict !== 'unknown';
  const entry: CachedAnswer = { status, location: headers.location, anchors: anchors && [...anchors] };
  const json = isSettled ? JSON.stringify(entry) : undefined;
  return json !== undefined && json.length <= LARGEST_CACHED ? json : undefined;
}

function fromCache(json: string | undefined): Answer | undefined {
  if (json === undefined) return undefined;
  const { status, location, anchors }: CachedAnswer = JSON.parse(json);
  return { status, headers: { location }, headerList: [], anchors: anchors && new Set(anchors) };
}
