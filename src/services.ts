import { Recorder } from './archive/recording/recorder.js';
import { Browsers } from './archive/render/browsers.js';
import type { NameResolver } from './fetch/connection/names.js';
import { Fetcher } from './fetch/fetcher.js';
import { HostGate } from './fetch/host-gate.js';
import { Jobs } from './jobs/jobs.js';
import type { JobTools } from './jobs/tools.js';
import { Upstream } from './proxy/upstream.js';
import { parseAllowList } from './runtime/allow-list.js';
import type { Log } from './runtime/log.js';
import { ByteBudget } from './runtime/pool/byte-budget.js';
import { Pool } from './runtime/pool/pool.js';
import type { Settings } from './runtime/settings.js';
import type { SpoolRoom } from './runtime/spool.js';
import { MemoryStore } from './runtime/store/memory-store.js';
import { RedisStore } from './runtime/store/redis-store.js';
import type { Store } from './runtime/store/store.js';

/** Why a request is not trusted, and what to do about it. */
export const UNTRUSTED =
  'The request came from a page of another site, or by a name of the service that is not in ABSOLUTIZE_HOSTS. Add the name there, or the site to ABSOLUTIZE_CORS_ORIGINS.';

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
  /** The same services, without the reach that ABSOLUTIZE_ALLOW gives. */
  readonly publicOnly: Services;
  /** Jobs have queues and budgets of their own, so that they take no request's place. */
  private readonly forJobs: JobTools;

  constructor(
    readonly settings: Settings,
    { log = console, resolveName, forOneCall }: { log?: Log; resolveName?: NameResolver; forOneCall?: boolean } = {},
  ) {
    this.fetcher = new Fetcher(settings, resolveName);
    const { hosts, ranges } = settings.allow;
    const withheld = {
      ...settings,
      allow: parseAllowList([]),
      remedy: `ABSOLUTIZE_ALLOW does not apply. ${UNTRUSTED}`,
    };
    const publicFetcher = hosts.size + ranges.length === 0 ? this.fetcher : new Fetcher(withheld, resolveName);
    this.pool = new Pool(settings, { forOneCall });
    this.bytes = new ByteBudget(settings.maxBytesInFlight);
    this.spoolRoom = { bytes: settings.maxSpoolBytes };
    this.store =
      settings.redisUrl === undefined
        ? new MemoryStore()
        : new RedisStore(settings.redisUrl, settings.redisPrefix, log);
    this.gate = new HostGate(settings, this.store);
    this.browsers = new Browsers(settings);
    this.forJobs = {
      settings,
      fetcher: this.fetcher,
      publicFetcher,
      store: this.store,
      pool: new Pool(settings),
      bytes: new ByteBudget(settings.maxBytesInFlight),
      gate: new HostGate(settings, this.store, 'everywhere'),
      browsers: new Browsers(settings),
    };
    this.jobs = new Jobs(this.forJobs, log);
    const { warcDir, warcFileBytes } = settings;
    const recorder = warcDir === undefined ? undefined : new Recorder(warcDir, warcFileBytes, log);
    this.upstream = new Upstream(this.fetcher, recorder, settings);
    const upstream = new Upstream(publicFetcher, recorder, settings, this.upstream.via);
    this.publicOnly = Object.assign(Object.create(this), { fetcher: publicFetcher, upstream });
  }

  /** What a service does before its first request. */
  async start(): Promise<void> {
    await this.upstream.recorder?.start();
    await Promise.all([this.store.start(), this.fetcher.start()]);
    this.jobs.start();
  }

  async close(): Promise<void> {
    const { fetcher, pool, store, browsers, forJobs, publicOnly, settings } = this;
    const wholeFiles = [this, publicOnly].map(({ upstream }) => upstream.wholeFiles?.close(settings.shutdownTimeoutMs));
    await Promise.all([this.jobs.close(), ...wholeFiles]);
    const tools = new Set([fetcher, publicOnly.fetcher, pool, store, browsers, forJobs.pool, forJobs.browsers]);
    await Promise.all([...tools].map((tool) => tool.close()));
    await this.upstream.recorder?.close();
  }
}
