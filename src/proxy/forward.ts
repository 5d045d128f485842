/** The forward proxy: the client speaks to the origin, and a page must work as it would without us. */

import { AbsolutizeError, quote } from '../errors.js';
import { type HeaderMap, headerMap } from '../fetch/headers.js';
import { headersToSend } from '../fetch/identity.js';
import { deadlineFor } from '../fetch/upstream-errors.js';
import { withoutLogin } from '../login.js';
import { withDeadline } from '../runtime/abort.js';
import { answerAsLastHop, withOneForwardLess } from './max-forwards.js';
import { readOptionHeaders } from './options.js';
import { exchangeWhole, type ProxyForm, type ProxyTools, type RelayBounds, type Relayed, relay } from './relay.js';
import { forwardRequestHeaders } from './request-headers.js';
import type { ProxyRequest } from './target.js';

export async function relayForward(tools: ProxyTools, request: ProxyRequest, bounds: RelayBounds): Promise<Relayed> {
  const own = answerAsLastHop(request);
  if (own !== undefined) return own;
  const { url, method, body } = request;
  const sent = headerMap(request.headers);
  const options = readOptionHeaders(sent);
  requirePlainTransfer(sent);
  const mayRewrite = !isForAScript(sent);
  const form: ProxyForm = {
    onOurOrigin: false,
    mayRewrite,
    formatOf: ({ headers, type }) =>
      mayRewrite && !forbidsChange(headers) && type.essence === 'text/html' ? 'html' : undefined,
  };
  const work = async (signal: AbortSignal): Promise<Relayed> => {
    const outgoing = {
      ...request,
      url: withoutLogin(url),
      headers: forwardRequestHeaders(withOneForwardLess(request), method),
      credentials: headersToSend(request.headers),
      signal,
    };
    const relayed = await relay(tools, await exchangeWhole(tools, outgoing, form), form, options, bounds);
    // Browsers send this header where they also honour the answer: to https and loopback.
    if (sent['sec-fetch-dest'] === 'document') relayed.headers.push(...tools.upstream.cacheHeaders(url));
    return relayed;
  };
  // An upload is bounded by the client time-out, not by the fetch deadline. The fetcher still bounds silences.
  return body
    ? work(bounds.signal)
    : withDeadline(deadlineFor(url.host, tools.settings.fetchTimeoutMs), bounds.signal, work);
}

/** Node takes only the chunks off an upload. Any other transfer coding would reach the origin undeclared. */
function requirePlainTransfer({ 'transfer-encoding': codings = 'chunked' }: HeaderMap): void {
  if (codings.toLowerCase() === 'chunked') return;
  const message = `The transfer coding ${quote(codings)} cannot be passed on. Name a compression in Content-Encoding.`;
  throw new AbsolutizeError('invalid-body', message);
}

/** HTML that a script fetches is put into another page, and resolved against that page's base. */
function isForAScript(sent: HeaderMap): boolean {
  const destination = sent['sec-fetch-dest'];
  if (destination !== undefined) return !/^(?:document|i?frame|object|embed)$/.test(destination);
  return sent['x-requested-with'] === 'XMLHttpRequest';
}

/** https://www.rfc-editor.org/rfc/rfc9110#section-7.7 */
function forbidsChange(headers: HeaderMap): boolean {
  return /(?:^|,)\s*no-transform\b/i.test(headers['cache-control'] ?? '');
}
