/** Going out through another proxy. undici's ProxyAgent is not used, because it would bypass our connector. */

import { once } from 'node:events';
import { type IncomingMessage, request } from 'node:http';
import type { Socket } from 'node:net';
import ipaddr from 'ipaddr.js';
import { AbsolutizeError, messageOf } from '../../errors.js';
import { withoutRootDot } from '../../runtime/allow-list.js';
import type { Proxies } from '../../runtime/proxies.js';
import { asShortage } from '../../runtime/shortage.js';
import { hostOf, portOf } from '../../url/http-url.js';
import type { HeaderList } from '../headers.js';
import { loginOf } from '../identity.js';
import { codeOf, unreachable } from '../upstream-errors.js';

/** The proxy that a URL goes through, if any. */
export function proxyFor(url: URL, { http, https, bypass }: Proxies): URL | undefined {
  const proxy = url.protocol === 'https:' ? https : http;
  return proxy === undefined || bypass.some((entry) => isBypassed(url, entry)) ? undefined : proxy;
}

/** An entry of NO_PROXY: "*", a domain with its subdomains, an address or a CIDR range, each perhaps with a port. */
function isBypassed(url: URL, entry: string): boolean {
  const host = withoutRootDot(hostOf(url));
  const [, name = entry, port] = /^(\[.*\]|[^:]*):(\d+)$/.exec(entry) ?? [];
  if (port !== undefined && Number(port) !== portOf(url)) return false;
  const bare = withoutRootDot(name.toLowerCase().replace(/^\*?\.|[[\]]/g, ''));
  if (!ipaddr.isValid(host) || !ipaddr.isValidCIDR(bare))
    return bare === '*' || host === bare || host.endsWith(`.${bare}`);
  const [address, range] = [ipaddr.process(host), ipaddr.parseCIDR(bare)];
  return address.kind() === range[0].kind() && address.match(range);
}

export function proxyHeaders(proxy: URL | undefined): HeaderList {
  const login = proxy && loginOf(proxy);
  return login === undefined ? [] : [['Proxy-Authorization', login]];
}

/** Asks the proxy at the other end of `socket` for a tunnel to a URL's host. */
export async function openTunnel(socket: Socket, proxy: URL, url: URL, signal: AbortSignal): Promise<Socket> {
  const path = `${url.hostname}:${portOf(url)}`;
  const headers = { Host: path, ...Object.fromEntries(proxyHeaders(proxy)) };
  try {
    const connect = request({ method: 'CONNECT', path, headers, createConnection: () => socket }).on('error', () => {});
    const [{ statusCode = 0 }] = (await once(connect.end(), 'connect', { signal })) as [IncomingMessage];
    if (statusCode > 299) throw proxyRefusal(proxy, statusCode, url.host);
    return socket;
  } catch (error) {
    socket.destroy();
    signal.throwIfAborted();
    throw error instanceof AbsolutizeError ? error : proxyUnreachable(proxy, error);
  }
}

/** The messages name the proxy by its host, and never show its login. */
export function proxyUnreachable(proxy: URL, error: unknown): AbsolutizeError {
  const message = `The proxy ${proxy.host} could not be reached (${codeOf(error) || messageOf(error)}).`;
  return asShortage(error) ?? unreachable(message, 'proxy');
}

export function proxyRefusal(proxy: URL, status: number, host: string): AbsolutizeError {
  if (status === 407 || status === 401) {
    const message = `The proxy ${proxy.host} wants a valid login. Give it in the proxy's URL, as in http://user:password@${proxy.host}.`;
    return unreachable(message, 'proxy');
  }
  const message = `The proxy ${proxy.host} did not connect to ${host}, and answered with status ${status}.`;
  return unreachable(message, 'connection');
}
