/** https://fetch.spec.whatwg.org/#http-redirect-fetch, with the cookies that are set along the chain. */

import { CookieJar } from 'tough-cookie';
import { AbsolutizeError, quote } from '../errors.js';
import { escapeHeaderBytes } from '../url/percent-encoding.js';
import { type Exchange, isRedirect } from './exchange.js';
import type { HeaderList } from './headers.js';
import { type Identity, loginOf, withAuthorization, withCookies, withoutLogin } from './identity.js';

export type ResponseHead = Pick<Exchange, 'status' | 'headers' | 'headerList'>;

export interface Following {
  maxRedirects: number;
  identity: Identity;
}

/**
 * Calls `request` for each URL of the chain, and returns the last response with its URL.
 * `request` sends the `credentials`, and frees the body of a response that `isRedirect`.
 */
export async function followRedirects<Response extends ResponseHead>(
  start: URL,
  { maxRedirects, identity }: Following,
  request: (url: URL, credentials: HeaderList, hop: number) => Promise<Response>,
): Promise<{ url: URL; response: Response }> {
  /** A login in a URL of the chain serves its origin for the rest of the chain, and reaches no link or archive. */
  const logins = new Map<string, string | undefined>();
  let jar: CookieJar | undefined;
  let next = start;
  for (let hop = 0; ; hop += 1) {
    const url = withoutLogin(next);
    logins.set(url.origin, loginOf(next) ?? logins.get(url.origin));
    const credentials = withAuthorization(identity.credentialsFor(url), logins.get(url.origin));
    const response = await request(url, withCookies(credentials, jar?.getCookieStringSync(url.href) ?? ''), hop);
    if (!isRedirect(response)) return { url, response };
    if (hop === maxRedirects) {
      const message = `${start.host} redirected more than ${maxRedirects} times, probably in a loop. To follow more, raise ABSOLUTIZE_MAX_REDIRECTS.`;
      throw new AbsolutizeError('too-many-redirects', message);
    }
    for (const [name, value] of response.headerList) {
      if (name.toLowerCase() !== 'set-cookie') continue;
      jar ??= new CookieJar(undefined, { looseMode: true });
      jar.setCookieSync(value, url.href, { ignoreError: true });
    }
    next = locationOf(response, url);
  }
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
