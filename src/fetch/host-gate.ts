import { wait } from '../runtime/abort.js';
import { Semaphore, SemaphoresByKey } from '../runtime/semaphore.js';
import type { Store } from '../runtime/store/store.js';

export interface GateSettings {
  checkConcurrency: number;
  checkHostConcurrency: number;
}

/** Says when a request may go out. All the checks and archives of a service share one. */
export class HostGate {
  private readonly overall: Semaphore;
  private readonly hosts: SemaphoresByKey;

  constructor(
    settings: GateSettings,
    private readonly store: Store,
  ) {
    this.overall = new Semaphore(settings.checkConcurrency);
    this.hosts = new SemaphoresByKey(settings.checkHostConcurrency);
  }

  /** The host's turn comes first, so that waiting for a slow or paused host takes no place from the others. */
  run<Result>(host: string, signal: AbortSignal, request: () => Promise<Result>): Promise<Result> {
    const inTurn = async (): Promise<Result> => {
      for (let left = await this.pauseLeft(host); left > 0; left = await this.pauseLeft(host)) await wait(left, signal);
      return this.overall.run(request, signal);
    };
    return this.hosts.run(host, inTurn, signal);
  }

  async pause(host: string, milliseconds: number): Promise<void> {
    if (milliseconds <= (await this.pauseLeft(host))) return;
    await this.store.set('pause', host, String(Date.now() + milliseconds), milliseconds);
  }

  private async pauseLeft(host: string): Promise<number> {
    return Math.max(Number((await this.store.get('pause', host)) ?? 0) - Date.now(), 0);
  }
}
