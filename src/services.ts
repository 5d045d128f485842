import { Recorder } from './archive/recording/recorder.js';
import { Browsers } from './archive/render/browsers.js';
import type { NameResolver } from './fetch/connection/names.js';
import { Fetcher } from './fetch/fetcher.js';
import { HostGate } from './fetch/host-gate.js';
import { Jobs, type JobTools } from './jobs/jobs.js';
import { Upstream } from './proxy/upstream.js';
import type { Log } from './runtime/log.js';
import { ByteBudget } from './runtime/pool/byte-budget.js';
import { Pool } from './runtime/pool/pool.js';
import type { Settings } from './runtime/settings.js';
import type { SpoolRoom } from './runtime/spool.js';
import { MemoryStore } from './runtime/store/memory-store.js';
import { RedisStore } from './runtime/store/redis-store.js';
import type { Store } from './runtime/store/store.js';

/**
 * The resources shared by all requests to a service, or by all the work of one call. The constructor opens nothing.
 * Only entry points use this class. Lower modules declare just the tools that they need.
 */
export class Services {
  readonly fetcher: Fetcher;
  readonly pool: Pool;
  readonly bytes: ByteBudget;
  readonly spoolRoom: SpoolRoom;
  readonly store: Store;
  readonly gate: HostGate;
  readonly upstream: Upstream;
  readonly browsers: Browsers;
  readonly jobs: Jobs;
  /** Jobs have queues and budgets of their own, so that they take no request's place. */
  private readonly forJobs: JobTools;

  constructor(
    readonly settings: Settings,
    { log = console, resolveName, forOneCall }: { log?: Log; resolveName?: NameResolver; forOneCall?: boolean } = {},
  ) {
    this.fetcher = new Fetcher(settings, resolveName);
    this.pool = new Pool(settings, { forOneCall });
    this.bytes = new ByteBudget(settings.maxBytesInFlight);
    this.spoolRoom = { bytes: settings.maxSpoolBytes };
    this.store = settings.redisUrl === undefined ? new MemoryStore() : new RedisStore(settings.redisUrl, log);
    this.gate = new HostGate(settings, this.store);
    this.browsers = new Browsers(settings);
    this.forJobs = {
      settings,
      fetcher: this.fetcher,
      store: this.store,
      pool: new Pool(settings),
      bytes: new ByteBudget(settings.maxBytesInFlight),
      gate: new HostGate(settings, this.store, 'everywhere'),
      browsers: new Browsers(settings),
    };
    this.jobs = new Jobs(this.forJobs, log);
    const { warcDir, warcFileBytes } = settings;
    this.upstream = new Upstream(
      this.fetcher,
      warcDir === undefined ? undefined : new Recorder(warcDir, warcFileBytes, log),
      settings,
    );
  }

  /** What a service does before its first request. */
  async start(): Promise<void> {
    await this.upstream.recorder?.start();
    await this.store.start();
    this.jobs.start();
  }

  async close(): Promise<void> {
    await Promise.all([this.jobs.close(), this.upstream.wholeFiles?.close(this.settings.shutdownTimeoutMs)]);
    const { fetcher, pool, store, browsers, forJobs } = this;
    await Promise.all([fetcher, pool, store, browsers, forJobs.pool, forJobs.browsers].map((tool) => tool.close()));
    await this.upstream.recorder?.close();
  }
}
