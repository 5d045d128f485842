import { createHash } from 'node:crypto';
import { once } from 'node:events';
import type { Redis } from 'ioredis';
import { AbsolutizeError, messageOf } from '../../errors.js';
import type { Log } from '../log.js';
import { MemoryStore } from './memory-store.js';
import { connect, isFailedSelect, keyPrefix, requireStandalone } from './redis-connection.js';
import type { CacheName, Count, Store } from './store.js';

const COMMAND_TIMEOUT_MS = 500;
const CONNECT_TIMEOUT_MS = 2000;
/** After a failure Redis is skipped for this long, so that a hanging server does not slow every request. */
const COOLDOWN_MS = 2000;

const COUNT = `
  local count = redis.call('INCR', KEYS[1])
  if count == 1 then redis.call('PEXPIRE', KEYS[1], ARGV[1]) end
  return {count, redis.call('PTTL', KEYS[1])}`;

/** One sorted set has the tickets by arrival, and the other by expiry. Redis's clock decides, not those of the machines. */
const JOIN_QUEUE = `
  local time = redis.call('TIME')
  local now = time[1] * 1000 + time[2] / 1000
  for _, ticket in ipairs(redis.call('ZRANGEBYSCORE', KEYS[2], 0, now)) do
    redis.call('ZREM', KEYS[1], ticket)
    redis.call('ZREM', KEYS[2], ticket)
  end
  redis.call('ZADD', KEYS[1], 'NX', now, ARGV[1])
  redis.call('ZADD', KEYS[2], now + ARGV[2], ARGV[1])
  redis.call('PEXPIRE', KEYS[1], ARGV[2])
  redis.call('PEXPIRE', KEYS[2], ARGV[2])
  return redis.call('ZRANK', KEYS[1], ARGV[1])`;

const LEAVE_QUEUE = `
  redis.call('ZREM', KEYS[1], ARGV[1])
  return redis.call('ZREM', KEYS[2], ARGV[1])`;

const TAKE_TURN = `
  if redis.call('SET', KEYS[1], '', 'NX', 'PX', ARGV[1]) then return 0 end
  return math.max(redis.call('PTTL', KEYS[1]), 1)`;

/** Shares state through Redis, and keeps a local copy to fall back on while Redis is down. */
export class RedisStore implements Store {
  isUp = true;
  private redis: Redis | undefined;
  private readonly local = new MemoryStore();
  private cooldownEnds = 0;
  /** A replica connects and reads, so only a write can show that the primary is back. */
  private isReadOnly = false;
  private lacksDatabase = false;
  private isRefused = false;

  constructor(
    private readonly url: string,
    private readonly prefix: string | undefined,
    private readonly log: Log,
  ) {}

  /** Rejects if the server answers and is of no use. One that does not answer may yet come up. */
  async start(): Promise<void> {
    const { Redis: Client } = await import('ioredis');
    const redis = connect(Client, this.url, {
      enableOfflineQueue: false,
      maxRetriesPerRequest: 0,
      commandTimeout: COMMAND_TIMEOUT_MS,
      // Without this, a connection that goes silent is kept for good.
      socketTimeout: 2 * COMMAND_TIMEOUT_MS,
      connectTimeout: CONNECT_TIMEOUT_MS,
      disconnectTimeout: 100,
    });
    this.redis = redis;
    const failure = await once(redis, 'ready', { signal: AbortSignal.timeout(CONNECT_TIMEOUT_MS) }).then(
      async () => requireStandalone(await redis.hello().catch(() => [])),
      (error: Error) => error,
    );
    if (failure && isFailedSelect(failure)) {
      const message = `The database that ABSOLUTIZE_REDIS_URL names cannot be selected: ${failure.message}.`;
      throw new AbsolutizeError('invalid-option', message);
    }
    if (failure) this.noteDown(failure);
    // A connection is "ready" even if it was refused its login or its database, so a command must prove it.
    const prove = (): unknown =>
      redis.ping().then(
        () => this.isReadOnly || this.noteUp(),
        () => {},
      );
    redis.on('error', (error) => this.noteDown(error)).on('ready', prove);
  }

