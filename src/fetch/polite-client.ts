/**
 * The requests of one check or archive: each is rate-limited, has a deadline, and is retried on a transient failure.
 */

import { isIP } from 'node:net';
import { Readable } from 'node:stream';
import { AbsolutizeError } from '../errors.js';
import { type Deadline, wait, withDeadline } from '../runtime/abort.js';
import { Semaphore, SemaphoresByKey } from '../runtime/semaphore.js';
import type { Settings } from '../runtime/settings.js';
import { asShortage, shortageError } from '../runtime/shortage.js';
import { hostOf, isHttp } from '../url/http-url.js';
import { browserHeaders, type Purpose } from './browser-headers.js';
import { discardBody, type Exchange, type OutgoingRequest } from './exchange.js';
import type { Fetcher } from './fetcher.js';
import type { HeaderList } from './headers.js';
import type { HostGate } from './host-gate.js';
import type { Identity } from './identity.js';
import { Journal } from './journal.js';
import { followRedirects, type RedirectPolicy, type ResponseHead } from './redirects.js';
import { retryAfterMs } from './retry-after.js';

const TRANSIENT_STATUSES = new Set([408, 429, 500, 502, 503, 504]);
const FIRST_BACK_OFF_MS = 250;
/** After this many failures in a row (time-outs, or 429s that outlast the retries), a host gets no more requests. */
const MOST_FAILURES_IN_A_ROW = 12;
/** Each request that waits at the gate listens to the signal, and an AbortSignal is slow with very many listeners. */
const MOST_AT_THE_GATE = 2048;

/** A run waits out a shortage of open files for this long after its last response. Idle connections close sooner. */
const SHORTAGE_PATIENCE_MS = 20_000;

/** Thrown in place of a request to a host that this run has given up on. */
export class HostUnavailable extends AbsolutizeError {
  constructor(readonly host: string) {
    super('upstream-timeout', `${host} kept timing out or refusing, so it was asked no more.`);
  }
}

/** What all the runs of a process share. */
export interface Network {
  fetcher: Fetcher;
  gate: HostGate;
  settings: Pick<Settings, 'maxRedirects' | 'checkHostConcurrency' | 'checkRetries' | 'checkMaxRetryAfterMs'>;
}

export interface Run {
  identity: Identity;
  signal: AbortSignal;
  /** For cookies that outlast a chain of redirects. */
  jar?: RedirectPolicy['jar'];
  journal?: Journal;
  /** For one try of one request, its body included. Without it, only the idle time-out applies. */
  deadlineFor?(host: string): Deadline;
  /** Milliseconds between the starts of two requests to a host. */
  intervalFor?(url: URL): number;
}

export interface Request<Result> {
  url: URL;
  method: string;
  credentials: HeaderList;
  /** Why it is made; or the headers themselves, for a request that a browser has made. */
  purpose: Purpose | HeaderList;
  body?: Buffer;
  /** Takes what it needs from the response. The rest of the body is dropped. */
  read(exchange: Exchange, turn: { isLastTry: boolean }): Promise<Result>;
}

export class PoliteClient {
  /** A run puts only so many of its requests in the shared queues, so that a large one cannot crowd out a small one. */
  private readonly hosts: SemaphoresByKey;
  private readonly atTheGate = new Semaphore(MOST_AT_THE_GATE);
  private readonly takeTurn: ReturnType<HostGate['rateLimiter']>;
  private readonly turns = new SemaphoresByKey(1);
  private readonly failuresInARow = new Map<string, number>();
  /** Since when requests have met nothing but a shortage. */
  private shortSince: number | undefined;

  constructor(
    private readonly network: Network,
    private readonly run: Run,
  ) {
    this.hosts = new SemaphoresByKey(network.settings.checkHostConcurrency);
    this.takeTurn = network.gate.rateLimiter();
  }

  get identity(): Identity {
    return this.run.identity;
  }

  /** Calls `ask` for each URL of a chain of redirects, with the credentials for that URL. */
  follow<Response extends ResponseHead>(
    start: URL,
    ask: (url: URL, credentials: HeaderList, hop: number) => Promise<Response>,
  ): Promise<{ url: URL; response: Response }> {
    const { identity, jar } = this.run;
    return followRedirects(start, { maxRedirects: this.network.settings.maxRedirects, identity, jar }, ask);
  }

  request<Result>(request: Request<Result>): Promise<Result> {
    return this.hosts.run(request.url.host, () => this.atTheGate.run(() => this.replayOrSend(request)));
  }

  private async replayOrSend<Result>(request: Request<Result>): Promise<Result> {
    const { journal, signal } = this.run;
    if (journal === undefined) return this.withRetries(request);
    signal.throwIfAborted();
    const { read } = request;
    const outgoing = outgoingOf(request, signal);
    const key = Journal.keyOf(outgoing, request.body);
    const replayed = await journal.replay(key, outgoing, (exchange) => read(exchange, { isLastTry: true }));
    if (replayed !== undefined) return replayed.result;
    return this.withRetries({
      ...request,
      read: (exchange, turn) =>
        TRANSIENT_STATUSES.has(exchange.status)
          ? read(exchange, turn)
          : journal.record(key, exchange, (recorded) => read(recorded, turn)),
    });
  }

