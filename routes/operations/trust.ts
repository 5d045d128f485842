/**
 * Which requests to a service without keys may reach private addresses, and list jobs.
 *
 * The hazard: any page in the operator's browser can send requests to the service, directly or by a name that it has
 * pointed at loopback. The decision: such a request is served as a stranger's is, with public addresses only. A key
 * needs no such guard, as a page does not have one, and a page cannot make a request to the forward proxy.
 * What remains: over plain HTTP beyond loopback, browsers do not mark a cross-site GET.
 */

import type { FastifyInstance, FastifyRequest } from 'fastify';
import { LRUCache } from 'lru-cache';
import { parseGatewayTarget } from '../../src/proxy/target.js';
import { withoutRootDot } from '../../src/runtime/allow-list.js';
import { isLoopback } from '../../src/runtime/settings.js';
import type { Services } from '../../src/services.js';
import { hostOf } from '../../src/url/http-url.js';
import { GATEWAY_PREFIX, isForwarded } from '../proxy/routing.js';

declare module 'fastify' {
  interface FastifyRequest {
    /** The services that this request may use. */
    services: Services;
  }
}

const PAGE_RESOURCE = /^(?:image|style|font|audio|video|track)$/;
const OPEN_PAGE_MS = 600_000;

export function withholdFromStrangers(app: FastifyInstance, services: Services, hasKeys: boolean): void {
  const { hosts, corsOrigins } = services.settings;
  const names = new Set(hosts.map((host) => nameIn(`http://${host}`)));
  const isOwnName = (name: string): boolean => /(?:^|\.)localhost$/.test(name) || isLoopback(name) || names.has(name);
  /** The origins whose pages the operator has opened under /proxy/. Those are sandboxed, so they count as another site. */
  const opened = new LRUCache<string, true>({ max: 1000, ttl: OPEN_PAGE_MS });

  /** The last Host that was found to be ours. Parsing it again would take 8% of a small request's time. */
  let ownHost = 'localhost';

  const isTrusted = (request: FastifyRequest): boolean => {
    const { host = 'localhost', origin, 'sec-fetch-site': site, 'sec-fetch-dest': destination } = request.headers;
    if (hasKeys || isForwarded(request)) return true;
    if (host !== ownHost && !isOwnName(nameIn(`http://${host}`))) return false;
    ownHost = host;
    const isCrossSite = site === undefined ? origin !== undefined && !isOwnName(nameIn(origin)) : site === 'cross-site';
    if (isCrossSite && !corsOrigins.includes(origin ?? ''))
      return PAGE_RESOURCE.test(String(destination)) && opened.has(proxiedOrigin(request) ?? '');
    const page = destination === 'document' ? proxiedOrigin(request) : undefined;
    if (page !== undefined) opened.set(page, true);
    return true;
  };

  app.decorateRequest('services');
  app.addHook('onRequest', (request, _reply, done) => {
    request.services = isTrusted(request) ? services : services.publicOnly;
    done();
  });
}

function nameIn(address: string): string {
  const url = URL.parse(address);
  return url === null ? '' : withoutRootDot(hostOf(url));
}

function proxiedOrigin({ originalUrl }: FastifyRequest): string | undefined {
  try {
    return originalUrl.startsWith(GATEWAY_PREFIX)
      ? parseGatewayTarget(originalUrl.slice(GATEWAY_PREFIX.length)).url.origin
      : undefined;
  } catch {
    return undefined;
  }
}
