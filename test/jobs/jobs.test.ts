/** Jobs in one process, without Redis. */
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test, vi } from 'vitest';
import { DataFolder } from '../../src/jobs/data-folder.js';
import { ResultOrders } from '../../src/jobs/result-order.js';
import { Try } from '../../src/jobs/tries.js';
import { everythingIn, jobsAt, range, serve, startHoldingOrigin } from '../support/jobs.js';
import { absolutizeCommand, scratch } from '../support/processes.js';
import { openService, send, startOrigin, startService, startSite } from '../support/servers.js';
import { readWacz } from '../support/warc.js';

const ISO_TIME = /^\d{4}-\d\d-\d\dT[\d:.]+Z$/;

test('each URL of a check gets one line, and the report that /check gives', async () => {
  const { origin } = await startSite({ '/': '<a href=a>x</a>', '/a': '<a href=gone>x</a>' });
  const { jobs, service, folder } = await serve();
  expect(existsSync(folder)).toBe(false);
  const path = await jobs.submit({
    kind: 'check',
    urls: [origin, `${origin}/gone`, 'nonsense', 'http://127.0.0.2:9/'],
    depth: 1,
  });
  expect(await jobs.finished(path)).toEqual({
    id: path.slice(6),
    kind: 'check',
    url: origin,
    state: 'done',
    total: 4,
    done: 4,
    failed: 3,
    pages: 2,
    createdAt: expect.stringMatching(ISO_TIME),
    finishedAt: expect.stringMatching(ISO_TIME),
  });
  const lines = await jobs.lines(path);
  expect(lines.map(({ index, problem }) => [index, problem?.code])).toEqual([
    [0, undefined],
    [1, 'upstream-status'],
    [2, 'invalid-option'],
    [3, 'blocked-address'],
  ]);
  const direct = (await send(service, `/check?depth=1&url=${origin}`)).json();
  expect([lines[0].summary, (await jobs.get(lines[0].result)).json()]).toEqual([direct.summary, direct]);
  expect((await jobs.get(`${path}/results/1`)).status).toBe(404);
});

test('an archive job keeps its headers only until it ends, and never shows them', async () => {
  const { origin, held, release } = await startHoldingOrigin();
  const site = await startSite({ '/': '<title>T</title>' });
  const { jobs, folder } = await serve();
  const urls = [site.origin, `${origin.replace('//', '//ann:SECRET@')}/held`, 'ftp://ann:SECRET@127.0.0.1/'];
  const path = await jobs.submit(
    { kind: 'archive', format: 'wacz', urls, requestHeaders: { 'X-Key': 'SECRET' } },
    { 'absolutize-send-cookie': 'a=SECRET' },
  );
  await vi.waitFor(() => expect(held).toHaveLength(1), 20_000);
  expect([everythingIn(folder).includes('SECRET'), held[0].req.headers.authorization]).toEqual([
    true,
    `Basic ${btoa('ann:SECRET')}`,
  ]);
  release();
  await jobs.finished(path);
  expect(site.requests[0].headers).toMatchObject({ 'x-key': 'SECRET', cookie: 'a=SECRET' });
  const lines = await jobs.lines(path);
  const { bytes, headers } = await jobs.get(lines[0].result);
  expect([(await readWacz(bytes)).pages[0].title, headers['content-type']]).toEqual(['T', 'application/wacz']);
  expect(JSON.stringify(lines) + everythingIn(folder)).not.toContain('SECRET');
});

test('results are listed as they finish, and after resumes with none lost', async () => {
  const { origin, held, release } = await startHoldingOrigin();
  const { jobs, service } = await serve();
  const path = await jobs.submit({ kind: 'check', urls: [`${origin}/held`, `${origin}/1`, `${origin}/2`] });
  await jobs.until(path, ({ done, state }) => done === 2 && state === 'running' && held.length === 1);
  const indexes = async (after) => (await jobs.lines(path, after)).map(({ index }) => index);
  expect([await indexes(), await indexes(2), (await jobs.get(`${path}/results?after=0`)).status]).toEqual([
    [1, 2],
    [],
    400,
  ]);
  expect((await send(service, '/metrics')).text).toMatch(
    /absolutize_jobs_queue_depth 1\n[\s\S]*absolutize_jobs_queue_age_seconds [\d.]*[1-9]/,
  );
  release();
  await jobs.finished(path);
  expect([await indexes(), await indexes(2)]).toEqual([[1, 2, 0], [0]]);
});

