/**
 * Looks names up as the system does, without letting dead names delay live ones.
 *
 * The hazard: Node runs two system look-ups at a time, and a dead name holds its place for seconds. Its thread pool
 * cannot grow once the process runs, and dns.Resolver knows nothing of the hosts file, search domains or a VPN.
 * The decision: look-ups never queue in Node. When both places stay taken, the rest go to a helper process that has
 * a large pool. What remains: past 128 dead names at once, that pool queues too.
 */

import { type ChildProcess, fork } from 'node:child_process';
import { promises as dns, type LookupAddress } from 'node:dns';
import { join } from 'node:path';
import { LRUCache } from 'lru-cache';
import { PACKAGE_ROOT } from '../../runtime/package.js';
import { Semaphore } from '../../runtime/semaphore.js';
import { shortageOfFiles } from '../../runtime/shortage.js';
import { codeOf } from '../upstream-errors.js';

export type NameResolver = (host: string) => Promise<LookupAddress[]>;

/** What the helper sends back. */
export interface LookedUp {
  host: string;
  addresses?: LookupAddress[];
  code?: string;
}

/** Half of Node's pool, which the whole process shares. */
const LOCAL_LOOKUPS = new Semaphore(2);
const PATIENCE_MS = 100;
const HELPER_THREADS = 256;
const HELPER_IDLE_MS = 60_000;
const CACHE_MS = 10_000;

const LOOPBACK: LookupAddress[] = [
  { address: '127.0.0.1', family: 4 },
  { address: '::1', family: 6 },
];

export class SystemNames {
  private readonly known = new LRUCache<string, Promise<LookupAddress[]>>({ max: 10_000 });
  private helper: ChildProcess | undefined;
  private idleTimer: NodeJS.Timeout | undefined;
  private readonly waiting = new Map<string, (answer: LookedUp | undefined) => void>();
  private isClosed = false;

  resolve(host: string): Promise<LookupAddress[]> {
    // RFC 6761 §6.3, as in browsers.
    if (/(?:^|\.)localhost\.?$/.test(host)) return Promise.resolve(LOOPBACK);
    const known = this.known.get(host);
    if (known !== undefined) return known;
    const answer = this.lookUp(host);
    this.known.set(host, answer);
    const remember = (): unknown => this.known.set(host, answer, { ttl: CACHE_MS });
    // A transient failure is not cached.
    answer.then(remember, (error) => (codeOf(error) === 'ENOTFOUND' ? remember() : this.known.delete(host)));
    return answer;
  }

  close(): void {
    this.isClosed = true;
    this.stopHelper();
  }

  private async lookUp(host: string): Promise<LookupAddress[]> {
    const here = (): Promise<LookupAddress[]> =>
      dns.lookup(host, { all: true }).catch((error) => Promise.reject(shortageOfFiles() ?? error));
    const patience = AbortSignal.timeout(PATIENCE_MS);
    try {
      return await LOCAL_LOOKUPS.run(here, patience);
    } catch (error) {
      if (error !== patience.reason || this.isClosed) throw error;
    }
    const answer = await this.askHelper(host);
    // Where no process can be started, look-ups queue after all.
    if (answer === undefined && !this.isClosed) return LOCAL_LOOKUPS.run(here);
    if (answer?.addresses !== undefined) return answer.addresses;
    throw Object.assign(new Error(`${host} could not be looked up`), { code: answer?.code ?? 'EAI_CANCELED' });
  }

  private askHelper(host: string): Promise<LookedUp | undefined> {
    return new Promise((resolve) => {
      this.waiting.set(host, resolve);
      try {
        this.helper ??= this.startHelper();
        this.idleTimer?.refresh();
        this.helper.send(host);
      } catch {
        this.stopHelper();
      }
    });
  }

  private startHelper(): ChildProcess {
    const helper = fork(join(PACKAGE_ROOT, 'dist/src/fetch/connection/names-helper.js'), {
      env: { ...process.env, UV_THREADPOOL_SIZE: String(HELPER_THREADS), NODE_OPTIONS: '' },
      execArgv: [],
      stdio: ['ignore', 'ignore', 'ignore', 'ipc'],
    });
    const onLoss = (): void => {
      if (this.helper === helper) this.stopHelper();
    };
    this.idleTimer = setTimeout(
      () => (this.waiting.size === 0 ? onLoss() : this.idleTimer?.refresh()),
      HELPER_IDLE_MS,
    ).unref();
    return helper
      .on('error', onLoss)
      .on('exit', onLoss)
      .on('message', (answer: LookedUp) => {
        this.waiting.get(answer.host)?.(answer);
        this.waiting.delete(answer.host);
      });
  }

  private stopHelper(): void {
    clearTimeout(this.idleTimer);
    this.helper?.kill('SIGKILL');
    this.helper = undefined;
    for (const resolve of this.waiting.values()) resolve(undefined);
    this.waiting.clear();
  }
}
