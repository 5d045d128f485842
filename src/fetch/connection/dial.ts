/**
 * Happy Eyeballs: https://www.rfc-editor.org/rfc/rfc8305#section-5
 * Node's own gives up each attempt when it starts the next, so a slow handshake loses to a dead address.
 */

import type { LookupAddress } from 'node:dns';
import { connect, type Socket } from 'node:net';
import { unlessAborted } from '../../runtime/abort.js';
import { codeOf } from '../upstream-errors.js';

const ATTEMPT_DELAY_MS = 250;
const MOST_ATTEMPTS = 16;
/** Local errors that mean there is no route, as for IPv6 on an IPv4-only machine. */
const NO_ROUTE = /^(?:ENETUNREACH|EADDRNOTAVAIL|EAFNOSUPPORT)$/;

/** Starts an attempt for each address in turn, and keeps them all going until one connects. */
export function dial(addresses: readonly LookupAddress[], port: number, signal: AbortSignal): Promise<Socket> {
  const waiting = interleaved(addresses).slice(0, MOST_ATTEMPTS);
  const running = new Set<Socket>();
  const failures: Error[] = [];
  let timer: NodeJS.Timeout | undefined;
  const connected = new Promise<Socket>((resolve, reject) => {
    const startNext = (): void => {
      clearTimeout(timer);
      const next = waiting.shift();
      if (next === undefined) {
        if (running.size === 0) reject(failures.find((error) => !NO_ROUTE.test(codeOf(error))) ?? failures[0]);
        return;
      }
      const socket = connect({
        host: next.address,
        port,
        noDelay: true,
        keepAlive: true,
        keepAliveInitialDelay: 60_000,
      });
      running.add(socket);
      socket.once('connect', () => resolve(socket));
      socket.on('error', (error) => {
        if (!running.delete(socket)) return;
        failures.push(error);
        startNext();
      });
      timer = setTimeout(startNext, ATTEMPT_DELAY_MS);
    };
    startNext();
  });
  const stopAllBut = (winner?: Socket): void => {
    clearTimeout(timer);
    for (const socket of running) if (socket !== winner) socket.destroy();
    running.clear();
  };
  const outcome = unlessAborted(connected, signal);
  outcome.then(stopAllBut, () => stopAllBut());
  return outcome;
}

/** §4: the families take turns, starting with that of the first address. */
function interleaved(addresses: readonly LookupAddress[]): LookupAddress[] {
  const preferred = addresses.filter(({ family }) => family === addresses[0].family);
  const others = addresses.filter(({ family }) => family !== addresses[0].family);
  return addresses.flatMap((_, index) => [preferred[index] ?? [], others[index] ?? []].flat());
}
