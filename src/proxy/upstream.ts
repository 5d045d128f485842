import { randomBytes } from 'node:crypto';
import { finished } from 'node:stream/promises';
import { LRUCache } from 'lru-cache';
import { recordedExchange } from '../archive/recording/recorded-exchange.js';
import type { Recorder } from '../archive/recording/recorder.js';
import { AbsolutizeError, hasCode } from '../errors.js';
import { discardBody, type Exchange, type OutgoingRequest } from '../fetch/exchange.js';
import type { Fetcher } from '../fetch/fetcher.js';
import type { HeaderList } from '../fetch/headers.js';
import { withSniffedType } from '../fetch/sniffing.js';
import type { Settings } from '../runtime/settings.js';
import { WholeFiles } from './whole-files.js';

/** How much of a discarded body is still read, so that it can be recorded. */
const MOST_DRAINED_BYTES = 1024 * 1024;

/** A response of no type that stays silent for so long is taken for a stream, such as a long poll. */
const SNIFFING_MS = 5000;

/** The proxy's side of the origins: marks each request as ours, and records it if recording is on. */
export class Upstream {
  readonly wholeFiles: WholeFiles | undefined;
  /** The origins whose pages have told the browser to forget its cache. */
  private readonly cleared = new LRUCache<string, true>({ max: 10_000 });

  constructor(
    private readonly fetcher: Fetcher,
    readonly recorder: Recorder | undefined,
    { archiveMaxBytes }: Pick<Settings, 'archiveMaxBytes'>,
    /** Our entry in Via, by which we know a request that has come round again. */
    readonly via = `1.1 absolutize-${randomBytes(6).toString('hex')}`,
  ) {
    const send = (request: OutgoingRequest): Promise<Exchange> => fetcher.exchange(request);
    this.wholeFiles =
      recorder && new WholeFiles((request) => recordedExchange(send, recorder, request), archiveMaxBytes);
  }

  async exchange(outgoing: OutgoingRequest, { mayRewrite }: { mayRewrite: boolean }): Promise<Exchange> {
    const headers: HeaderList = [...outgoing.headers, ['Via', this.via]];
    const request = { ...outgoing, headers };
    const patienceMs = Math.min(SNIFFING_MS, this.fetcher.settings.fetchTimeoutMs / 2);
    const send = async (sent: OutgoingRequest): Promise<Exchange> => {
      const exchange = await this.fetcher.exchange(sent);
      // A part of a file does not show its type.
      return mayRewrite && exchange.status !== 206 ? withSniffedType(exchange, patienceMs) : exchange;
    };
    const exchange = await (this.recorder ? recordedExchange(send, this.recorder, request) : send(request));
    this.wholeFiles?.note(exchange);
    if (exchange.status !== 502 || !this.isLoop(exchange.headers.via)) return exchange;
    discardBody(exchange);
    throw loopError();
  }

  /**
   * A browser does not even ask for a file that is fresh in its cache. While recording, the first page of each origin
   * has it forget those. https://w3c.github.io/webappsec-clear-site-data/
   */
  cacheHeaders({ origin }: URL): HeaderList {
    if (this.recorder === undefined || this.cleared.has(origin)) return [];
    this.cleared.set(origin, true);
    return [['Clear-Site-Data', '"cache"']];
  }

  isLoop(via: string | undefined): boolean {
    return via?.includes(this.via) ?? false;
  }

  /** Discards a response that the client will not get, after it has been recorded. It fails only if the recording does. */
  async drop(exchange: Exchange): Promise<void> {
    if (this.recorder === undefined) return discardBody(exchange);
    let length = 0;
    exchange.body.on('data', (chunk: Buffer) => {
      length += chunk.length;
      if (length > MOST_DRAINED_BYTES) discardBody(exchange);
    });
    await finished(exchange.body).catch((error) =>
      hasCode(error, 'recording-failed') ? Promise.reject(error) : undefined,
    );
  }
}

export function loopError(): AbsolutizeError {
  return new AbsolutizeError(
    'proxy-loop',
    'The request leads back to this proxy. Ask the service directly, not through itself.',
  );
}
