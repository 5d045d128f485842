/** https://fetch.spec.whatwg.org/#http-redirect-fetch, with the cookies that are set along the chain. */

import { type Cookie, CookieJar } from '../embedded/tough-cookie.js';
import { AbsolutizeError, quote } from '../errors.js';
import { withoutLogin } from '../login.js';
import { escapeHeaderBytes } from '../url/percent-encoding.js';
import { type Exchange, isRedirect } from './exchange.js';
import type { HeaderList } from './headers.js';
import { type Identity, loginOf, withAuthorization, withCookies } from './identity.js';

/** Chromium's limit for one domain. Past it, a long crawl's Cookie header would grow until the origin refuses it. */
const MOST_COOKIES = 180;

export type ResponseHead = Pick<Exchange, 'status' | 'headers' | 'headerList'>;

export interface RedirectPolicy {
  maxRedirects: number;
  identity: Identity;
  /** Keeps the cookies of every response, for later requests. Without it they last as long as the chain. */
  jar?: CookieJar;
}

/**
 * Calls `request` for each URL of the chain, and returns the last response with its URL.
 * `request` sends the `credentials`, and frees the body of a response that `isRedirect`.
 */
export async function followRedirects<Response extends ResponseHead>(
  start: URL,
  { maxRedirects, identity, jar: lasting }: RedirectPolicy,
  request: (url: URL, credentials: HeaderList, hop: number) => Promise<Response>,
): Promise<{ url: URL; response: Response }> {
  /** A login in a URL of the chain serves its origin for the rest of the chain, and reaches no link or archive. */
  const logins = new Map<string, string | undefined>();
  let jar = lasting;
  let next = start;
  for (let hop = 0; ; hop += 1) {
    const url = withoutLogin(next);
    logins.set(url.origin, loginOf(next) ?? logins.get(url.origin));
    const credentials = withAuthorization(identity.credentialsFor(url), logins.get(url.origin));
    const response = await request(url, withCookies(credentials, jar?.getCookieStringSync(url.href) ?? ''), hop);
    if (lasting !== undefined || isRedirect(response)) jar = keepCookies(jar, url, response.headerList);
    if (!isRedirect(response)) return { url, response };
    if (hop === maxRedirects) {
      const message = `${start.host} redirected more than ${maxRedirects} times, probably in a loop. To follow more, raise ABSOLUTIZE_MAX_REDIRECTS.`;
      throw new AbsolutizeError('too-many-redirects', message);
    }
    next = locationOf(response, url);
  }
}

export function newCookieJar(): CookieJar {
  return new CookieJar(undefined, { looseMode: true });
}

/** A jar is made only once there is a cookie. */
export function keepCookies(given: CookieJar | undefined, url: URL, headers: HeaderList): CookieJar | undefined {
  let jar = given;
  for (const [name, value] of headers) {
    if (name.toLowerCase() !== 'set-cookie') continue;
    jar ??= newCookieJar();
    keepCookie(jar, url.href, value);
  }
  return jar;
}

/** A full jar takes no new cookie. The oldest is likely to be the session, so it is not the one to go. */
export function keepCookie(jar: CookieJar, url: string, cookie: Cookie | string): void {
  const kept = jar.setCookieSync(cookie, url, { ignoreError: true });
  if (kept !== undefined && jar.getCookiesSync(url, { allPaths: true, sort: false }).length > MOST_COOKIES)
    jar.store.removeCookie(kept.domain, kept.path, kept.key, () => {});
}

/** Where a redirect leads. A Location without a fragment keeps that of the URL before it. */
function locationOf({ headers: { location = '' } }: Pick<Exchange, 'headers'>, from: URL): URL {
  const url = URL.parse(escapeHeaderBytes(location), from.href);
  if (url === null) {
    throw new AbsolutizeError('upstream-malformed', `${from.host} redirected to ${quote(location)}, which is no URL.`);
  }
  if (!location.includes('#')) url.hash = from.hash;
  return url;
}
