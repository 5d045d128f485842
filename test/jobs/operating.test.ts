/** What an operator and a caller see of jobs: the list, notices, keys, turns and readiness. */
import { join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { everythingIn, jobsAt, range, serve, startHoldingOrigin } from '../support/jobs.js';
import { absolutizeCommand, scratch } from '../support/processes.js';
import { openService, send, startOrigin, startService, startSite } from '../support/servers.js';

const bearer = (key) => ({ authorization: `Bearer ${key}` });
const NOTHING = { kind: 'check', urls: ['nonsense'] };

test("the list has the caller's jobs, newest first, and a page survives the purge of its last job", async () => {
  const { service } = await serve({ ABSOLUTIZE_API_KEYS: 'a,b' });
  const [ann, bob] = ['a', 'b'].map((key) => jobsAt(service, bearer(key)));
  expect(await ann.status('/jobs')).toEqual({ jobs: [], next: null });
  const ids = [];
  for (const _ of range(5)) ids.unshift((await ann.finished(await ann.submit(NOTHING))).id);
  await bob.submit(NOTHING);
  const first = await ann.status('/jobs?limit=3');
  await ann.cancel(`/jobs/${ids[2]}?purge=true`);
  const second = await ann.status(first.next);
  expect([...first.jobs, ...second.jobs].map(({ id }) => id)).toEqual(ids);
  expect(second.next).toBeNull();
  expect((await ann.status('/jobs?after=x')).code).toBe('invalid-option');
});

test('pages counts a crawl while it runs, and stays when it is cancelled', async () => {
  const { origin } = await startSite({ '/': '<a href=a>x</a>', '/a': '<a href=b>x</a>', '/b': () => {} });
  const { jobs } = await serve({ ABSOLUTIZE_CHECK_TIMEOUT_MS: '200000', ABSOLUTIZE_FETCH_TIMEOUT_MS: '200000' });
  const path = await jobs.submit({ kind: 'check', urls: [origin], depth: 5 });
  expect(await jobs.until(path, ({ pages }) => pages === 2)).toMatchObject({ state: 'running', finishedAt: null });
  expect(await jobs.cancel(path)).toMatchObject({ pages: 2, done: 0, finishedAt: expect.any(String) });
});

test('a notice is sent again after a refusal and a restart, with its login, which is then forgotten', async () => {
  const received = [];
  let status = 500;
  const hook = await startOrigin(async (request, response) => {
    const job = JSON.parse(Buffer.concat(await request.toArray()));
    received.push({ status, job, login: request.headers.authorization });
    response.writeHead(status).end();
  });
  const ABSOLUTIZE_DATA_DIR = scratch();
  const first = await openService({ ABSOLUTIZE_DATA_DIR });
  const path = await jobsAt(first.address).submit({ ...NOTHING, notify: hook.replace('//', '//ann:SECRET@') });
  await vi.waitFor(() => expect(received).not.toEqual([]), 30_000);
  await first.app.close();
  status = 204;
  const jobs = jobsAt(await startService({ ABSOLUTIZE_DATA_DIR }));
  await vi.waitFor(() => expect(everythingIn(ABSOLUTIZE_DATA_DIR)).not.toContain('SECRET'), 30_000);
  expect(received.at(-1)).toEqual({ status, job: await jobs.status(path), login: `Basic ${btoa('ann:SECRET')}` });
});

test.each([
  ['http://127.0.0.2:9/', 'blocked-address'],
  ['example.org/hook', 'invalid-option'],
])('notify %s is %s', async (notify, code) => {
  expect((await (await serve()).jobs.post({ ...NOTHING, notify })).json().code).toBe(code);
});

test('a login in an option is used, and is gone when the job ends', async () => {
  const { origin, requests } = await startSite({ '/': '<a href="http://127.0.0.2:9/a">x</a>', '/a': '<p>' });
  const { jobs, folder } = await serve();
  const remap = `http://127.0.0.2:9/=${origin.replace('//', '//ann:SECRET@')}/`;
  await jobs.finished(await jobs.submit({ kind: 'check', urls: [origin], remap }));
  expect(requests.at(-1)).toMatchObject({ url: '/a', headers: { authorization: `Basic ${btoa('ann:SECRET')}` } });
  expect(everythingIn(folder)).not.toContain('SECRET');
});

test('a key is given a name and then replaced, and its jobs are kept', async () => {
  const ABSOLUTIZE_DATA_DIR = scratch();
  const withKeys = async (environment, work) => {
    const { app, address } = await openService({ ABSOLUTIZE_DATA_DIR, ...environment });
    return work((key) => jobsAt(address, bearer(key))).finally(() => app.close());
  };
  const file = (keys) => ({ ABSOLUTIZE_API_KEYS_FILE: join(scratch({ keys }), 'keys') });
  const unnamed = await withKeys({ ABSOLUTIZE_API_KEYS: 'old' }, (as) => as('old').submit(NOTHING));
  const named = await withKeys(file('\ufeff# Keys\r\nann old\r\n'), async (as) => {
    expect((await as('old').get(unnamed)).status).toBe(200);
    return as('old').submit(NOTHING);
  });
  await withKeys(file('ann\tnew # since May\n\nbob other'), async (as) => {
    const statuses = await Promise.all(
      ['new', 'old', 'other', 'ann'].map(async (key) => (await as(key).get(named)).status),
    );
    expect(statuses).toEqual([200, 401, 404, 401]);
  });
});

test.each([
  ['', 'has no key'],
  ['ann a\nSECRET', 'line 2'],
  ['ann SECRET\nbob SECRET', 'second name on line 2'],
])('the keys file %j keeps the service from starting', async (keys, cause) => {
  const env = { ABSOLUTIZE_API_KEYS_FILE: 'keys', PORT: '0' };
  const { status, stderr } = await absolutizeCommand(['serve'], { cwd: scratch({ keys }), env });
  expect([status, stderr]).toEqual([2, expect.stringContaining(cause)]);
  expect(stderr).not.toContain('SECRET');
});

test.each([3, 200])("one key's endless tasks do not hold up another's job of %i URLs", async (count) => {
  const [slow, { origin }] = [await startHoldingOrigin(), await startHoldingOrigin()];
  const { service } = await serve({
    ABSOLUTIZE_API_KEYS: 'a,b',
    ABSOLUTIZE_JOB_CONCURRENCY: '2',
    ABSOLUTIZE_CHECK_TIMEOUT_MS: '200000',
    ABSOLUTIZE_FETCH_TIMEOUT_MS: '200000',
  });
  const [ann, bob] = ['a', 'b'].map((key) => jobsAt(service, bearer(key)));
  for (const length of [100, 100, 2000])
    await ann.submit({ kind: 'check', urls: range(length).map((index) => `${slow.origin}/held${index}`) });
  await vi.waitFor(() => expect(slow.held).toHaveLength(4), 20_000);
  await bob.finished(await bob.submit({ kind: 'check', urls: range(count).map((index) => `${origin}/${index}`) }));
  expect(slow.held).toHaveLength(4);
});

test('/readyz fails while tasks drain and while the disk is short, and /healthz does not', async () => {
  const { origin, held, release } = await startHoldingOrigin();
  const ABSOLUTIZE_DATA_DIR = scratch();
  const statuses = (service) =>
    Promise.all(['/readyz', '/healthz'].map(async (path) => (await send(service, path)).status));
  const { app, address } = await openService({ ABSOLUTIZE_DATA_DIR, ABSOLUTIZE_API_KEYS: 'a' });
  await jobsAt(address, bearer('a')).submit({ kind: 'check', urls: [`${origin}/held`] });
  await vi.waitFor(() => expect(held).toHaveLength(1), 20_000);
  expect(await statuses(address)).toEqual([200, 200]);
  const closed = app.close();
  await vi.waitFor(async () => expect(await statuses(address)).toEqual([503, 200]), 20_000);
  release();
  await closed;
  const short = await startService({ ABSOLUTIZE_DATA_DIR, ABSOLUTIZE_JOB_MIN_FREE_BYTES: '9000000000000000' });
  expect(await statuses(short)).toEqual([503, 200]);
});
