import { expect, test, vi } from 'vitest';
import { entriesOfLine } from '../../src/jobs/report-file.js';
import { jobsAt, PATIENT, serve, startHoldingOrigin } from '../support/jobs.js';
import { scratch } from '../support/processes.js';
import { open, openService, startService, startSite } from '../support/servers.js';

/** A check that has one broken link, and waits for another link. */
async function startHeldCheck(service) {
  const { origin: holding, held, release } = await startHoldingOrigin();
  const { origin } = await startSite({ '/': `<a href=/>x</a><a href=gone>x</a><a href=${holding}/held>x</a>` });
  const path = await jobsAt(service).submit({ kind: 'check', urls: [origin.replace('//', '//ann:SECRET@')] });
  await vi.waitFor(() => expect(held).toHaveLength(1), 60_000);
  return { origin, path, held, release };
}

/** Resolves at the first finding. `all` gives the lines once they have ended. */
async function follow(service, path) {
  const chunks = (await open(service, `${path}/results/0/findings`)).setEncoding('utf8')[Symbol.asyncIterator]();
  let text = (await chunks.next()).value;
  return async function all() {
    for await (const chunk of chunks) text += chunk;
    return text
      .trim()
      .split('\n')
      .map((line) => JSON.parse(line));
  };
}

test('findings come while the task runs, and again when it is done', async () => {
  const { service, jobs } = await serve(PATIENT);
  const { origin, path, release } = await startHeldCheck(service);
  const all = await follow(service, path);
  release();
  const lines = await all();
  expect(lines).toMatchObject([{ url: `${origin}/gone`, line: 1 }, { summary: { total: 3, broken: 1 } }]);
  expect((await jobs.finished(path)).url).toBe(`${origin}/`);
  expect(await (await follow(service, path))()).toEqual(lines);
  const { headers, text } = await jobs.get(`${path}/results/0/findings?format=html`);
  expect(headers['content-security-policy']).toBe('sandbox');
  expect(text).toContain(`${origin}/gone`);
  for (const missing of ['1/findings', '0/screenshot'])
    expect((await jobs.get(`${path}/results/${missing}`)).status).toBe(404);
});

test('they end with no summary when the job is cancelled', async () => {
  const { service, jobs } = await serve(PATIENT);
  const { path } = await startHeldCheck(service);
  const all = await follow(service, path);
  await jobs.cancel(path);
  expect(await all()).toMatchObject([{ verdict: 'broken' }]);
  expect((await jobs.get(`${path}/results/0/findings`)).text).toBe('');
  expect((await jobs.get(`${path}/results/0/findings?format=html`)).status).toBe(404);
});

test('after a restart, they come again from the first', async () => {
  const settings = { ...PATIENT, ABSOLUTIZE_DATA_DIR: scratch(), ABSOLUTIZE_SHUTDOWN_TIMEOUT_MS: '50' };
  const first = await openService(settings);
  const { path, held, release } = await startHeldCheck(first.address);
  await first.app.close();
  const service = await startService(settings);
  await vi.waitFor(() => expect(held).toHaveLength(2), 60_000);
  const all = await follow(service, path);
  release();
  expect(await all()).toMatchObject([{ verdict: 'broken' }, { summary: { broken: 1 } }]);
});

test.each([
  ['{"links":[{"raw":"],\\"summary\\":"},\n{"raw":","}],"summary":{"total":2}}\n', 2],
  ['{"links":[],"summary":{"total":0}}\n', 0],
])('the report of an earlier release is read: %j', (text, total) => {
  const { links } = JSON.parse(text);
  expect(text.split('\n').flatMap(entriesOfLine)).toEqual([...links, { summary: { total } }]);
});