  private async withRetries<Result>(request: Request<Result>): Promise<Result> {
    const { host } = request.url;
    if ((this.failuresInARow.get(host) ?? 0) >= MOST_FAILURES_IN_A_ROW) throw new HostUnavailable(host);
    // A failed HEAD is tried again as a GET, by the caller. Other methods are not safe to repeat.
    const retries = request.method === 'GET' ? this.network.settings.checkRetries : 0;
    for (let attempt = 0; ; attempt += 1) {
      try {
        const answer = await this.attempt(request, attempt, retries);
        if (answer !== 'retry') return answer.result;
      } catch (error) {
        if (!(error instanceof AbsolutizeError) || this.run.signal.aborted) throw error;
        if (asShortage(error)) {
          await this.waitOutShortage(error);
          attempt -= 1;
          continue;
        }
        if (error.code === 'upstream-timeout') this.noteFailure(host);
        if (attempt >= retries || !mayPass(error)) throw error;
      }
      await wait(backOff(attempt), this.run.signal);
    }
  }

  private async attempt<Result>(
    request: Request<Result>,
    attempt: number,
    retries: number,
  ): Promise<{ result: Result } | 'retry'> {
    const { fetcher, gate, settings } = this.network;
    const { url, read } = request;
    const exchangeWithin = async (signal: AbortSignal): Promise<{ result: Result } | 'retry'> => {
      const exchange = await fetcher.exchange(outgoingOf(request, signal));
      this.shortSince = undefined;
      try {
        const { status, headers } = exchange;
        const asked = status === 429 || status === 503 ? retryAfterMs(headers['retry-after']) : undefined;
        const pause = asked ?? (status === 429 ? backOff(attempt) : 0);
        if (pause > 0) await gate.pause(url.host, Math.min(pause, settings.checkMaxRetryAfterMs));
        // A server that asks for a longer wait than we grant gets one more try, not several.
        const allowed = pause > settings.checkMaxRetryAfterMs ? Math.min(retries, 1) : retries;
        if (attempt < allowed && TRANSIENT_STATUSES.has(status)) return 'retry';
        if (pause > 0) this.noteFailure(url.host);
        else this.failuresInARow.delete(url.host);
        return { result: await read(exchange, { isLastTry: attempt >= retries }) };
      } finally {
        discardBody(exchange);
      }
    };
    const { signal } = this.run;
    const deadline = this.run.deadlineFor?.(url.host);
    const inTime = <Outcome>(work: (signal: AbortSignal) => Promise<Outcome>): Promise<Outcome> =>
      deadline ? withDeadline(deadline, signal, work) : work(signal);
    // Resolve first: a DNS look-up that takes seconds to fail would otherwise hold a slot at the gate.
    const prepare = (clock: AbortSignal): Promise<void> => fetcher.connector.prepare(url, clock);
    if (isHttp(url.protocol)) await (isIP(hostOf(url)) ? prepare(signal) : inTime(prepare));
    await this.awaitTurn(url);
    return gate.run(url.host, signal, () => inTime(exchangeWithin));
  }

  private async awaitTurn(url: URL): Promise<void> {
    const interval = this.run.intervalFor?.(url) ?? 0;
    if (interval === 0) return;
    // Start times are not reserved ahead, because a cancelled run's reservations would delay the next run.
    await this.turns.run(url.host, async () => {
      const take = async (): Promise<number> => {
        // Turns that were taken during a pause would all start at its end.
        await this.network.gate.waitOutPause(url.host, this.run.signal);
        return this.takeTurn(url.host, interval);
      };
      for (let left = await take(); left > 0; left = await take()) await wait(left, this.run.signal);
    });
  }

  private async waitOutShortage({ facts }: AbsolutizeError): Promise<void> {
    this.shortSince ??= performance.now();
    if (performance.now() - this.shortSince > SHORTAGE_PATIENCE_MS) throw shortageError(facts.systemCode ?? '');
    await wait(backOff(0), this.run.signal);
  }

  private noteFailure(host: string): void {
    this.failuresInARow.set(host, (this.failuresInARow.get(host) ?? 0) + 1);
  }
}

function outgoingOf(
  { url, method, credentials, purpose, body }: Request<unknown>,
  signal: AbortSignal,
): OutgoingRequest {
  const headers = Array.isArray(purpose) ? purpose : browserHeaders(url, purpose);
  return { url, method, headers, credentials, body: body && Readable.from([body]), signal };
}

function backOff(attempt: number): number {
  return Math.ceil(FIRST_BACK_OFF_MS * 2 ** attempt * (1 + Math.random() / 4));
}

export function mayPass({ code, facts: { reason } }: AbsolutizeError): boolean {
  return (
    code === 'overloaded' || code === 'upstream-malformed' || reason === 'connection' || reason === 'dns-temporary'
  );
}
