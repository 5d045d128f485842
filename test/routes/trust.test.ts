/** A page of another site, or a foreign Host, gets no private address and no list of jobs from a keyless service. */
import { expect, test } from 'vitest';
import { jobsAt, serve } from '../support/jobs.js';
import { postJson, send, startSite } from '../support/servers.js';

const SETTINGS = { ABSOLUTIZE_HOSTS: 'Links.example:8080', ABSOLUTIZE_CORS_ORIGINS: 'https://app.example' };
const STRANGERS = [
  { 'sec-fetch-site': 'cross-site' },
  { origin: 'https://other.example' },
  { origin: 'null' },
  { host: 'rebound.example:3000', 'sec-fetch-site': 'same-origin' },
  { host: '127.0.0.1.rebound.example' },
];

test.each(STRANGERS)('%j reaches nothing private, and the rest works', async (headers) => {
  const { origin, requests } = await startSite({ '/': '<p>' });
  const { service } = await serve(SETTINGS);
  // What a trusted request has cached must not show through.
  await postJson(service, '/check', { urls: [origin] });
  requests.length = 0;
  const refusal = { status: 403, detail: expect.stringContaining('ABSOLUTIZE_HOSTS') };
  const routes = [
    '/absolutize?url=',
    '/links?url=',
    '/check?url=',
    '/archive?url=',
    '/playground/explain?url=',
    '/proxy/',
  ];
  for (const path of [...routes.map((route) => route + origin), '/jobs'])
    expect((await send(service, path, { headers })).json(), path).toMatchObject(refusal);
  expect((await postJson(service, '/absolutize', { url: origin }, headers)).json()).toMatchObject(refusal);
  expect((await postJson(service, '/check', { urls: [origin] }, headers)).json().links[0].reason).toBe(
    'blocked-address',
  );
  const jobs = jobsAt(service, headers);
  const path = await jobs.submit({ kind: 'archive', urls: [origin] });
  await jobs.finished(path);
  expect(await jobs.lines(path)).toMatchObject([{ problem: refusal }]);
  expect((await jobs.post({ kind: 'check', urls: ['a'], notify: origin })).json()).toMatchObject(refusal);
  expect(requests).toEqual([]);
  expect((await send(service, '/absolutize?url=http://a/', { headers, body: '<a href=b>' })).text).toContain(
    'http://a/b',
  );
});

test.each([
  [{ 'sec-fetch-site': 'same-origin' }, {}],
  [{ 'sec-fetch-site': 'none', host: 'localhost:3000' }, {}],
  [{ host: '[::1]:3000', origin: 'http://[::1]:3000' }, {}],
  [{ host: 'links.example', origin: 'https://links.example' }, {}],
  [{ 'sec-fetch-site': 'cross-site', origin: 'https://app.example' }, {}],
  [{ host: 'other.example', authorization: 'Bearer k' }, { ABSOLUTIZE_API_KEYS: 'k' }],
])('%j with %j is trusted', async (headers, environment) => {
  const { origin } = await startSite({ '/': '<p>' });
  const { service } = await serve({ ...SETTINGS, ...environment });
  for (const path of [`/absolutize?url=${origin}`, '/jobs'])
    expect((await send(service, path, { headers })).status).toBe(200);
});

test('a page that was opened through either proxy loads its own resources', async () => {
  const { origin } = await startSite({ '/': '<p>', '/i.png': { type: 'image/png' } });
  const { service } = await serve();
  const statusOf = async (path, site, destination) =>
    (await send(service, path, { headers: { 'sec-fetch-site': site, 'sec-fetch-dest': destination } })).status;
  expect(await statusOf(`${origin}/i.png`, 'cross-site', 'image')).toBe(200);
  expect(await statusOf(`/proxy/${origin}/`, 'cross-site', 'document')).toBe(403);
  expect(await statusOf(`/proxy/${origin}/i.png`, 'cross-site', 'image')).toBe(403);
  expect(await statusOf(`/proxy/${origin}/`, 'none', 'document')).toBe(200);
  expect(await statusOf(`/proxy/${origin}/i.png`, 'cross-site', 'image')).toBe(200);
  expect(await statusOf(`/proxy/${origin}/`, 'cross-site', 'empty')).toBe(403);
});
