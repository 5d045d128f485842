/**
 * Who may ask, and how often. @fastify/rate-limit is not used, because CONNECT never reaches fastify's hooks and
 * because the count must fall back to local state when Redis fails.
 */
import type { IncomingMessage } from 'node:http';
import type { FastifyInstance, FastifyRequest } from 'fastify';
import ipaddr from 'ipaddr.js';
import { AbsolutizeError } from '../../src/errors.js';
import type { Services } from '../../src/services.js';
import { isForwarded, tunnels } from '../proxy/routing.js';
import type { Keys } from './keys.js';

const WINDOW_MS = 60_000;
const OPEN_ROUTES = /^\/(?:$|\w+\.html$|healthz$|readyz$|openapi\.json$|docs(?:$|\/)|playground\/files\/)/;

export class Access {
  constructor(
    private readonly services: Services,
    readonly keys: Keys,
  ) {}

  guard(app: FastifyInstance): void {
    if (!this.keys.areRequired && this.services.settings.rateLimit === 0) return;
    app.addHook('onRequest', async (request) => {
      const route = request.routeOptions.url;
      if (route !== undefined && OPEN_ROUTES.test(route)) return;
      await (isForwarded(request) ? this.admitToProxy(request.raw, request.ip) : this.admitToRoute(request));
    });
  }

  /** A request inside a tunnel has the key of the CONNECT that opened it. */
  async admitToProxy(request: IncomingMessage, address: string | undefined): Promise<void> {
    const { headers } = tunnels.get(request.socket)?.opener ?? request;
    const key = this.keys.identify(headers['proxy-authorization'], 'bearer-or-basic')?.[0];
    // A browser sends its key only after a 407, so a first request without a key does not count towards the limit.
    if (key !== undefined || !this.keys.areRequired || headers['proxy-authorization']) await this.count(key, address);
    this.require(key, 'Give an API key as the password of the proxy, as in curl -x http://any:KEY@host:3000.');
  }

  private async admitToRoute({ headers, ip, routeOptions }: FastifyRequest): Promise<void> {
    const key = this.keys.identify(headers.authorization, 'bearer')?.[0];
    // Monitoring must go on working while a key is at its limit.
    if (routeOptions.url !== '/metrics' || (key === undefined && this.keys.areRequired)) await this.count(key, ip);
    this.require(key, 'Send an API key in the header "Authorization: Bearer KEY".');
  }

  private require(key: string | undefined, remedy: string): void {
    if (key === undefined && this.keys.areRequired) throw new AbsolutizeError('unauthorized', remedy);
  }

  /** Requests without a valid key count against their address. */
  private async count(key: string | undefined, address: string | undefined): Promise<void> {
    const { store, settings } = this.services;
    if (settings.rateLimit === 0) return;
    const { count, remainingMs } = await store.count(key ?? networkOf(address ?? ''), WINDOW_MS);
    if (count <= settings.rateLimit) return;
    const retryAfter = Math.max(Math.ceil(remainingMs / 1000), 1);
    const message = `The limit of ${settings.rateLimit} requests a minute was passed. Try again in ${retryAfter} s, or raise ABSOLUTIZE_RATE_LIMIT.`;
    throw new AbsolutizeError('rate-limited', message, { retryAfter });
  }
}

/** One IPv6 client has a whole /64 to choose addresses from. */
function networkOf(address: string): string {
  if (!ipaddr.isValid(address)) return 'unknown';
  const parsed = ipaddr.process(address);
  return parsed.toByteArray().slice(0, 8).join('.');
}
