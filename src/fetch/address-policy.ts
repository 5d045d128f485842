/**
 * Which addresses may be dialled.
 *
 * The hazard: a service that fetches for strangers can be pointed at its own network, by a literal address, a
 * name that resolves there, or a redirect. The decision: only public unicast addresses pass, and the verdict is
 * given on the address that is about to be dialled (see connector.ts), never on a URL.
 * What remains: a private service on a public address looks like any other site.
 */

import { isIP } from 'node:net';
import ipaddr from 'ipaddr.js';
import { type AllowList, withoutRootDot } from '../runtime/allow-list.js';

const GLOBAL_UNICAST = ipaddr.parseCIDR('2000::/3');
/** Azure's platform address. It lies in public space, and answers only from inside a machine. */
const AZURE_PLATFORM = '168.63.129.16';

/** Why `ip`, which `host` resolved to, may not be dialled; or null if it may. */
export function refusalOf(host: string, ip: string, allow: AllowList): string | null {
  if (allow.hosts.has(withoutRootDot(host))) return null;
  if (!isIP(ip) || !ipaddr.isValid(ip)) return 'not an address';
  const address = ipaddr.process(ip);
  if (allow.ranges.some((range) => range[0].kind() === address.kind() && address.match(range))) return null;
  const range = address.range();
  if (range !== 'unicast') return range;
  const isGlobal = address.kind() === 'ipv4' ? address.toString() !== AZURE_PLATFORM : address.match(GLOBAL_UNICAST);
  return isGlobal ? null : 'reserved';
}
