import { AbsolutizeError, quote } from '../errors.js';
import { lacksScheme, notAbsolute } from './typed-url.js';

/** The URL that a user asked us to fetch. */
export function parseFetchUrl(written: string | undefined): URL {
  const url = URL.parse(written ?? '');
  if (url === null || lacksScheme(written ?? '')) throw notAbsolute(written);
  requireHttp(url);
  return url;
}

export function isHttp(url: string): boolean {
  return /^https?:/i.test(url);
}

export function requireHttp({ protocol }: URL): void {
  if (isHttp(protocol)) return;
  throw new AbsolutizeError('unsupported-scheme', `Only http and https URLs can be fetched, not ${quote(protocol)}.`);
}

/** Without the brackets of an IPv6 address. */
export function hostOf({ hostname }: URL): string {
  return hostname.replace(/^\[|\]$/g, '');
}

export function portOf({ port, protocol }: URL): number {
  return port === '' ? (protocol === 'https:' ? 443 : 80) : Number(port);
}
