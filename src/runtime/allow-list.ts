/** The setting ABSOLUTIZE_ALLOW. src/fetch/address-policy.ts applies it. */
import { isIP } from 'node:net';
import ipaddr from 'ipaddr.js';
import { AbsolutizeError, quote } from '../errors.js';

type Address = ipaddr.IPv4 | ipaddr.IPv6;

/** What may be fetched though it is not public. */
export interface AllowList {
  hosts: ReadonlySet<string>;
  ranges: readonly [Address, number][];
}

/** Reads host names, addresses and CIDR ranges. */
export function parseAllowList(entries: readonly string[]): AllowList {
  const hosts = new Set<string>();
  const ranges: [Address, number][] = [];
  for (const entry of entries) {
    const bare = entry.replace(/^\[(.*)\]$/, '$1');
    const host = /^[^:/@*?#]+$/.test(entry) ? URL.parse(`http://${entry}`)?.hostname : undefined;
    if (isIP(bare)) {
      const address = ipaddr.process(bare);
      ranges.push([address, address.kind() === 'ipv4' ? 32 : 128]);
    } else if (isIP(entry.split('/')[0]) && ipaddr.isValidCIDR(entry)) {
      ranges.push(ipaddr.parseCIDR(entry));
    } else if (host !== undefined && !isIP(host)) {
      hosts.add(withoutRootDot(host));
    } else {
      const message = `ABSOLUTIZE_ALLOW takes host names, addresses and CIDR ranges, with no scheme or port, not ${quote(entry)}.`;
      throw new AbsolutizeError('invalid-option', message);
    }
  }
  return { hosts, ranges };
}

export function withoutRootDot(host: string): string {
  return host.endsWith('.') ? host.slice(0, -1) : host;
}