test('cancelling ends the work and keeps the results, and purging deletes them', async () => {
  const { origin, held } = await startHoldingOrigin();
  // On the same host, the held requests could take all its places before the first task has asked.
  const prompt = await startHoldingOrigin();
  const { jobs, folder } = await serve();
  const path = await jobs.submit({
    kind: 'check',
    urls: [prompt.origin, ...range(50).map((index) => `${origin}/held${index}`)],
  });
  await jobs.until(path, ({ done }) => done === 1 && held.length > 0);
  expect(await jobs.cancel(path)).toMatchObject({ state: 'cancelled', total: 51, done: 1 });
  await vi.waitFor(() => expect(held.filter(({ destroyed }) => !destroyed)).toEqual([]), 20_000);
  expect([await jobs.cancel(path), await jobs.lines(path)]).toMatchObject([
    { state: 'cancelled', done: 1 },
    [{ index: 0 }],
  ]);
  await jobs.cancel(`${path}?purge=true`);
  expect([
    (await jobs.get(path)).status,
    readdirSync(join(folder, 'jobs')),
    readdirSync(join(folder, 'active')),
  ]).toEqual([404, [], []]);
});

test('a job belongs to its key, and so does an Idempotency-Key', async () => {
  const { origin, requests } = await startSite({ '/': '<p>' });
  const { service } = await serve({ ABSOLUTIZE_API_KEYS: 'a,b' });
  const [ann, bob] = ['a', 'b'].map((key) => jobsAt(service, { authorization: `Bearer ${key}` }));
  const [body, key] = [{ kind: 'check', urls: [origin] }, { 'idempotency-key': 'nightly' }];
  const paths = await Promise.all(range(5).map(() => ann.submit(body, key)));
  await ann.finished(paths[0]);
  expect([new Set([...paths, await ann.submit(body, key)]).size, requests.length]).toEqual([1, 1]);
  expect((await ann.post({ ...body, depth: 1 }, key)).json()).toMatchObject({
    status: 422,
    code: 'idempotency-conflict',
  });
  for (const [path, method] of [[''], ['', 'DELETE'], ['/results'], ['/results/0']])
    expect((await bob.get(paths[0] + path, { method })).status).toBe(404);
  expect(await bob.submit(body, key)).not.toBe(paths[0]);
});

test('a huge job starves neither a small one nor a request', async () => {
  const [slow, { origin }] = [await startHoldingOrigin(), await startHoldingOrigin()];
  const { jobs, service } = await serve({ ABSOLUTIZE_CHECK_CONCURRENCY: '7' });
  const huge = await jobs.submit({ kind: 'check', urls: range(5000).map((index) => `${slow.origin}/held${index}`) });
  await vi.waitFor(() => expect(slow.held).toHaveLength(6), 20_000);
  await jobs.finished(await jobs.submit({ kind: 'check', urls: [origin] }));
  expect((await send(service, `/check?url=${slow.origin}`)).json().summary.clean).toBe(true);
  expect(await jobs.cancel(huge)).toMatchObject({ done: 0 });
});

test('a job that is longer than the window runs each URL once', async () => {
  const { jobs } = await serve();
  const path = await jobs.submit({ kind: 'check', urls: range(2100).map((index) => `é${index}`) });
  expect(await jobs.finished(path)).toMatchObject({ done: 2100, failed: 2100 });
  expect((await jobs.lines(path)).map(({ url }) => url)).toEqual(range(2100).map((index) => `é${index}`));
});

test("hostRate holds over all of a job's tasks", async () => {
  const times = [];
  const origin = await startOrigin((_request, response) => times.push(performance.now()) && response.end('<p>'));
  const { jobs } = await serve();
  const began = performance.now();
  await jobs.finished(
    await jobs.submit({ kind: 'check', urls: range(4).map((index) => `${origin}/${index}`), hostRate: 5 }),
  );
  expect(times.at(-1) - began).toBeGreaterThan(590);
});

