import { linkWithoutLogin, withoutLogins } from './login.js';

export type ErrorCode =
  | 'invalid-option'
  | 'invalid-body'
  | 'unauthorized'
  | 'blocked-address'
  | 'forbidden'
  | 'not-found'
  | 'limit-exceeded'
  | 'unresolved-urls'
  | 'unsupported-media-type'
  | 'rate-limited'
  | 'overloaded'
  | 'storage-unavailable'
  | 'idempotency-conflict'
  | 'upstream-status'
  | 'upstream-unreachable'
  | 'upstream-malformed'
  | 'too-many-redirects'
  | 'unsupported-scheme'
  | 'upstream-timeout'
  | 'proxy-loop'
  | 'https-not-configured'
  | 'recording-failed'
  | 'browser-unavailable'
  | 'render-failed'
  | 'internal-error';

/** Facts about a failure that a program can act on. They become members of the problem document. */
export interface ErrorFacts {
  /** The status that the origin answered with. */
  upstreamStatus?: number;
  /** Why an origin could not be reached. */
  reason?: 'dns' | 'dns-temporary' | 'tls' | 'refused' | 'connection' | 'proxy';
  /** The code that the system or the TLS library gave. */
  systemCode?: string;
  /** The limit that was passed, and the setting that raises it. */
  limit?: number;
  setting?: string;
  /** Seconds after which another try may work. */
  retryAfter?: number;
}

/** Every failure that the product foresees: a stable code, and a message that says what to do. */
export class AbsolutizeError extends Error {
  override readonly name = 'AbsolutizeError';

  constructor(
    readonly code: ErrorCode,
    message: string,
    readonly facts: ErrorFacts = {},
  ) {
    super(withoutLogins(message));
  }
}

export function hasCode(error: unknown, code: ErrorCode): error is AbsolutizeError {
  return error instanceof AbsolutizeError && error.code === code;
}

export function messageOf(error: unknown): string {
  return withoutLogins(error instanceof Error ? error.message : String(error));
}

/** Users' text as a message shows it: quoted, on one line, and short. */
export function quote(given: string): string {
  // First, as a URL that is cut short no longer shows where its password ends.
  const text = linkWithoutLogin(given);
  return JSON.stringify(text.length > 120 ? `${text.slice(0, 120)}…` : text);
}

/** A failure that the product foresees becomes a value. Any other still rejects. */
export function caught<Result>(work: Promise<Result>): Promise<Result | AbsolutizeError> {
  return work.catch((error) => (error instanceof AbsolutizeError ? error : Promise.reject(error)));
}
