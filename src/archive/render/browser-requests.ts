/** Answers a browser's requests through the page's own client, so that each obeys the policy and goes into the archive. */

import { formatOfType } from '../../document/formats/table.js';
import { AbsolutizeError, caught } from '../../errors.js';
import { statusError } from '../../fetch/content.js';
import { type HeaderList, headerMap, withoutHeaders } from '../../fetch/headers.js';
import { withCookies } from '../../fetch/identity.js';
import { VERSION } from '../../runtime/package.js';
import { readAll } from '../../runtime/read-all.js';
import type { ArchiveContext } from '../context.js';
import { type PageClient, type StoragePolicy, tooManyRequisites } from '../page/page-client.js';
import { type Fetched, mayServe } from '../page/responses.js';
import { isAbsent } from '../requisites/requisites.js';
import { renewedCookies } from './browser-cookies.js';
import type { BrowserHandler, BrowserRequest } from './browser-proxy.js';

/** An archive needs each response whole, and in a coding that replay tools read. */
const REPLACED = /^(?:host|expect|cookie|range|if-.*|accept-encoding|user-agent|available-dictionary)$/;

export class BrowserRequests implements BrowserHandler {
  /** A player asks only for the first segments of these, and in one quality. */
  readonly playlists = new Set<string>();
  private readonly absent = new Map<string, AbsolutizeError>();
  private hasServedPage = false;

  constructor(
    private readonly context: ArchiveContext,
    private readonly client: PageClient,
    private readonly page: Fetched,
  ) {}

  async answer(request: BrowserRequest): Promise<Fetched | undefined> {
    const { url, method } = request;
    // The browser must show the very page that the archive holds.
    if (!this.hasServedPage && method === 'GET' && url.href === this.page.url) {
      this.hasServedPage = true;
      return this.page;
    }
    if (isBrowsersOwn(request) || this.context.leavesOut(url)) return undefined;
    const isIcon = url.pathname === '/favicon.ico';
    const outcome = await caught(this.fetch(request, { isGuess: isIcon }));
    const failure =
      outcome instanceof AbsolutizeError ? outcome : outcome.status >= 400 && statusError(url, outcome.status);
    if (failure && failure.code === 'unsupported-media-type') this.noteUnsaved('a stream of events');
    else if (failure && !isIcon && isAbsent(failure)) this.absent.set(url.href, failure);
    else if (failure && !isIcon) await this.noteFailure(url, failure);
    if (outcome instanceof AbsolutizeError) return undefined;
    if (!failure && method === 'GET' && formatOfType(outcome.type.essence) === 'hls') this.playlists.add(url.href);
    return outcome;
  }

  /** Lists what the browser did not find. Only the page as it was shown tells which of its requests were for icons. */
  async noteAbsent(icons: readonly string[]): Promise<void> {
    for (const icon of icons) this.absent.delete(icon);
    for (const [url, failure] of this.absent) await this.context.ledger.fail(url, this.page.url, failure);
  }

  onWebSocket(): void {
    this.noteUnsaved('a WebSocket');
  }

  /** The requests past the limit on requisites may be countless, so they are one failure, of the page. */
  private noteFailure(url: URL, failure: AbsolutizeError): Promise<void> {
    const isPastLimit = failure.facts.setting?.endsWith('REQUISITES');
    return this.context.ledger.fail(isPastLimit ? this.page.url : url.href, this.page.url, failure);
  }

  private noteUnsaved(what: string): void {
    this.context.ledger.warn(null, [
      { code: 'unread-part', message: `a page opens ${what}, which cannot be archived` },
    ]);
  }

  private async fetch(
    { url, method, headers: sent, body: stream }: BrowserRequest,
    { isGuess }: Pick<StoragePolicy, 'isGuess'>,
  ): Promise<Fetched> {
    const { client } = this;
    const { identity, jar, responses, tools } = this.context;
    const { cookie = '', 'user-agent': agent } = headerMap(sent);
    const headers: HeaderList = [
      ['User-Agent', `${agent} absolutize/${VERSION}`],
      ...withoutHeaders(sent, (name) => REPLACED.test(name)),
      ['Accept-Encoding', 'gzip, deflate, br'],
    ];
    const fetch = async (): Promise<Fetched> => {
      if (client.countRequisite() > 0) throw tooManyRequisites(tools.settings, ' The browser was refused the rest.');
      const body = /^(?:GET|HEAD)$/.test(method) ? undefined : await readBody(stream, tools.settings);
      const credentials = withCookies(identity.credentialsFor(url), renewedCookies(jar, url, cookie));
      return client.fetch({ url, method, credentials, purpose: headers, body }, { needsPayload: () => true, isGuess });
    };
    return method === 'GET' ? responses.get(url.href, (earlier) => mayServe(earlier, headers), fetch) : fetch();
  }
}

/**
 * Some of Chromium's services, such as autofill, use the page's proxy. No page has caused their requests, and they say so:
 * https://w3c.github.io/webappsec-fetch-metadata/#directly-user-initiated
 */
function isBrowsersOwn({ headers }: BrowserRequest): boolean {
  const { 'sec-fetch-site': site, 'sec-fetch-dest': destination } = headerMap(headers);
  return site === 'none' && destination !== 'document';
}

function readBody(stream: BrowserRequest['body'], { limits }: ArchiveContext['tools']['settings']): Promise<Buffer> {
  return readAll(stream, { limits }).catch((error) => {
    throw error instanceof AbsolutizeError
      ? error
      : new AbsolutizeError('render-failed', 'The browser broke its request off.');
  });
}