test.each([
  [{ kind: 'check' }, {}, 'invalid-body'],
  [{ kind: 'check', urls: [] }, {}, 'invalid-body'],
  [{ urls: ['a'] }, {}, 'invalid-option'],
  [{ kind: 'check', urls: ['a'], render: true }, {}, 'invalid-option'],
  [{ kind: 'check', urls: ['a'], accept: 'x' }, {}, 'invalid-option'],
  [{ kind: 'archive', urls: ['a'], format: 'html', depth: 1 }, {}, 'invalid-option'],
  [{ kind: 'archive', urls: ['a'], render: true }, {}, 'browser-unavailable'],
  [{ kind: 'check', urls: ['a', 'b'] }, { ABSOLUTIZE_JOB_MAX_URLS: '1' }, 'limit-exceeded'],
  [{ kind: 'check', urls: ['a'] }, { ABSOLUTIZE_JOB_MIN_FREE_BYTES: '9000000000000000' }, 'storage-unavailable'],
  [{ kind: 'check', urls: ['a'] }, { ABSOLUTIZE_DATA_DIR: '/dev/null/data' }, 'storage-unavailable'],
])('%j with %j is %s', async (body, environment, code) => {
  expect((await (await serve(environment)).jobs.post(body)).json().code).toBe(code);
});

test('the limits on jobs and on a result hold, and results expire', async () => {
  const { origin, held, release } = await startHoldingOrigin();
  const { jobs, folder } = await serve({
    ABSOLUTIZE_MAX_JOBS: '1',
    ABSOLUTIZE_JOB_MAX_RESULT_BYTES: '50',
    ABSOLUTIZE_JOB_KEEP_MS: '6000',
  });
  const body = { kind: 'check', urls: [`${origin}/held`] };
  const path = await jobs.submit(body);
  expect(await jobs.post(body)).toMatchObject({ status: 503, headers: { 'retry-after': '30' } });
  await vi.waitFor(() => expect(held).toHaveLength(1), 20_000);
  release();
  await jobs.finished(path);
  expect(await jobs.lines(path)).toMatchObject([{ problem: { setting: 'ABSOLUTIZE_JOB_MAX_RESULT_BYTES' } }]);
  await vi.waitFor(() => expect(readdirSync(join(folder, 'jobs'))).toEqual([]), 20_000);
  expect((await jobs.get(path)).status).toBe(404);
});

test('a restart resumes, and a task that has died again and again gets a problem', async () => {
  const { origin } = await startSite({ '/': '<p>' });
  const ABSOLUTIZE_DATA_DIR = scratch();
  const first = await openService({ ABSOLUTIZE_DATA_DIR, ABSOLUTIZE_JOB_CONCURRENCY: '0' });
  const path = await jobsAt(first.address).submit({ kind: 'check', urls: [origin, origin] });
  expect((await jobsAt(first.address).status(path)).state).toBe('queued');
  await first.app.close();
  for (const name of ['0.1', '1.1', '1.2', '1.3', '1.4', '1.5'])
    mkdirSync(join(ABSOLUTIZE_DATA_DIR, path, 'work', name));
  const jobs = jobsAt(await startService({ ABSOLUTIZE_DATA_DIR }));
  await jobs.finished(path);
  expect(await jobs.lines(path)).toMatchObject([{ summary: {} }, { problem: { code: 'internal-error' } }]);

  const record = join(ABSOLUTIZE_DATA_DIR, path, 'job.json');
  writeFileSync(record, readFileSync(record, 'utf8').replace('"version":1', '"version":2'));
  expect((await jobs.status(path)).detail).toContain('later release');
});

test('whatever races, each URL has one result, and all readers agree on their order', async () => {
  const data = new DataFolder(scratch());
  await data.make();
  let count = 0;
  const step = fc.oneof(
    fc.record({ index: fc.nat(3), fails: fc.boolean() }),
    fc.constantFrom('list', 'list', 'list', 'end'),
  );
  const holds = async (rounds, urls) => {
    const id = String(++count).padStart(32, '0');
    const job = await data.add({ version: 1, id, owner: '', total: 4, kind: 'check' }, { urls, headers: [] });
    expect(await Promise.all(range(4).map(async (index) => (await job.inputOf(index)).url))).toEqual(urls);
    const listings = [];
    const take = async (each) => {
      if (each === 'end') return job.end();
      if (each === 'list') return listings.push(await new ResultOrders().of(job));
      const tried = Try.begin(job.at('work'), each.index, { folders: [] }).then(async (attempt) => {
        await attempt.clearOutput();
        await job.commit(attempt.out, {
          index: each.index,
          ...(each.fails ? { error: {} } : { summary: { pages: 2 } }),
        });
      });
      return tried.catch((error) => expect(error.code).toBe('ENOENT'));
    };
    for (const round of rounds) await Promise.all(round.map(take));
    const end = await job.end();
    const order = await new ResultOrders().of(job);
    const results = await Promise.all(order.map((index) => job.result(index)));
    expect([new Set(order).size, order.length, results.filter(({ error }) => error).length]).toEqual([
      end.done,
      end.done,
      end.failed,
    ]);
    for (const listing of listings) expect(order.slice(0, listing.length)).toEqual(listing);
  };
  const urls = fc.array(fc.string({ unit: 'grapheme' }), { minLength: 4, maxLength: 4 });
  await fc.assert(fc.asyncProperty(fc.array(fc.array(step), { maxLength: 3 }), urls, holds), {
    seed: 15,
    numRuns: 100,
  });
});

