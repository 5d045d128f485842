/**
 * Keeps holes out of a recording. A client that has a file in its cache gets a 304, and a player gets only the ranges
 * that it asks for. Neither replays, so the whole file is fetched once more, for the record alone.
 */

import { finished } from 'node:stream/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import { LRUCache } from 'lru-cache';
import { statusError } from '../fetch/content.js';
import { discardBody, type Exchange, type OutgoingRequest } from '../fetch/exchange.js';
import { withoutHeaders } from '../fetch/headers.js';
import { sharedController } from '../runtime/abort.js';
import { Semaphore } from '../runtime/semaphore.js';
import { Tasks } from '../runtime/tasks.js';

const AT_ONCE = 8;

export class WholeFiles {
  /** The files that are recorded in full, or about to be, keyed by version and URL. */
  private readonly known = new LRUCache<string, true>({
    maxSize: 16 * 1024 * 1024,
    sizeCalculation: (_, key) => key.length + 100,
  });
  private readonly places = new Semaphore(AT_ONCE);
  private readonly tasks = new Tasks();
  private readonly closing = sharedController();

  constructor(
    private readonly record: (request: OutgoingRequest) => Promise<Exchange>,
    private readonly mostBytes: number,
  ) {}

  /** Sees each exchange that is recorded. */
  note({ request, status, headers, body }: Exchange): void {
    if (request.method !== 'GET' || request.body !== undefined) return;
    const key = [headers.etag ?? headers['last-modified'], request.url.href].join(' ');
    if (status === 200) body.once('finish', () => this.known.set(key, true));
    if ((status !== 206 && status !== 304) || this.known.has(key)) return;
    this.known.set(key, true);
    // The next request for it tries again. `pack` names a file that stays incomplete.
    this.tasks.add(this.places.run(() => this.fetchWhole(request)).catch(() => void this.known.delete(key)));
  }

  async close(patienceMs: number): Promise<void> {
    await Promise.race([this.tasks.all(), sleep(patienceMs, undefined, { ref: false })]);
    this.closing.abort();
  }

  private async fetchWhole(request: OutgoingRequest): Promise<void> {
    const headers = withoutHeaders(request.headers, (name) => name === 'range' || name.startsWith('if-'));
    const exchange = await this.record({ ...request, headers, signal: this.closing.signal });
    if (exchange.status !== 200) {
      discardBody(exchange);
      throw statusError(request.url, exchange.status);
    }
    let room = this.mostBytes;
    const giveUp = (): void => discardBody(exchange);
    if (Number(exchange.headers['content-length']) > room) return giveUp();
    exchange.body.on('data', (chunk: Buffer) => {
      room -= chunk.length;
      if (room < 0) giveUp();
    });
    await finished(exchange.body).catch((error) => room < 0 || Promise.reject(error));
  }
}
