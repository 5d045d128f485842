/** /proxy/<url>: we fetch on our own account, follow redirects, and answer from our own origin. */
import { parseMediaType } from '../document/formats/media-type.js';
import { formatOfType } from '../document/formats/table.js';
import { withDeadline } from '../fetch/deadline.js';
import { type HeaderList, headerMap } from '../fetch/headers.js';
import { followRedirects, isRedirect } from '../fetch/redirects.js';
import type { Services } from '../services.js';
import { readOptionHeaders } from './options.js';
import { exchangeWhole, type ProxyForm, type RelayBounds, type Relayed, relay } from './relay.js';
import { gatewayRequestHeaders } from './request-headers.js';
import type { Target } from './target.js';

export interface ProxyRequest extends Target {
  method: string;
  headers: HeaderList;
  body?: AsyncIterable<Buffer>;
}

const GATEWAY: ProxyForm = {
  onOurOrigin: true,
  formatOf: ({ headers }) => formatOfType(parseMediaType(headers['content-type']).essence),
};

/** The deadline ends when the response is handed over, so it does not cut off a body that streams. */
export function relayAsGateway(services: Services, request: ProxyRequest, bounds: RelayBounds): Promise<Relayed> {
  const { fetchTimeoutMs, maxRedirects } = services.settings;
  const options = readOptionHeaders(headerMap(request.headers));
  const headers = gatewayRequestHeaders(request.headers);
  return withDeadline(fetchTimeoutMs, request.url.host, bounds.signal, async (signal) => {
    const { response } = await followRedirects(request.url, maxRedirects, async (url, credentials, hop) => {
      const target = hop === 0 ? request.target : undefined;
      const outgoing = { url, target, method: request.method, headers: [...headers, ...credentials], signal };
      const exchange = await exchangeWhole(services, outgoing, GATEWAY);
      if (isRedirect(exchange)) await services.upstream.drop(exchange);
      return exchange;
    });
    return relay(services, response, GATEWAY, options, bounds);
  });
}
