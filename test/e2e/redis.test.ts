/** Redis as people run it. */
import { expect, test, vi } from 'vitest';
import { jobsAt, range, startHoldingOrigin } from '../support/jobs.js';
import {
  absolutizeCommand,
  addressOf,
  run,
  scratch,
  spawnService,
  start,
  startRedis,
  startWorker,
} from '../support/processes.js';
import { freePort, postJson, send, startService, startSite } from '../support/servers.js';

const ask = async (port, ...command) => (await run('redis-cli', ['-p', port, ...command])).stdout.trim();

test('under a managed user, a prefix and a database, keys take turns, and a worker shows its health', async () => {
  const port = await freePort();
  const redis = await startRedis(port);
  await ask(port, 'acl', 'setuser', 'app', 'on', '>pw', '~staging:*', '+@all', '-@dangerous');
  const env = {
    ABSOLUTIZE_REDIS_URL: `redis://app:pw@127.0.0.1:${port}/3`,
    ABSOLUTIZE_REDIS_PREFIX: 'staging',
    ABSOLUTIZE_DATA_DIR: scratch(),
    ABSOLUTIZE_CHECK_TIMEOUT_MS: '200000',
    ABSOLUTIZE_FETCH_TIMEOUT_MS: '200000',
  };
  const service = await spawnService({ ...env, ABSOLUTIZE_JOB_CONCURRENCY: '0', ABSOLUTIZE_API_KEYS: 'a,b' });
  const worker = await startWorker({ ...env, ABSOLUTIZE_JOB_CONCURRENCY: '2' }, ['--port', '0']);
  const [ann, bob] = ['a', 'b'].map((key) => jobsAt(service.address, { authorization: `Bearer ${key}` }));
  const [slow, { origin }] = [await startHoldingOrigin(), await startHoldingOrigin()];
  await ann.submit({ kind: 'check', urls: range(100).map((index) => `${slow.origin}/held${index}`) });
  await vi.waitFor(() => expect(slow.held).toHaveLength(2), 30_000);
  await bob.finished(await bob.submit({ kind: 'check', urls: range(5).map((index) => `${origin}/${index}`) }));
  expect(await ask(port, '-n', '0', 'dbsize')).toBe('0');
  expect(service.stderr() + worker.stderr()).toBe('');

  const health = await addressOf(worker);
  const statuses = () =>
    Promise.all(['/healthz', '/readyz', '/jobs'].map(async (path) => (await send(health, path)).status));
  expect(await statuses()).toEqual([200, 200, 404]);
  await vi.waitFor(
    async () => expect((await send(health, '/metrics')).text).toMatch(/tasks_running 2\n.*"done"\} 5\n/s),
    10_000,
  );
  redis.child.kill('SIGKILL');
  await vi.waitFor(async () => expect(await statuses()).toEqual([200, 503, 404]), 30_000);
});

test.each([
  ['Redis Cluster', (port, busPort) => ['--port', port, '--cluster-enabled', 'yes', '--cluster-port', busPort], ''],
  ['Redis Sentinel', (port) => ['sentinel.conf', '--sentinel', '--port', port], ''],
  ['cannot be selected: ERR DB index is out of range', (port) => ['--port', port], '/16'],
  ['database is a number', (port) => ['--port', port], '/jobs'],
])('the service and a worker refuse to start with "%s"', async (cause, flagsFor, path) => {
  const port = await freePort();
  start('redis-server', [...flagsFor(port, await freePort()), '--bind', '127.0.0.1'], {
    cwd: scratch({ 'sentinel.conf': '' }),
  });
  await vi.waitFor(async () => expect(await ask(port, 'ping')).toBe('PONG'), 20_000);
  const env = { ABSOLUTIZE_REDIS_URL: `redis://127.0.0.1:${port}${path}`, ABSOLUTIZE_DATA_DIR: scratch(), PORT: '0' };
  for (const command of ['serve', 'worker'])
    expect(await absolutizeCommand([command], { env })).toMatchObject({
      status: 2,
      stderr: expect.stringContaining(cause),
    });
});

test.each([
  ['a wrong password', 'ann:wrong', '~*'],
  ['a user without the keys', 'ann:right', '~other*'],
])('with %s the service is not ready', async (_, login, keys) => {
  const port = await freePort();
  await startRedis(port, ['--user', 'ann', 'on', '>right', keys, '+@all']);
  const { address } = await spawnService({
    ABSOLUTIZE_REDIS_URL: `redis://${login}@127.0.0.1:${port}`,
    ABSOLUTIZE_DATA_DIR: scratch(),
  });
  await vi.waitFor(async () => expect((await send(address, '/readyz')).text).toContain('refuses the user'), 20_000);
});

test('a Redis that comes up later without the database gets nothing in database 0', async () => {
  const port = await freePort();
  const env = {
    ABSOLUTIZE_REDIS_URL: `redis://127.0.0.1:${port}/3`,
    ABSOLUTIZE_DATA_DIR: scratch(),
    ABSOLUTIZE_RATE_LIMIT: '9999',
  };
  const service = await spawnService(env);
  const jobs = jobsAt(service.address);
  const path = await jobs.submit({ kind: 'check', urls: ['nonsense'] });
  await startRedis(port, ['--databases', '2']);
  const selects = async () => Number(/cmdstat_select:calls=(\d+)/.exec(await ask(port, 'info', 'commandstats'))?.[1]);
  await vi.waitFor(async () => {
    expect((await jobs.status(path)).state).toBe('queued');
    expect(await selects()).toBeGreaterThan(30);
  }, 60_000);
  expect(await ask(port, 'dbsize')).toBe('0');
  expect(service.stdout()).toContain('DB index is out of range');
  expect(service.stdout()).not.toContain('available again');
});

test('a verdict is shared only under one prefix and one address policy', async () => {
  const port = await freePort();
  await startRedis(port);
  const { origin, requests } = await startSite({ '/': '<p>' });
  const check = async (environment) => {
    const service = await startService({ ABSOLUTIZE_REDIS_URL: `redis://127.0.0.1:${port}`, ...environment });
    return [(await postJson(service, '/check', { urls: [origin] })).json().links[0].verdict, requests.length];
  };
  expect([await check({}), await check({})]).toEqual([
    ['ok', 1],
    ['ok', 1],
  ]);
  expect(await ask(port, 'keys', '*verdict*')).toMatch(/^absolutize:1:verdict:\S+$/);
  expect(await check({ ABSOLUTIZE_ALLOW: '' })).toEqual(['skipped', 1]);
  expect(await check({ ABSOLUTIZE_REDIS_PREFIX: 'other' })).toEqual(['ok', 2]);
});
