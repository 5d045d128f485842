/** One job of 10,000 URLs on 1, 2, 4 and 8 workers, with Redis. Each task checks a page and its link. Needs redis-server. */
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import net from 'node:net';
import { cpus, tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { cpuSecondsOf, median, memoryOf, rounded } from './figures.js';
import { MAIN, withScript, withService } from './servers.js';

const URLS = Number(process.env.URLS ?? 10_000);
/** Above the default, so that the waits of one worker overlap as they would be set to for a large job. */
const CONCURRENCY = '32';

export default async function jobs() {
  await withScript('slow-origins.js', async ({ address }) => {
    const ports = await (await fetch(address)).json();
    const urls = Array.from({ length: URLS }, (_, index) => `http://127.0.0.1:${ports[index % ports.length]}/${index}`);
    const rows = [];
    for (const workers of (process.env.WORKERS ?? '1,2,4,8').split(','))
      rows.push(await measure(urls, Number(workers)));
    console.table(rows);
  });
}

async function measure(urls, count) {
  const folder = mkdtempSync(join(tmpdir(), 'absolutize-bench-'));
  const probe = net.createServer().listen(0, '127.0.0.1');
  await once(probe, 'listening');
  const { port } = probe.address();
  await once(probe.close(), 'close');
  const env = {
    ABSOLUTIZE_REDIS_URL: `redis://127.0.0.1:${port}`,
    ABSOLUTIZE_DATA_DIR: join(folder, 'data'),
    ABSOLUTIZE_ALLOW: '127.0.0.1',
    ABSOLUTIZE_JOB_CONCURRENCY: CONCURRENCY,
  };
  const redis = spawn('redis-server', ['--port', port, '--bind', '127.0.0.1', '--appendonly', 'yes'], {
    cwd: folder,
    stdio: 'ignore',
  });
  const workers = Array.from({ length: count }, () =>
    spawn(process.execPath, [MAIN, 'worker'], { env: { ...process.env, ...env }, stdio: 'ignore' }),
  );
  try {
    return await withService({ ...env, ABSOLUTIZE_JOB_CONCURRENCY: '0' }, async ({ address }) => {
      await sleep(4000);
      const row = await runJob(address, urls, workers, redis);
      const kilobytes = Number.parseInt(execFileSync('du', ['-sk', env.ABSOLUTIZE_DATA_DIR]), 10);
      return { workers: count, ...row, 'disk KB a task': rounded(kilobytes / urls.length, 1) };
    });
  } finally {
    await Promise.all([redis, ...workers].map((child) => child.kill('SIGKILL') && once(child, 'exit')));
    rmSync(folder, { recursive: true });
  }
}

async function runJob(address, urls, workers, redis) {
  const ticks = () =>
    cpus().reduce(
      ([idle, all], { times }) => [idle + times.idle, all + Object.values(times).reduce((a, b) => a + b)],
      [0, 0],
    );
  const cpuOf = (children) => children.reduce((sum, { pid }) => sum + cpuSecondsOf(pid), 0);
  const [began, before, cpuBefore] = [performance.now(), ticks(), cpuOf(workers)];
  const body = JSON.stringify({ kind: 'check', urls });
  const { headers } = await fetch(`${address}/jobs`, {
    method: 'POST',
    body,
    headers: { 'content-type': 'application/json' },
  });
  const quarters = [[], [], [], []];
  let job;
  do {
    await sleep(1000);
    job = await (await fetch(address + headers.get('location'))).json();
    quarters[Math.min(Math.floor((4 * job.done) / job.total), 3)].push(
      ...workers.map(({ pid }) => memoryOf(pid, 'VmRSS')),
    );
  } while (job.state !== 'done');
  if (job.failed > 0) throw new Error(`${job.failed} tasks failed.`);
  const [idle, all] = ticks().map((now, index) => now - before[index]);
  return {
    'tasks a second': rounded((1000 * urls.length) / (performance.now() - began)),
    'cores busy, %': rounded(100 - (100 * idle) / all),
    'MB a worker, by quarter': quarters.map((samples) => rounded(median(samples) ?? 0)).join(' '),
    'worker ms a task': rounded((1000 * (cpuOf(workers) - cpuBefore)) / urls.length, 1),
    'Redis ms a task': rounded((1000 * cpuOf([redis])) / urls.length, 2),
    'Redis MB': rounded(memoryOf(redis.pid)),
  };
}
