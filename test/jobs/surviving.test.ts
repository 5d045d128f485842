/** Real processes that are killed, or that run out of memory or of open files. */
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { Agent } from 'node:http';
import { join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { jobsAt, range } from '../support/jobs.js';
import { absolutizeCommand, addressOf, MAIN, run, scratch, spawnService, start } from '../support/processes.js';
import { send, startOrigin, startSite } from '../support/servers.js';
import { readWarc } from '../support/warc.js';

const PAGES = 200;
const html = (response, body) => response.setHeader('content-type', 'text/html').end(body);

/** Pages that need the cookie of the start page's redirect. From `site.stallsAt` requests on, it answers none. */
async function startLongSite() {
  const site = { requests: 0, stallsAt: Number.POSITIVE_INFINITY };
  site.origin = await startOrigin(({ url }, response) => {
    if (++site.requests >= site.stallsAt) return;
    if (url === '/') return response.writeHead(302, { location: '/0', 'set-cookie': 'a=b' }).end();
    if (url === '/s.css') return response.setHeader('content-type', 'text/css').end('p{color:red}');
    const page = Number(url.slice(1));
    if (!(page < PAGES)) return response.writeHead(404).end();
    const links = [2 * page + 1, 2 * page + 2].filter((next) => next < PAGES).map((next) => `<a href=/${next}>x</a>`);
    html(response, `<title>${page}</title><link rel=stylesheet href=/s.css><a href=/0#top>x</a>${links.join('')}`);
  });
  /** Runs `work` unbroken, and then has the site stall three quarters of the way through the next run. */
  site.measure = async (work) => {
    const result = await work();
    Object.assign(site, { whole: site.requests, requests: 0, stallsAt: 150 });
    return result;
  };
  site.stop = async ({ child, exited }, signal) => {
    await vi.waitFor(() => expect(site.requests).toBeGreaterThanOrEqual(site.stallsAt), 60_000);
    child.kill(signal);
    await exited;
    site.stallsAt = Number.POSITIVE_INFINITY;
  };
  return site;
}

const recordsOf = async (bytes) =>
  (await readWarc(bytes)).map(({ type, url, payload }) => `${type} ${url} ${payload}`).sort();
const reportOf = (bytes) => {
  const { summary, links } = JSON.parse(bytes);
  return { summary, links: links.map((link) => JSON.stringify(link)).sort() };
};

test.each([
  ['archive', 'SIGKILL', recordsOf],
  ['check', 'SIGKILL', reportOf],
  ['archive', 'SIGTERM', recordsOf],
])('a job to %s goes on after %s, and gives what an unbroken one gives', async (kind, signal, contentOf) => {
  const site = await startLongSite();
  const env = { ABSOLUTIZE_DATA_DIR: scratch(), ABSOLUTIZE_CHECK_CACHE_MS: '0', ABSOLUTIZE_SHUTDOWN_TIMEOUT_MS: '50' };
  const job = { kind, urls: [site.origin], depth: 20 };
  const resultOf = async (jobs, path) => {
    expect(await jobs.finished(path)).toMatchObject({ pages: PAGES, failed: 0 });
    return contentOf((await jobs.get(`${path}/results/0`)).bytes);
  };
  const first = await spawnService(env);
  const before = jobsAt(first.address);
  const unbroken = await site.measure(async () => resultOf(before, await before.submit(job)));
  const path = await before.submit(job);
  await site.stop(first, signal);
  expect(await resultOf(jobsAt((await spawnService(env)).address), path)).toEqual(unbroken);
  expect(site.requests).toBeLessThanOrEqual(site.whole + 20);
  expect(readdirSync(join(env.ABSOLUTIZE_DATA_DIR, path, 'results/0'))).toHaveLength(2);
});

test.each(['SIGKILL', 'SIGINT'])('archive --resume goes on after %s, and leaves only the archive', async (signal) => {
  const [site, cwd] = [await startLongSite(), scratch()];
  const args = ['archive', site.origin, '--depth', '20', '-o', 'site.warc.gz'];
  const archived = async (...more) => {
    expect(await absolutizeCommand([...args, ...more], { cwd })).toMatchObject({ status: 0 });
    expect(readdirSync(cwd)).toEqual(['site.warc.gz']);
    return recordsOf(readFileSync(join(cwd, 'site.warc.gz')));
  };
  const unbroken = await site.measure(archived);
  await site.stop(start(process.execPath, [MAIN, ...args], { cwd }), signal);
  expect(await archived('--resume')).toEqual(unbroken);
  expect(site.requests).toBeLessThanOrEqual(site.whole + 20);
});

test('--resume says when there is nothing to resume, and needs a file', async () => {
  const [{ origin }, cwd] = [await startSite({ '/': '<p>' }), scratch()];
  const resume = (url, output) => absolutizeCommand(['archive', url, '--resume', '-o', output], { cwd });
  expect(await resume(origin, 'a.wacz')).toMatchObject({
    status: 0,
    stderr: expect.stringContaining('nothing to resume'),
  });
  expect(await resume(origin, 'a.wacz')).toMatchObject({ status: 2, stderr: expect.stringContaining('has finished') });
  expect(await resume(origin, '-')).toMatchObject({ status: 2, stderr: expect.stringContaining('needs a file') });
  expect(await resume(`${origin}/gone`, 'b.wacz')).toMatchObject({ status: 2 });
  expect(existsSync(join(cwd, 'b.wacz.resume'))).toBe(false);
});

test('a crawl whose site stopped answering keeps its journal', async () => {
  const pages = {
    '/': '<a href="/a">a</a><a href="/b">b</a>',
    '/a': '<p>',
    '/b': (request) => request.socket.destroy(),
  };
  const [{ origin, paths }, cwd] = [await startSite(pages), scratch()];
  const archive = (...flags) =>
    absolutizeCommand(['archive', origin, '--depth', '1', '-o', 'a.wacz', ...flags], {
      cwd,
      env: { ABSOLUTIZE_CHECK_RETRIES: '0' },
    });
  expect(await archive()).toMatchObject({ status: 1, stderr: expect.stringContaining('--resume') });
  pages['/b'] = '<p>';
  expect(await archive('--resume')).toMatchObject({ status: 0 });
  expect(paths().filter((path) => path === '/a')).toHaveLength(1);
  expect(existsSync(join(cwd, 'a.wacz.resume'))).toBe(false);
});

test('a task that kills its process is tried alone and fails, and those beside it finish', async () => {
  let service = null;
  const open = new Set();
  /** For each kill, how many other tasks had a request open. */
  const company = [];
  const origin = await startOrigin(({ url }, response) => {
    if (url !== '/kills' && company.length >= 2) return html(response, '<p>');
    open.add(response.on('close', () => open.delete(response)));
    const isDue = company.length < 2 ? open.size === 4 : url === '/kills';
    if (!isDue) return;
    company.push(open.size - 1);
    open.clear();
    service.child.kill('SIGKILL');
  });
  const env = { ABSOLUTIZE_DATA_DIR: scratch(), ABSOLUTIZE_JOB_CONCURRENCY: '0' };
  const first = await spawnService(env);
  const path = await jobsAt(first.address).submit({
    kind: 'check',
    urls: ['/a', '/kills', '/b', '/c'].map((end) => origin + end),
  });
  for (const _ of range(4)) {
    service = start(process.execPath, [MAIN, 'serve'], {
      env: { ...env, PORT: '0', ABSOLUTIZE_ALLOW: '127.0.0.1', ABSOLUTIZE_JOB_CONCURRENCY: '8' },
    });
    await service.exited;
  }
  const jobs = jobsAt((await spawnService({ ...env, ABSOLUTIZE_JOB_CONCURRENCY: '8' })).address);
  expect(await jobs.finished(path)).toMatchObject({ done: 4, failed: 1 });
  expect(company).toEqual([3, 3, 0, 0]);
  expect((await jobs.lines(path)).find(({ problem }) => problem)).toMatchObject({
    index: 1,
    problem: { detail: expect.stringContaining('no other task beside it') },
  });
});

test('a page with 100,000 distinct links is checked in a heap of 256 MB', async () => {
  // An address that is refused goes through all the queues, and needs no socket.
  const page = range(100_000).map((index) => `<a href="http://127.0.0.2:9/page/${index}">Page ${index}</a>`);
  const { origin } = await startSite({ '/': page.join('\n') });
  const { address } = await spawnService({}, ['--max-old-space-size=256']);
  const { summary, links } = (await send(address, `/check?url=${origin}`)).json();
  expect([summary.reasons, new Set(links.map(({ url }) => url)).size]).toEqual([
    { 'blocked-address': 100_000 },
    100_000,
  ]);
});

const withFewFiles = (args) => ['-c', 'ulimit -n 48 && exec "$0" "$@"', process.execPath, MAIN, ...args];

test('with few open files allowed, a check waits for them and calls no link broken', async () => {
  const answer = (_request, response) => setTimeout(() => html(response.setHeader('connection', 'close'), '<p>'), 50);
  const origins = await Promise.all(range(20).map(() => startOrigin(answer)));
  const input = origins.flatMap((origin) =>
    range(6).map((index) => `${origin.replace('127.0.0.1', 'localhost')}/${index}\n`),
  );
  const { stdout, status } = await run('sh', withFewFiles(['check']), { input: input.join('') });
  expect([status, stdout]).toEqual([0, expect.stringContaining('120 ok')]);
});

test('a service that is out of open files says so, and works again when it has some', async () => {
  const held = [];
  const origin = await startOrigin(({ url }, response) =>
    url === '/held' ? held.push(response) : html(response, '<p>'),
  );
  const env = { PORT: '0', ABSOLUTIZE_ALLOW: '127.0.0.1' };
  const service = await addressOf(start('sh', withFewFiles(['serve']), { env }));
  const body = `${JSON.stringify({ url: `${origin}/held` })}\n`.repeat(8);
  const headers = { 'content-type': 'application/x-ndjson' };
  // The connections to the service come first, as it can accept none once it is short.
  const agent = new Agent({ keepAlive: true });
  await Promise.all(range(6).map(() => send(service, '/healthz', { agent })));
  const batches = Promise.all(range(6).map(() => send(service, '/absolutize', { body, headers, agent })));
  await vi.waitFor(() => expect(held.length).toBeGreaterThan(5), 30_000);
  const release = (response) => html(response.setHeader('connection', 'close'), '<p>');
  const releasing = setInterval(() => held.splice(0).map(release), 1000);
  const answers = (await batches.finally(() => clearInterval(releasing))).map(({ text }) => text).join('');
  agent.destroy();
  expect(answers).toContain('ulimit -n');
  expect(answers).not.toContain('upstream-unreachable');
  expect((await send(service, `/absolutize?url=${origin}`)).status).toBe(200);
});