test('no password is shown, however faulty its URL', async () => {
  const { jobs, folder } = await serve();
  const logins = ['http:/a:SECRET', 'a:SECRET', 'http://a:SECRET/b', 'http://a:b#SECRET', ' HTTP://a:"SECRET'];
  const urls = [...logins, `//a:SECRET${'x'.repeat(200)}`].map((login) => `${login}@127.0.0.2:9/`);
  const path = await jobs.submit({ kind: 'check', urls: [...urls, 'http://127.0.0.2:9/a:b@c'] });
  await jobs.finished(path);
  const lines = await jobs.lines(path);
  expect(JSON.stringify(lines) + everythingIn(folder)).not.toContain('SECRET');
  expect(lines.at(-1).url).toBe('http://127.0.0.2:9/a:b@c');
});

test('the Idempotency-Key of a purged job starts a new one, and the old tasks end', async () => {
  const { origin, held } = await startHoldingOrigin();
  const { jobs } = await serve();
  const key = { 'idempotency-key': 'nightly' };
  const first = await jobs.submit({ kind: 'check', urls: [`${origin}/held`] }, key);
  await vi.waitFor(() => expect(held).toHaveLength(1), 20_000);
  await jobs.cancel(`${first}?purge=true`);
  const second = await jobs.submit({ kind: 'check', urls: [origin] }, key);
  expect([second === first, (await jobs.finished(second)).failed]).toEqual([false, 0]);
  await vi.waitFor(() => expect(held[0].destroyed).toBe(true), 20_000);
});

test('a slow small job leaves room for another, and a burst does not pass the limit on jobs', async () => {
  const [slow, { origin }] = [await startHoldingOrigin(), await startHoldingOrigin()];
  const { jobs } = await serve({ ABSOLUTIZE_MAX_JOBS: '2' });
  const body = { kind: 'check', urls: range(100).map((index) => `${slow.origin}/held${index}`) };
  await jobs.submit(body);
  await vi.waitFor(() => expect(slow.held).toHaveLength(6), 20_000);
  await jobs.finished(await jobs.submit({ kind: 'check', urls: [origin] }));
  const burst = await Promise.all(range(10).map(() => jobs.post(body)));
  expect(burst.filter(({ status }) => status === 202).length).toBeLessThanOrEqual(1);
});

test('a task that no worker can do gets a problem, and results are listed when nothing can be written', async () => {
  const ABSOLUTIZE_DATA_DIR = scratch();
  const environment = {
    ABSOLUTIZE_DATA_DIR,
    ABSOLUTIZE_BROWSER: process.execPath,
    ABSOLUTIZE_BROWSER_SANDBOX: 'false',
    ABSOLUTIZE_JOB_CONCURRENCY: '0',
  };
  const first = await openService(environment);
  const path = await jobsAt(first.address).submit({ kind: 'archive', render: true, urls: ['http://127.0.0.1:9/'] });
  await first.app.close();
  for (const name of ['0.1', '0.2', '0.3']) mkdirSync(join(ABSOLUTIZE_DATA_DIR, path, 'work', name));
  const jobs = jobsAt(await startService({ ABSOLUTIZE_DATA_DIR }));
  await jobs.finished(path);
  rmSync(join(ABSOLUTIZE_DATA_DIR, path, 'order'), { recursive: true });
  expect(await jobs.lines(path)).toMatchObject([{ problem: { code: 'browser-unavailable' } }]);
});

test('a worker says what it needs', async () => {
  expect(await absolutizeCommand(['worker'])).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('ABSOLUTIZE_REDIS_URL'),
  });
});
