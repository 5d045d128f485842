/** The settings of the service and the command: read once from the environment, and validated at start. */

import { isIP } from 'node:net';
import { availableParallelism } from 'node:os';
import ipaddr from 'ipaddr.js';
import { AbsolutizeError } from '../errors.js';
import { LIMIT_NAMES, LIMITS, type Limits, readLimits } from '../limits.js';
import { kebabCase, type OptionSpec, type OptionsOf, type OptionTable, readOption } from '../option-table.js';
import { type AllowList, parseAllowList } from './allow-list.js';
import { type Proxies, readProxyVariables, readUpstreamProxy } from './proxies.js';

const MIB = 1024 * 1024;
/** A longer timer would fire at once. */
const LONGEST_TIMER = 2 ** 31 - 1;

function integer(value: number, minimum = 1, maximum?: number) {
  return { type: 'integer', default: value, minimum, maximum } as const;
}

function milliseconds(value: number, minimum = 1): ReturnType<typeof integer> {
  return integer(value, minimum, LONGEST_TIMER);
}

const TEXT = { type: 'text' } as const;
const LIST = { type: 'list' } as const;

/** Each is read from ABSOLUTIZE_ and its name in capitals, but for PORT and HOST. docs/settings.md explains them. */
const SETTINGS = {
  port: integer(3000, 0, 65535),
  host: TEXT,
  logLevel: { type: 'choice', values: ['info', 'debug', 'warn', 'error', 'silent'] },
  hosts: LIST,
  apiKeys: LIST,
  apiKeysFile: TEXT,
  rateLimit: integer(600, 0),
  trustedProxies: LIST,
  corsOrigins: LIST,
  clientTimeoutMs: milliseconds(30_000),
  shutdownTimeoutMs: milliseconds(30_000),
  redisUrl: TEXT,
  redisPrefix: TEXT,
  allow: LIST,
  upstreamProxy: TEXT,
  maxRedirects: integer(20, 0),
  fetchTimeoutMs: milliseconds(30_000),
  workers: integer(availableParallelism()),
  maxQueue: integer(256, 0),
  maxBytesInFlight: integer(256 * MIB),
  maxSpoolBytes: integer(1024 * MIB, 0),
  checkConcurrency: integer(64),
  checkHostConcurrency: integer(6),
  checkTimeoutMs: milliseconds(15_000),
  checkRetries: integer(2, 0, 10),
  checkMaxRetryAfterMs: milliseconds(10_000),
  checkCacheMs: milliseconds(60_000, 0),
  archiveMaxRequisites: integer(2000),
  archiveMaxBytes: integer(512 * MIB),
  archiveTimeoutMs: milliseconds(120_000),
  archiveConcurrency: integer(8),
  unpackMaxBytes: integer(16_384 * MIB),
  unpackMaxRecords: integer(500_000),
  browser: TEXT,
  browserSandbox: { type: 'boolean', default: true },
  maxBrowsers: integer(2),
  warcDir: TEXT,
  warcFileBytes: integer(256 * MIB),
  dataDir: TEXT,
  jobConcurrency: integer(16, 0),
  jobMaxUrls: integer(100_000),
  maxJobs: integer(100),
  jobMaxResultBytes: integer(4096 * MIB),
  jobMinFreeBytes: integer(1024 * MIB, 0),
  jobKeepMs: integer(7 * 86_400_000, 1000),
  caCert: TEXT,
  caKey: TEXT,
} as const satisfies OptionTable;

export interface Settings extends Omit<OptionsOf<typeof SETTINGS>, 'allow' | 'host'> {
  host: string;
  allow: AllowList;
  proxies: Proxies;
  /** Whether to look for a browser if none is set. A service renders only if its operator says so. */
  findsBrowser: boolean;
  limits: Limits;
}

type Environment = Record<string, string | undefined>;

export const SETTING_VARIABLES: readonly string[] = [
  ...Object.keys(SETTINGS).map(variableOf),
  ...LIMIT_NAMES.map((name) => LIMITS[name].setting),
];

