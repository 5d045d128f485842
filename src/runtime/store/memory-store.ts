import { LRUCache } from 'lru-cache';
import type { CacheName, Count, Store } from './store.js';

const MIB = 1024 * 1024;
const BYTES_PER_ENTRY = 200;
const PURGE_MS = 5000;

function newCache(maxSize: number): LRUCache<string, string> {
  return new LRUCache({ maxSize, sizeCalculation: (value, key) => key.length + value.length + BYTES_PER_ENTRY });
}

export class MemoryStore implements Store {
  private readonly caches = { verdict: newCache(32 * MIB), pause: newCache(2 * MIB) };
  private readonly windows = new LRUCache<string, { count: number; end: number }>({
    maxSize: 16 * MIB,
    sizeCalculation: () => BYTES_PER_ENTRY,
  });

  private readonly turns = new LRUCache<string, number>({ maxSize: 2 * MIB, sizeCalculation: () => BYTES_PER_ENTRY });

  private purging: NodeJS.Timeout | undefined;

  async start(): Promise<void> {}

  async get(name: CacheName, key: string): Promise<string | undefined> {
    return this.caches[name].get(key);
  }

  async set(name: CacheName, key: string, value: string, lifetimeMs: number): Promise<void> {
    this.caches[name].set(key, value, { ttl: lifetimeMs });
    this.purging ??= setInterval(() => this.purge(), PURGE_MS).unref();
  }

  async count(key: string, windowMs: number): Promise<Count> {
    const now = performance.now();
    const last = this.windows.get(key);
    const window = last !== undefined && last.end > now ? last : { count: 0, end: now + windowMs };
    window.count += 1;
    this.windows.set(key, window);
    return { count: window.count, remainingMs: window.end - now };
  }

  async joinQueue(): Promise<number> {
    return 0;
  }

  async leaveQueue(): Promise<void> {}

  async takeTurn(key: string, intervalMs: number): Promise<number> {
    const now = performance.now();
    const left = Math.max(Math.ceil((this.turns.get(key) ?? 0) - now), 0);
    if (left === 0) this.turns.set(key, now + intervalMs);
    return left;
  }

  async close(): Promise<void> {
    clearInterval(this.purging);
  }

  /** The cache itself drops what has expired only when that is asked for, or when it is full. */
  private purge(): void {
    const caches = Object.values(this.caches);
    for (const each of caches) each.purgeStale();
    if (caches.some(({ size }) => size > 0)) return;
    clearInterval(this.purging);
    this.purging = undefined;
  }
}