  /** Throws if Redis refuses the login or the keys. Unlike an outage, that does not pass by itself. */
  async requireAccess(): Promise<void> {
    await this.takeTurn('ready', 1);
    if (this.isRefused)
      throw new AbsolutizeError('storage-unavailable', 'Redis refuses the user in ABSOLUTIZE_REDIS_URL. See the log.');
  }

  async get(cache: CacheName, key: string): Promise<string | undefined> {
    return (await this.attempt('read', (redis) => redis.get(this.nameOf(cache, key)))) ?? this.local.get(cache, key);
  }

  async set(cache: CacheName, key: string, value: string, lifetimeMs: number): Promise<void> {
    await this.local.set(cache, key, value, lifetimeMs);
    await this.attempt('write', (redis) => redis.set(this.nameOf(cache, key), value, 'PX', lifetimeMs));
  }

  async count(key: string, windowMs: number): Promise<Count> {
    const own = await this.local.count(key, windowMs);
    const shared = await this.script<number[]>(COUNT, [this.nameOf('count', key)], windowMs);
    return shared === undefined ? own : { count: shared[0], remainingMs: shared[1] };
  }

  async joinQueue(key: string, ticket: string, lifetimeMs: number): Promise<number> {
    return (await this.script<number>(JOIN_QUEUE, this.queueKeys(key), ticket, lifetimeMs)) ?? 0;
  }

  async leaveQueue(key: string, ticket: string): Promise<void> {
    await this.script(LEAVE_QUEUE, this.queueKeys(key), ticket);
  }

  async takeTurn(key: string, intervalMs: number): Promise<number> {
    const shared = await this.script<number>(TAKE_TURN, [this.nameOf('turn', key)], Math.ceil(intervalMs));
    return shared ?? this.local.takeTurn(key, intervalMs);
  }

  async close(): Promise<void> {
    this.redis?.disconnect();
    await this.local.close();
  }

  private script<Result>(source: string, keys: string[], ...values: (string | number)[]): Promise<Result | undefined> {
    return this.attempt('write', (redis) => redis.eval(source, keys.length, ...keys, ...values) as Promise<Result>);
  }

  private async attempt<Result>(
    use: 'read' | 'write',
    command: (redis: Redis) => Promise<Result>,
  ): Promise<Result | undefined> {
    if (this.redis === undefined || performance.now() < this.cooldownEnds) return undefined;
    try {
      const result = await command(this.redis);
      if (use === 'write') this.isReadOnly = this.isRefused = false;
      if (!this.isReadOnly) this.noteUp();
      return result;
    } catch (error) {
      this.isReadOnly ||= messageOf(error).includes('READONLY');
      this.cooldownEnds = performance.now() + COOLDOWN_MS;
      this.noteDown(error);
      return undefined;
    }
  }

  private noteDown(error: unknown): void {
    // A database that cannot be selected will not mend itself, so it is named even if Redis was down before.
    const isNews = this.isUp || (isFailedSelect(error) && !this.lacksDatabase);
    this.lacksDatabase ||= isFailedSelect(error);
    this.isRefused ||= /WRONGPASS|NOAUTH|NOPERM/.test(messageOf(error));
    if (isNews)
      this.log.warn(`Redis is unavailable, so limits, verdicts and pauses are local for now: ${messageOf(error)}`);
    this.isUp = false;
  }

  private noteUp(): void {
    if (!this.isUp) this.log.warn('Redis is available again');
    this.isUp = true;
  }

  /** Hashed, because a URL can be long and its query can hold a secret. */
  private nameOf(kind: string, key: string): string {
    return `${keyPrefix(this.prefix)}:${kind}:${createHash('sha256').update(key).digest('base64url')}`;
  }

  private queueKeys(key: string): string[] {
    const name = this.nameOf('line', key);
    return [name, `${name}:expiry`];
  }
}
