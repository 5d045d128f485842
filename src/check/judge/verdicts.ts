/** What an answer means. A link is broken only if a browser would fail too; when in doubt it is unknown. */

import type { AbsolutizeError } from '../../errors.js';
import { type Exchange, isSuccess } from '../../fetch/exchange.js';
import { HostUnavailable } from '../../fetch/polite-client.js';
import type { Judgement, Outcome, Reason } from '../results.js';

export const OK: Judgement = { verdict: 'ok', reason: null };

/** Statuses that speak of the client or of the moment, not of the link. Those from 600 up are bot defences. */
const EVASIVE_STATUSES = new Set([401, 402, 403, 405, 406, 407, 408, 412, 418, 421, 423, 425, 426, 429, 451, 503, 504]);

/** Browsers fetch a missing intermediate certificate, at any level, and talk to servers without secure renegotiation. */
const PASSED_BY_BROWSERS = /^UNABLE_TO_(?:VERIFY_LEAF_SIGNATURE|GET_ISSUER_CERT)|UNSAFE_LEGACY_RENEGOTIATION/;

/** A CDN says that the origin behind it failed it just now. */
const isOfCdn = (status: number): boolean => status >= 520 && status <= 529;

export function judgeStatus(response: Pick<Exchange, 'status' | 'headers'>): Judgement {
  const { status } = response;
  if (isSuccess(response)) return OK;
  const isEvasive = status < 400 || status >= 600 || isOfCdn(status) || EVASIVE_STATUSES.has(status);
  return { verdict: isEvasive ? 'unknown' : 'broken', reason: 'upstream-status' };
}

export function judgeFailure(failure: AbsolutizeError): Judgement {
  if (failure instanceof HostUnavailable) return { verdict: 'unknown', reason: 'host-unavailable' };
  const {
    code,
    facts: { reason, systemCode },
  } = failure;
  switch (code) {
    case 'blocked-address':
    case 'unsupported-scheme':
      return { verdict: 'skipped', reason: code };
    case 'too-many-redirects':
      return { verdict: 'broken', reason: code };
    case 'upstream-timeout':
      return { verdict: 'unknown', reason: 'timeout' };
    case 'upstream-malformed':
      return { verdict: 'unknown', reason: code };
  }
  if (reason === 'dns-temporary') return { verdict: 'unknown', reason: 'dns' };
  if (PASSED_BY_BROWSERS.test(systemCode ?? '')) return { verdict: 'unknown', reason: 'tls' };
  if (reason === 'proxy') return { verdict: 'unknown', reason };
  if (reason === undefined || reason === 'connection') return { verdict: 'unknown', reason: 'connection' };
  return { verdict: 'broken', reason };
}

export function skipped(reason: Reason): Judgement {
  return { verdict: 'skipped', reason };
}

/** The outcome of a link for which no request was made. */
export function unrequested({ verdict, reason }: Judgement): Outcome {
  return { verdict, reason, status: null, finalUrl: null, redirects: [], permanent: false, fragment: null };
}
