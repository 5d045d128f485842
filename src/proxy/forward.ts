/** The forward proxy: the client speaks to the origin, and a page must work as it would without us. */

import { parseMediaType } from '../document/formats/media-type.js';
import { formatOfType } from '../document/formats/table.js';
import { withDeadline } from '../fetch/deadline.js';
import { type HeaderMap, headerMap } from '../fetch/headers.js';
import { withoutLogin } from '../fetch/redirects.js';
import type { Services } from '../services.js';
import type { ProxyRequest } from './gateway.js';
import { readOptionHeaders } from './options.js';
import { exchangeWhole, type ProxyForm, type RelayBounds, type Relayed, relay } from './relay.js';
import { forwardRequestHeaders } from './request-headers.js';

export function relayForward(services: Services, request: ProxyRequest, bounds: RelayBounds): Promise<Relayed> {
  const { url, method, body } = request;
  const sent = headerMap(request.headers);
  const options = readOptionHeaders(sent);
  const form: ProxyForm = {
    onOurOrigin: false,
    formatOf: ({ headers }) =>
      isForAScript(sent) ||
      forbidsChange(headers) ||
      formatOfType(parseMediaType(headers['content-type']).essence) !== 'html'
        ? undefined
        : 'html',
  };
  const work = async (signal: AbortSignal): Promise<Relayed> => {
    const outgoing = {
      ...request,
      url: withoutLogin(url),
      headers: forwardRequestHeaders(request.headers, method),
      signal,
    };
    return relay(services, await exchangeWhole(services, outgoing, form), form, options, bounds);
  };
  // An upload is bounded by the client time-out, not by the fetch deadline. The fetcher still bounds silences.
  return body ? work(bounds.signal) : withDeadline(services.settings.fetchTimeoutMs, url.host, bounds.signal, work);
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
