/** What the store and the queue of jobs both need of a connection to Redis. */

import type { Redis, RedisOptions } from 'ioredis';
import { AbsolutizeError } from '../../errors.js';

const COMMON_OPTIONS: RedisOptions = {
  retryStrategy: () => 1000,
  // The check sends INFO, which managed hosts forbid.
  enableReadyCheck: false,
  // After a failover the same name leads to the new primary, but this connection still leads to the old one.
  reconnectOnError: (error) => error.message.includes('READONLY'),
};

/** The caller passes ioredis's class, which is loaded only where it is needed. */
export function connect(Client: typeof Redis, url: string, options: RedisOptions): Redis {
  const redis = new Client(url, { ...COMMON_OPTIONS, ...options } as Omit<RedisOptions, 'replyMapping'>);
  // After a failed SELECT, ioredis would go on in database 0.
  redis.on('error', (error) => isFailedSelect(error) && redis.disconnect(true));
  const duplicate = (more?: RedisOptions): Redis => connect(Client, url, { ...options, ...more });
  return Object.assign(redis, { duplicate });
}

export function isFailedSelect(error: unknown): boolean {
  const { command, message } = error as Error & { command?: { name: string } };
  return command?.name === 'select' && !/^(?:NOAUTH|LOADING|BUSY)/.test(message);
}

/** The number changes if the form of the values does. */
export function keyPrefix(redisPrefix = 'absolutize'): string {
  return `${redisPrefix}:1`;
}

const REFUSED_MODES: Record<string, string | undefined> = {
  cluster: 'a node of a Redis Cluster, which is not supported. Use a Redis with cluster mode off',
  sentinel: 'a Redis Sentinel, which is not supported. Use an address that always leads to the primary',
};

/** `hello` is the server's answer to HELLO: names and values in turn. */
export function requireStandalone(hello: unknown): void {
  const fields = Array.isArray(hello) ? hello : Object.entries(hello ?? {}).flat();
  const refused = REFUSED_MODES[String(fields[fields.indexOf('mode') + 1])];
  if (refused !== undefined) throw new AbsolutizeError('invalid-option', `ABSOLUTIZE_REDIS_URL names ${refused}.`);
}
