/** Turns what Node and undici throw into coded errors. */

import { AbsolutizeError, messageOf } from '../errors.js';
import type { Deadline } from '../runtime/abort.js';
import { asShortage } from '../runtime/shortage.js';
import { StaleConnection } from './tolerance/tolerant-socket.js';

const TIMEOUTS = new Set(['UND_ERR_CONNECT_TIMEOUT', 'UND_ERR_HEADERS_TIMEOUT', 'UND_ERR_BODY_TIMEOUT', 'ETIMEDOUT']);
const BROKEN_CONNECTION = /^(?:UND_ERR_SOCKET|ECONNRESET|ECONNABORTED|EPIPE)$/;

function timedOut(host: string, setting = 'ABSOLUTIZE_FETCH_TIMEOUT_MS'): AbsolutizeError {
  const message = `${host} did not answer in time. To wait longer, raise ${setting}.`;
  return new AbsolutizeError('upstream-timeout', message);
}

export function deadlineFor(host: string, milliseconds: number, setting?: string): Deadline {
  return { milliseconds, failure: () => timedOut(host, setting) };
}

/** A failure while connecting. */
export function connectionFailure(error: Error, host: string, { isSecure }: { isSecure: boolean }): AbsolutizeError {
  if (error instanceof AbsolutizeError) return error;
  const code = codeOf(error);
  const shortage = asShortage(error);
  if (shortage !== undefined) return shortage;
  if (TIMEOUTS.has(code)) return timedOut(host);
  if (code === 'ENOTFOUND' || code === 'ENODATA') return unreachable(`The name ${host} does not resolve.`, 'dns');
  if (code.startsWith('EAI_'))
    return unreachable(`The name ${host} could not be looked up (${code}).`, 'dns-temporary');
  if (code === 'ECONNREFUSED') return unreachable(`${host} refused the connection.`, 'refused');
  // System errors have short codes, such as EHOSTUNREACH. The rest come from the handshake.
  if (!isSecure || /^E(?!PROTO)[A-Z]+$/.test(code))
    return unreachable(`${host} could not be reached (${code}).`, 'connection');
  const cause = (error as { reason?: string }).reason ?? error.message;
  return new AbsolutizeError('upstream-unreachable', `TLS with ${host} failed: ${cause}.`, {
    reason: 'tls',
    // Through a tunnel, Node gives OpenSSL's reason only in the message.
    systemCode: /unsafe legacy renegotiation/.test(error.message)
      ? 'ERR_SSL_UNSAFE_LEGACY_RENEGOTIATION_DISABLED'
      : code,
  });
}

/** A failure once connected: before the response's head is complete, or in its body. */
export function exchangeFailure(error: unknown, host: string, phase: 'head' | 'body'): AbsolutizeError {
  if (error instanceof AbsolutizeError) return error;
  const code = codeOf(error);
  const shortage = asShortage(error);
  if (shortage !== undefined) return shortage;
  if (TIMEOUTS.has(code)) return timedOut(host);
  if (phase === 'head' && (BROKEN_CONNECTION.test(code) || error instanceof StaleConnection)) {
    return unreachable(`${host} closed the connection, or sent no proper answer (${messageOf(error)}).`, 'connection');
  }
  const cause = code === 'ERR_ASSERTION' && phase === 'head' ? 'it switches protocols unasked' : messageOf(error);
  const fault = phase === 'head' ? 'is not valid HTTP' : 'was cut off or is corrupt';
  return new AbsolutizeError('upstream-malformed', `The response from ${host} ${fault} (${cause}).`);
}

export function unreachable(message: string, reason: AbsolutizeError['facts']['reason']): AbsolutizeError {
  return new AbsolutizeError('upstream-unreachable', message, { reason });
}

export function codeOf(error: unknown): string {
  return String((error as NodeJS.ErrnoException | null)?.code ?? '');
}
