/** Opens connections. The address policy is enforced here, so that no name can resolve differently afterwards. */

import { createHash } from 'node:crypto';
import type { LookupAddress } from 'node:dns';
import { isIP, type Socket } from 'node:net';
import { LRUCache } from 'lru-cache';
import type { buildConnector } from 'undici';
import { AbsolutizeError, hasCode, messageOf } from '../../errors.js';
import { sharedController, unlessAborted, withDeadline } from '../../runtime/abort.js';
import type { Settings } from '../../runtime/settings.js';
import { hostOf, portOf } from '../../url/http-url.js';
import { refusalOf } from '../address-policy.js';
import { TolerantSocket } from '../tolerance/tolerant-socket.js';
import { codeOf, connectionFailure, deadlineFor } from '../upstream-errors.js';
import { dial } from './dial.js';
import { type NameResolver, SystemNames } from './names.js';
import { loadUndici } from './undici.js';
import { openTunnel, proxyFor, proxyUnreachable } from './upstream-proxy.js';

export interface ConnectorSettings extends Pick<Settings, 'allow' | 'fetchTimeoutMs' | 'proxies'> {
  /** What a refusal advises, if not to add the host to ABSOLUTIZE_ALLOW. */
  remedy?: string;
}

/** `http2` offers HTTP/2 from the start. `tunnel` has a proxy tunnel even an http connection, as a WebSocket needs. */
export type Route = 'usual' | 'http2' | 'tunnel';

/** A server that answers no TLS handshake within this time is waiting for a request in plain HTTP. */
const PROBE_MS = 2000;

export class Connector {
  /** Equal for two connectors only if they may reach the same addresses, by the same way. */
  readonly policyId: string;
  private readonly names = new SystemNames();
  private readonly closing = sharedController();
  private handshakes: Record<'http1' | 'either', buildConnector.connector> | undefined;
  /** Origins that did not choose HTTP/1.1 when it alone was offered. */
  private readonly needEither = new LRUCache<string, true>({ max: 10_000, ttl: 3_600_000 });

  constructor(
    private readonly settings: ConnectorSettings,
    private readonly resolveName: NameResolver = (host) => this.names.resolve(host),
  ) {
    const { allow, proxies } = settings;
    const policy = [[...allow.hosts].sort(), allow.ranges.map((range) => range.join('/')).sort(), proxies];
    this.policyId = createHash('sha256').update(JSON.stringify(policy)).digest('base64url').slice(0, 16);
  }

  forUndici(route: Route): buildConnector.connector {
    return ({ protocol, host }, callback) => {
      const url = new URL(`${protocol}//${host}`);
      const deadline = deadlineFor(url.host, this.settings.fetchTimeoutMs);
      withDeadline(deadline, this.closing.signal, (signal) => this.open(url, route, signal)).then(
        // undici uses no more of a socket than a TolerantSocket has.
        (socket) =>
          callback(null, protocolOf(socket) === 'h2' ? socket : (new TolerantSocket(socket) as unknown as Socket)),
        (error) => callback(connectionFailure(error, url.host, { isSecure: protocol === 'https:' }), null),
      );
    };
  }

  /** Resolves the host before its request takes a slot in any queue. The answer is cached briefly. */
  async prepare(url: URL, signal: AbortSignal): Promise<void> {
    await this.addressesOf(url, signal).catch((error) =>
      Promise.reject(signal.aborted ? error : connectionFailure(error, url.host, { isSecure: false })),
    );
  }

  /** Throws `blocked-address` if the policy refuses the URL's host now, and no other error. */
  async requireAllowed(url: URL): Promise<void> {
    await withDeadline(deadlineFor(url.host, PROBE_MS), this.closing.signal, (signal) =>
      this.addressesOf(url, signal),
    ).catch((error) => hasCode(error, 'blocked-address') && Promise.reject(error));
  }

  /** Whether something listens at an https URL's port and does not speak TLS. */
  async speaksPlainly(url: URL): Promise<boolean> {
    const deadline = deadlineFor(url.host, this.settings.fetchTimeoutMs);
    const socket = await withDeadline(deadline, this.closing.signal, (signal) => this.openPlain(url, 'tunnel', signal));
    try {
      await withDeadline(deadlineFor(url.host, PROBE_MS), this.closing.signal, (signal) =>
        this.secure(socket, url, 'either', signal),
      );
      return false;
    } catch (error) {
      return (
        hasCode(error, 'upstream-timeout') ||
        /wrong.version|packet.length|ECONNRESET/i.test(`${codeOf(error)} ${messageOf(error)}`)
      );
    } finally {
      socket.destroy();
    }
  }

