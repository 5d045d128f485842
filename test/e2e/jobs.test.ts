/** Jobs over real processes and Redis, with one of them killed in mid-job. */
import { randomBytes } from 'node:crypto';
import { appendFileSync, rmSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test, vi } from 'vitest';
import { jobsAt, range } from '../support/jobs.js';
import { addressOf, MAIN, run, scratch, spawnService, start, startRedis, startWorker } from '../support/processes.js';
import { freePort, startOrigin, startSite } from '../support/servers.js';
import { readWarc } from '../support/warc.js';

/** A service that runs no task itself, and two workers. */
async function deploy(redisFlags = []) {
  const [port, redisFolder] = [await freePort(), scratch()];
  const restartRedis = () => startRedis(port, redisFlags, redisFolder);
  const redis = await restartRedis();
  const env = { ABSOLUTIZE_REDIS_URL: `redis://127.0.0.1:${port}`, ABSOLUTIZE_DATA_DIR: scratch() };
  const { address } = await spawnService({ ...env, ABSOLUTIZE_JOB_CONCURRENCY: '0' });
  return {
    jobs: jobsAt(address),
    workers: [await startWorker(env), await startWorker(env)],
    redis,
    restartRedis,
    port,
    env,
  };
}

/** Each page names itself. It counts the requests for pages, and how many were open at once. */
async function startSlowSite(count) {
  const site = { requests: 0, open: 0, mostOpen: 0 };
  const origin = await startOrigin(async ({ url }, response) => {
    site.requests += 1;
    site.mostOpen = Math.max(site.mostOpen, ++site.open);
    await sleep(40);
    site.open -= 1;
    response.setHeader('content-type', 'text/html').end(`<link rel=icon href=data:,><p>${url}`);
  });
  return Object.assign(site, { job: { kind: 'archive', urls: range(count).map((index) => `${origin}/${index}`) } });
}

/** One line for each URL, and a whole archive of the right page behind each. */
async function expectWhole(jobs, path, count) {
  const lines = await jobs.lines(path);
  expect([await jobs.status(path), new Set(lines.map(({ index }) => index)).size, lines.length]).toMatchObject([
    { done: count, failed: 0 },
    count,
    count,
  ]);
  for (const { index, result } of lines) {
    const records = await readWarc((await jobs.get(result)).bytes);
    expect(records.at(-1).payload.toString()).toMatch(new RegExp(`<p>/${index}$`));
  }
}

const midway = (jobs, path) => jobs.until(path, ({ done, state }) => done > 50 && state === 'running');

test('two workers ask each page once, share the limit for a host, and leave nothing in Redis', async () => {
  const [{ jobs, port }, site] = [await deploy(), await startSlowSite(1200)];
  const path = await jobs.submit(site.job);
  await jobs.finished(path);
  await expectWhole(jobs, path, 1200);
  expect([site.requests, site.mostOpen]).toEqual([1200, 6]);
  await vi.waitFor(
    async () => expect((await run('redis-cli', ['-p', port, 'keys', `*${path.slice(6)}*`])).stdout.trim()).toBe(''),
    10_000,
  );
});

test('a worker is killed with -9, and another is stopped', async () => {
  const [{ jobs, workers, env }, site] = [await deploy(), await startSlowSite(600)];
  const path = await jobs.submit(site.job);
  await midway(jobs, path);
  workers[0].child.kill('SIGKILL');
  await startWorker(env);
  workers[1].child.kill('SIGTERM');
  expect(await workers[1].exited).toBe(0);
  await jobs.finished(path);
  await expectWhole(jobs, path, 600);
  expect(site.requests).toBeLessThanOrEqual(600 + 16);
});