export function readSettings(environment: Environment): Settings {
  const read = (variable: string, spec: OptionSpec): unknown =>
    readOption(`The setting ${variable}`, spec, environment[variable]?.trim() || undefined);
  const values = Object.fromEntries(
    Object.entries(SETTINGS).map(([name, spec]) => [name, read(variableOf(name), spec)]),
  ) as OptionsOf<typeof SETTINGS>;
  const isGiven = (variable: string): boolean => Boolean(environment[variable]?.trim());
  const givenLimits = LIMIT_NAMES.filter((name) => isGiven(LIMITS[name].setting));
  const limits = readLimits(
    Object.fromEntries(givenLimits.map((name) => [name, read(LIMITS[name].setting, integer(1))])),
  );
  // For "localhost" fastify would open a second server, which has none of our handling of connections.
  const host = values.host === undefined || values.host === 'localhost' ? '127.0.0.1' : values.host;
  const settings = {
    ...values,
    host,
    allow: parseAllowList(values.allow),
    proxies: readUpstreamProxy(values.upstreamProxy),
    findsBrowser: false,
    limits,
  };
  if (!isGiven('ABSOLUTIZE_RATE_LIMIT') && isLoopback(host)) settings.rateLimit = 0;
  checkForms(settings, isGiven('ABSOLUTIZE_API_KEYS'));
  return settings;
}

/**
 * The settings of a command or of a call to the library. The hosts of URLs that its user named may be reached, even
 * private ones, and the usual proxy variables count.
 */
export function settingsForUser(environment: Environment, named: readonly string[]): Settings {
  const hosts = new Set(
    named.flatMap((url) => (/^https?:\/\/[^,*]*$/.test(URL.parse(url)?.origin ?? '') ? new URL(url).hostname : [])),
  );
  const allow = [environment.ABSOLUTIZE_ALLOW ?? '', ...hosts].join();
  // PORT may be meant for another program, and only the service listens.
  const settings = readSettings({ ...environment, PORT: undefined, ABSOLUTIZE_ALLOW: allow });
  const { proxies } = settings.upstreamProxy === undefined ? readProxyVariables(environment) : settings;
  return { ...settings, proxies, findsBrowser: true };
}

export function isLoopback(host: string): boolean {
  return ipaddr.isValid(host) && ipaddr.process(host).range() === 'loopback';
}

/** The messages never repeat a value, which may be a secret. */
function checkForms(settings: Settings, areKeysGiven: boolean): void {
  const { apiKeys, hosts, trustedProxies, corsOrigins, redisUrl, redisPrefix = '' } = settings;
  const need = (variable: string, holds: boolean, form: string): void => {
    if (!holds) throw new AbsolutizeError('invalid-option', `The setting ABSOLUTIZE_${variable} must be ${form}.`);
  };
  const isRange = (entry: string): boolean =>
    isIP(entry.split('/')[0]) > 0 && (!entry.includes('/') || ipaddr.isValidCIDR(entry));
  need(
    'API_KEYS',
    areKeysGiven === apiKeys.length > 0 && apiKeys.every((key) => /^[!-~]+$/.test(key)),
    'a comma list of keys in ASCII, without spaces',
  );
  need('TRUSTED_PROXIES', trustedProxies.every(isRange), 'a comma list of addresses and CIDR ranges');
  need(
    'CORS_ORIGINS',
    corsOrigins.every((origin) => URL.parse(origin)?.origin === origin),
    'a comma list of origins such as https://example.org, with no path',
  );
  need(
    'HOSTS',
    hosts.every((host) => !/[/@*?#]/.test(host) && URL.parse(`http://${host}`) !== null),
    'a comma list of host names and addresses, with no scheme',
  );
  const redis = URL.parse(redisUrl ?? 'redis://');
  need(
    'REDIS_URL',
    /^rediss?:$/.test(redis?.protocol ?? ''),
    'the URL of one server, such as redis://127.0.0.1:6379. Cluster and Sentinel are not supported',
  );
  need(
    'REDIS_URL',
    /^\/?\d*\/?$/.test(redis?.pathname ?? '') && /^\d*$/.test(redis?.searchParams.get('db') ?? ''),
    'a URL whose database is a number, such as redis://127.0.0.1:6379/2',
  );
  need('REDIS_PREFIX', /^[!-~]*$/.test(redisPrefix), 'ASCII, without spaces');
}

/** The variables that look like ours and are not: probably misspelt. */
export function unknownSettings(environment: Environment): string[] {
  return Object.keys(environment).filter((name) => name.startsWith('ABSOLUTIZE_') && !SETTING_VARIABLES.includes(name));
}

function variableOf(name: string): string {
  const variable = kebabCase(name).replaceAll('-', '_').toUpperCase();
  return name === 'port' || name === 'host' ? variable : `ABSOLUTIZE_${variable}`;
}