  mayUseHttp2({ protocol, origin }: URL): boolean {
    return protocol === 'https:' && this.needEither.has(origin);
  }

  close(): void {
    this.closing.abort();
    this.names.close();
  }

  /** HTTP/1.1 is used wherever it is spoken, as archives keep its heads as they came. */
  private async open(url: URL, route: Route, signal: AbortSignal): Promise<Socket> {
    const socket = await this.openPlain(url, route, signal);
    if (url.protocol === 'http:') return socket;
    if (route === 'tunnel') return this.secure(socket, url, 'http1', signal);
    if (route === 'http2' || this.needEither.has(url.origin)) return this.secure(socket, url, 'either', signal);
    const secured = await this.secure(socket, url, 'http1', signal).catch((error) =>
      /no.application.protocol/i.test(messageOf(error)) ? undefined : Promise.reject(error),
    );
    if (secured !== undefined && protocolOf(secured) === 'http/1.1') return secured;
    secured?.destroy();
    this.needEither.set(url.origin, true);
    return this.open(url, route, signal);
  }

  private async openPlain(url: URL, route: Route, signal: AbortSignal): Promise<Socket> {
    const addresses = await this.addressesOf(url, signal);
    const proxy = proxyFor(url, this.settings.proxies);
    if (proxy === undefined) return dial(addresses, portOf(url), signal);
    const socket = await this.openProxy(proxy, signal).catch((error) => Promise.reject(proxyUnreachable(proxy, error)));
    return url.protocol === 'http:' && route !== 'tunnel' ? socket : openTunnel(socket, proxy, url, signal);
  }

  /** Whoever set the proxy has chosen it, so the address policy does not apply to it. */
  private async openProxy(proxy: URL, signal: AbortSignal): Promise<Socket> {
    const socket = await dial(await this.resolve(proxy, signal), portOf(proxy), signal);
    return proxy.protocol === 'https:' ? this.secure(socket, proxy, 'http1', signal) : socket;
  }

  /** The host's addresses that the policy allows. Throws `blocked-address` if there is none. */
  private async addressesOf(url: URL, signal: AbortSignal): Promise<LookupAddress[]> {
    const host = hostOf(url);
    const isProxied = proxyFor(url, this.settings.proxies) !== undefined;
    // Where a proxy is the only way out, names often resolve only there.
    const addresses = await this.resolve(url, signal).catch((error) =>
      isProxied && !signal.aborted ? [] : Promise.reject(error),
    );
    const refusals = addresses.map(({ address }) => refusalOf(host, address, this.settings.allow));
    const allowed = addresses.filter((_, index) => refusals[index] === null);
    // An upstream proxy picks the address itself, so every address must be allowed.
    if (isProxied ? allowed.length === addresses.length : allowed.length > 0) return allowed;
    const { remedy = 'To fetch from it, add it to ABSOLUTIZE_ALLOW.' } = this.settings;
    const message = `${host} is not a public address (${refusals.find(Boolean)}). ${remedy}`;
    throw new AbsolutizeError('blocked-address', message);
  }

  private async resolve(url: URL, signal: AbortSignal): Promise<LookupAddress[]> {
    const host = hostOf(url);
    return isIP(host) ? [{ address: host, family: isIP(host) }] : unlessAborted(this.resolveName(host), signal);
  }

  private async handshakeFor(offer: 'http1' | 'either'): Promise<buildConnector.connector> {
    const { buildConnector } = await loadUndici();
    const options = { timeout: this.settings.fetchTimeoutMs, rejectUnauthorized: true };
    this.handshakes ??= { http1: buildConnector(options), either: buildConnector({ ...options, allowH2: true }) };
    return this.handshakes[offer];
  }

  private async secure(socket: Socket, url: URL, offer: 'http1' | 'either', signal: AbortSignal): Promise<Socket> {
    const options = { protocol: 'https:', hostname: hostOf(url), host: url.host, port: url.port, httpSocket: socket };
    const handshake = await this.handshakeFor(offer);
    const secured = new Promise<Socket>((resolve, reject) =>
      handshake(options, (error, result) => (error ? reject(error) : resolve(result))),
    );
    return unlessAborted(secured, signal).catch((error) => {
      socket.destroy();
      throw error;
    });
  }
}

function protocolOf(socket: Socket): unknown {
  return 'alpnProtocol' in socket ? socket.alpnProtocol : undefined;
}
