/** /proxy/<url>: we make the request as a client, follow redirects, and answer from our own origin. */

import { formatOfResponse } from '../document/formats/table.js';
import { isRedirect } from '../fetch/exchange.js';
import { headerMap } from '../fetch/headers.js';
import { headersToSend, Identity } from '../fetch/identity.js';
import { followRedirects } from '../fetch/redirects.js';
import { deadlineFor } from '../fetch/upstream-errors.js';
import { withDeadline } from '../runtime/abort.js';
import { readOptionHeaders } from './options.js';
import { exchangeWhole, type ProxyForm, type ProxyTools, type RelayBounds, type Relayed, relay } from './relay.js';
import { gatewayRequestHeaders } from './request-headers.js';
import type { ProxyRequest } from './target.js';

const GATEWAY: ProxyForm = {
  onOurOrigin: true,
  mayRewrite: true,
  formatOf: ({ type }) => formatOfResponse(type.essence),
};

/** The deadline ends when the response is handed over, so it does not cut off a body that streams. */
export function relayAsGateway(tools: ProxyTools, request: ProxyRequest, bounds: RelayBounds): Promise<Relayed> {
  const { fetchTimeoutMs, maxRedirects } = tools.settings;
  const options = readOptionHeaders(headerMap(request.headers));
  const headers = gatewayRequestHeaders(request.headers);
  const following = {
    maxRedirects,
    identity: new Identity([request.url.href], { headers: headersToSend(request.headers) }),
  };
  return withDeadline(deadlineFor(request.url.host, fetchTimeoutMs), bounds.signal, async (signal) => {
    const { response } = await followRedirects(request.url, following, async (url, credentials, hop) => {
      const target = hop === 0 ? request.target : undefined;
      const outgoing = { url, target, method: request.method, headers, credentials, signal };
      const exchange = await exchangeWhole(tools, outgoing, GATEWAY);
      if (isRedirect(exchange)) await tools.upstream.drop(exchange);
      return exchange;
    });
    return relay(tools, response, GATEWAY, options, bounds);
  });
}