test.each([
  ['keeps its data', ['--appendonly', 'yes']],
  ['loses its data', []],
])('Redis restarts and %s, and a job that comes meanwhile is not lost', async (_name, flags) => {
  const [{ jobs, redis, restartRedis }, site] = [await deploy(flags), await startSlowSite(600)];
  const path = await jobs.submit(site.job);
  await midway(jobs, path);
  redis.child.kill('SIGKILL');
  await redis.exited;
  const late = await jobs.submit({ ...site.job, urls: site.job.urls.slice(0, 3) });
  await sleep(2000);
  await restartRedis();
  await Promise.all([path, late].map(jobs.finished));
  await expectWhole(jobs, path, 600);
  await expectWhole(jobs, late, 3);
});

test('a job is cancelled', async () => {
  const [{ jobs }, site] = [await deploy(), await startSlowSite(5000)];
  const path = await jobs.submit(site.job);
  await midway(jobs, path);
  const { state, done } = await jobs.cancel(path);
  await jobs.finished(await jobs.submit({ ...site.job, urls: site.job.urls.slice(0, 101) }));
  await expectWhole(jobs, path, done);
  expect([state, site.requests <= done + 101 + 32]).toEqual(['cancelled', true]);
});

test.each(['SIGKILL', 'SIGTERM'])('the lone process is restarted after %s', async (signal) => {
  const [env, site] = [{ ABSOLUTIZE_DATA_DIR: scratch() }, await startSlowSite(600)];
  const first = await spawnService(env);
  const path = await jobsAt(first.address).submit(site.job);
  await midway(jobsAt(first.address), path);
  const early = await jobsAt(first.address).lines(path);
  first.child.kill(signal);
  await first.exited;
  const jobs = jobsAt((await spawnService(env)).address);
  await jobs.finished(path);
  await expectWhole(jobs, path, 600);
  expect([...early, ...(await jobs.lines(path, early.at(-1).index))]).toEqual(await jobs.lines(path));
  expect(site.requests).toBeLessThanOrEqual(signal === 'SIGTERM' ? 600 : 600 + 16);
});

test('a full disk fails no task and serves no part of a result, and the job goes on when there is room', async () => {
  const disk = scratch();
  const page = `<link rel=icon href=data:,><p>${randomBytes(600_000).toString('base64')}`;
  const { origin } = await startSite({ '/': page });
  // The small disk exists only for the service, and is reached through its process.
  const script = 'mount -t tmpfs -o size=8m none "$0" && head -c 7800000 /dev/zero >"$0/filler" && exec "$@"';
  const service = start('unshare', ['-rm', 'sh', '-c', script, disk, process.execPath, MAIN, 'serve'], {
    env: {
      PORT: '0',
      ABSOLUTIZE_ALLOW: '127.0.0.1',
      ABSOLUTIZE_DATA_DIR: `${disk}/data`,
      ABSOLUTIZE_JOB_MIN_FREE_BYTES: '0',
    },
  });
  const jobs = jobsAt(await addressOf(service));
  const filler = `/proc/${service.child.pid}/root${disk}/filler`;
  const [path, doomed] = [
    await jobs.submit({ kind: 'archive', urls: [origin] }),
    await jobs.submit({ kind: 'archive', urls: [origin] }),
  ];
  await vi.waitFor(() => expect(service.stdout()).toContain('The disk is full'), 30_000);
  await vi.waitFor(async () => {
    expect(() => appendFileSync(filler, Buffer.alloc(1_000_000))).toThrow('ENOSPC');
    expect((await jobs.post({ kind: 'check', urls: [origin] })).json().detail).toContain('The disk is full');
  }, 30_000);
  expect((await jobs.get(`${path}/results/0`)).status).toBe(404);
  expect(await jobs.cancel(`${doomed}?purge=true`)).toMatchObject({ state: 'cancelled' });
  rmSync(filler);
  expect(await jobs.finished(path)).toMatchObject({ failed: 0 });
  expect((await readWarc((await jobs.get(`${path}/results/0`)).bytes)).at(-1).payload.toString()).toBe(page);
});
