/** The settings that name a proxy to go out through. src/fetch/connection/upstream-proxy.ts applies them. */

import { AbsolutizeError } from '../errors.js';
import { isHttp } from '../url/http-url.js';

export interface Proxies {
  /** The proxy for URLs of each scheme. */
  http?: URL;
  https?: URL;
  /** Entries as in NO_PROXY. */
  bypass: string[];
}

const LOOPBACK = ['localhost', '127.0.0.0/8', '::1'];

/** ABSOLUTIZE_UPSTREAM_PROXY, which all fetching goes through. */
export function readUpstreamProxy(value: string | undefined): Proxies {
  const proxy = value === undefined ? undefined : parseProxy(value);
  if (proxy !== null) return { http: proxy, https: proxy, bypass: [] };
  // The value is not repeated, as it may hold a password.
  const message =
    'The setting ABSOLUTIZE_UPSTREAM_PROXY must be a URL such as http://user:password@proxy.example.org:3128.';
  throw new AbsolutizeError('invalid-option', message);
}

/** The variables that other tools honour too. `unusable` names those that hold no HTTP proxy, such as one for SOCKS. */
export function readProxyVariables(environment: Record<string, string | undefined>): {
  proxies: Proxies;
  unusable: string[];
} {
  const nameOf = (name: string): string => (environment[name]?.trim() ? name : name.toUpperCase());
  const unusable: string[] = [];
  const [http, https] = ['http_proxy', 'https_proxy'].map(nameOf).map((name) => {
    const value = environment[name]?.trim();
    const proxy = value ? parseProxy(value) : undefined;
    if (proxy === null) unusable.push(name);
    return proxy ?? undefined;
  });
  const bypass = environment[nameOf('no_proxy')]?.match(/[^\s,]+/g) ?? [];
  return { proxies: { http, https, bypass: [...LOOPBACK, ...bypass] }, unusable };
}

function parseProxy(value: string): URL | null {
  const url = URL.parse(value.includes('://') ? value : `http://${value}`);
  return url !== null && isHttp(url.protocol) ? url : null;
}
