/** Enforces the address policy where the socket opens, so that no name can resolve differently afterwards. */
import dns from 'node:dns';
import { isIP, type LookupFunction, type Socket } from 'node:net';
import { buildConnector } from 'undici';
import { AbsolutizeError } from '../errors.js';
import type { AllowList } from '../runtime/allow-list.js';
import { refusalOf } from './address-policy.js';
import { connectionFailure } from './upstream-errors.js';

export type NameResolver = (host: string) => Promise<dns.LookupAddress[]>;

const systemResolver: NameResolver = (host) => dns.promises.lookup(host, { all: true });

export function guardedConnector(
  allow: AllowList,
  timeout: number,
  resolveName: NameResolver = systemResolver,
): buildConnector.connector {
  const allowedAddresses = async (host: string): Promise<dns.LookupAddress[]> => {
    const addresses = await resolveName(host);
    const allowed = addresses.filter(({ address }) => refusalOf(host, address, allow) === null);
    if (allowed.length === 0) throw blocked(host, refusalOf(host, addresses[0]?.address ?? '', allow));
    return allowed;
  };
  const lookup: LookupFunction = (host, { all }, callback) => {
    allowedAddresses(host).then(
      (allowed) => (all ? callback(null, allowed) : callback(null, allowed[0].address, allowed[0].family)),
      (error) => callback(error, ''),
    );
  };
  const connect = buildConnector({ lookup, timeout, rejectUnauthorized: true });

  return (options, callback) => {
    const { hostname, protocol } = options;
    // Node looks up no literal address, so it is judged here.
    const refusal = isIP(hostname) ? refusalOf(hostname, hostname, allow) : null;
    if (refusal !== null) {
      queueMicrotask(() => callback(blocked(hostname, refusal), null));
      return;
    }
    connect(options, (error, socket) =>
      error
        ? callback(connectionFailure(error, options.host ?? hostname, protocol === 'https:'), null)
        : callback(null, strict(socket)),
    );
  };
}

/** Where a body has no declared length, undici takes ECONNRESET for its end. Under another code it is an error. */
function strict<Connection extends Socket>(socket: Connection): Connection {
  return socket.prependListener('error', (error: NodeJS.ErrnoException) => {
    if (error.code === 'ECONNRESET') error.code = 'ECONNABORTED';
  });
}

function blocked(host: string, refusal: string | null): AbsolutizeError {
  const message = `${host} is not a public address (${refusal}). To fetch from it, add it to ABSOLUTIZE_ALLOW.`;
  return new AbsolutizeError('blocked-address', message);
}
