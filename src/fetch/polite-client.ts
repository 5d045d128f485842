/** One check's requests: each waits its turn, has a deadline, and is tried again if its failure may pass. */
import { setTimeout as sleep } from 'node:timers/promises';
import { AbsolutizeError } from '../errors.js';
import { Semaphore, SemaphoresByKey } from '../runtime/semaphore.js';
import type { Services } from '../services.js';
import { withDeadline } from './deadline.js';
import { discardBody, type Exchange } from './fetcher.js';
import type { HeaderList } from './headers.js';
import { ownHeaders } from './redirects.js';

const PASSING_STATUSES = new Set([408, 429, 500, 502, 503, 504]);
const FIRST_BACK_OFF_MS = 250;
/** After so many time-outs and lasting 429s in a row, a host is asked no more. */
const PATIENCE = 12;
/** Each request that waits at the gate listens to the signal, and an AbortSignal is slow with very many listeners. */
const MOST_AT_THE_GATE = 2048;

/** Thrown in place of a request to a host that this check has given up on. */
export class HostUnavailable extends Error {}

export interface Request<Result> {
  url: URL;
  method: 'GET' | 'HEAD';
  credentials: HeaderList;
  /** Takes what it needs from the response. The rest of the body is dropped. */
  read(exchange: Exchange, isLastTry: boolean): Promise<Result>;
}

export class PoliteClient {
  /** A check puts only so many of its requests in the shared queues, so that a large one cannot crowd out a small one. */
  private readonly hosts: SemaphoresByKey;
  private readonly atTheGate = new Semaphore(MOST_AT_THE_GATE);
  private readonly silences = new Map<string, number>();

  constructor(
    private readonly services: Services,
    private readonly signal: AbortSignal,
  ) {
    this.hosts = new SemaphoresByKey(services.settings.checkHostConcurrency);
  }

  request<Result>(request: Request<Result>): Promise<Result> {
    return this.hosts.run(request.url.host, () => this.atTheGate.run(() => this.withRetries(request)));
  }

  private async withRetries<Result>(request: Request<Result>): Promise<Result> {
    const { host } = request.url;
    if ((this.silences.get(host) ?? 0) >= PATIENCE) throw new HostUnavailable(host);
    // A failed HEAD is tried again as a GET, by the caller.
    const retries = request.method === 'HEAD' ? 0 : this.services.settings.checkRetries;
    for (let attempt = 0; ; attempt += 1) {
      try {
        const answer = await this.attempt(request, attempt, retries);
        if (answer !== null) return answer.result;
      } catch (error) {
        if (!(error instanceof AbsolutizeError)) throw error;
        if (error.code === 'upstream-timeout') this.noteSilence(host);
        if (attempt >= retries || !mayPass(error)) throw error;
      }
      await sleep(backOff(attempt), undefined, { signal: this.signal });
    }
  }

  /** Null if the status calls for another try. */
  private attempt<Result>(
    request: Request<Result>,
    attempt: number,
    retries: number,
  ): Promise<{ result: Result } | null> {
    const { fetcher, gate, settings } = this.services;
    const { url, method, credentials, read } = request;
    const exchangeWithin = async (signal: AbortSignal): Promise<{ result: Result } | null> => {
      const exchange = await fetcher.exchange({ url, method, headers: [...ownHeaders(), ...credentials], signal });
      try {
        const { status, headers } = exchange;
        const asked = status === 429 || status === 503 ? retryAfterMs(headers['retry-after']) : undefined;
        const pause = asked ?? (status === 429 ? backOff(attempt) : 0);
        if (pause > 0) await gate.pause(url.host, Math.min(pause, settings.checkMaxRetryAfterMs));
        // A server that asks for a longer wait than we grant gets one more try, not several.
        const allowed = pause > settings.checkMaxRetryAfterMs ? Math.min(retries, 1) : retries;
        if (attempt < allowed && PASSING_STATUSES.has(status)) return null;
        if (pause > 0) this.noteSilence(url.host);
        else this.silences.delete(url.host);
        return { result: await read(exchange, attempt >= retries) };
      } finally {
        discardBody(exchange);
      }
    };
    const timeout = Math.min(settings.checkTimeoutMs, settings.fetchTimeoutMs);
    const setting = timeout < settings.fetchTimeoutMs ? 'ABSOLUTIZE_CHECK_TIMEOUT_MS' : undefined;
    return gate.run(url.host, this.signal, () => withDeadline(timeout, url.host, this.signal, exchangeWithin, setting));
  }

  private noteSilence(host: string): void {
    this.silences.set(host, (this.silences.get(host) ?? 0) + 1);
  }
}

function backOff(attempt: number): number {
  return Math.ceil(FIRST_BACK_OFF_MS * 2 ** attempt * (1 + Math.random() / 4));
}

export function mayPass({ code, facts: { reason } }: AbsolutizeError): boolean {
  return (
    code === 'overloaded' || code === 'upstream-malformed' || reason === 'connection' || reason === 'dns-temporary'
  );
}

/** https://www.rfc-editor.org/rfc/rfc9110#field.retry-after: seconds, or a date. */
function retryAfterMs(header: string | undefined): number | undefined {
  const milliseconds = /^\d+$/.test(header ?? '') ? Number(header) * 1000 : Date.parse(header ?? '') - Date.now();
  return Number.isNaN(milliseconds) ? undefined : Math.max(milliseconds, 0);
}
