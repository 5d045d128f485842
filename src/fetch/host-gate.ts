import { randomUUID } from 'node:crypto';
import { wait } from '../runtime/abort.js';
import { FairSemaphore, SemaphoresByKey } from '../runtime/semaphore.js';
import type { Settings } from '../runtime/settings.js';
import { MemoryStore } from '../runtime/store/memory-store.js';
import type { Store } from '../runtime/store/store.js';

const TICKET_MS = 6000;
const POLL_MS = 20;

/**
 * Limits concurrent requests, overall and per host. A service has one gate for checks and archives, and one for jobs.
 */
export class HostGate {
  private readonly overall: FairSemaphore;
  private readonly hosts: SemaphoresByKey;

  constructor(
    private readonly settings: Pick<Settings, 'checkConcurrency' | 'checkHostConcurrency'>,
    private readonly store: Store,
    /** With `everywhere`, a host's limit and its rate hold over all the runs and processes that share the store. */
    private readonly reach: 'here' | 'everywhere' = 'here',
  ) {
    this.overall = new FairSemaphore(settings.checkConcurrency);
    this.hosts = new SemaphoresByKey(settings.checkHostConcurrency);
  }

  /** Takes the host's slot before the global one, so that waiting for a slow or paused host blocks no other host. */
  run<Result>(host: string, signal: AbortSignal, request: () => Promise<Result>): Promise<Result> {
    const inTurn = async (): Promise<Result> => {
      await this.waitOutPause(host, signal);
      // Each run has a signal of its own, so runs take turns.
      return this.overall.run(signal, request, signal);
    };
    return this.hosts.run(
      host,
      this.reach === 'here' ? inTurn : () => this.inSharedQueue(host, signal, inTurn),
      signal,
    );
  }

  /** The returned function claims a host's next start time and gives 0, or gives the milliseconds to wait. */
  rateLimiter(): (host: string, intervalMs: number) => Promise<number> {
    let store = this.reach === 'here' ? undefined : this.store;
    return (host, intervalMs) => {
      store ??= new MemoryStore();
      return store.takeTurn(host, intervalMs);
    };
  }

  async pause(host: string, milliseconds: number): Promise<void> {
    if (milliseconds <= (await this.pauseLeft(host))) return;
    await this.store.set('pause', host, String(Date.now() + milliseconds), milliseconds);
  }

  async waitOutPause(host: string, signal: AbortSignal): Promise<void> {
    for (let left = await this.pauseLeft(host); left > 0; left = await this.pauseLeft(host)) await wait(left, signal);
  }

  /**
   * Each host has a queue in the store, and a request goes out once it is among the first `checkHostConcurrency`.
   * Its ticket must be renewed, so that the tickets of a process that has died expire.
   */
  private async inSharedQueue<Result>(
    host: string,
    signal: AbortSignal,
    request: () => Promise<Result>,
  ): Promise<Result> {
    const { store, settings } = this;
    const ticket = randomUUID();
    const renew = (): Promise<number> => store.joinQueue(host, ticket, TICKET_MS);
    const renewal = setInterval(renew, TICKET_MS / 3);
    try {
      for (let ahead = await renew(); ahead >= settings.checkHostConcurrency; ahead = await renew())
        await wait(Math.min(POLL_MS * (ahead / settings.checkHostConcurrency), TICKET_MS / 12), signal);
      return await request();
    } finally {
      clearInterval(renewal);
      void store.leaveQueue(host, ticket);
    }
  }

  private async pauseLeft(host: string): Promise<number> {
    return Math.max(Number((await this.store.get('pause', host)) ?? 0) - Date.now(), 0);
  }
}
