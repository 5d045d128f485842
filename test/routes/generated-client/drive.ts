/** Calls each operation through the types that openapi-typescript has written to api.ts. */
import assert from 'node:assert/strict';
import createClient from 'openapi-fetch';
import type { components, paths } from './api.js';

const [baseUrl, url] = process.argv.slice(2);
const client = createClient<paths>({ baseUrl });
client.use({ onRequest: ({ request, schemaPath }) => void console.log(request.method, schemaPath) });
const [body, query, parseAs] = [{ html: '<a href=gone>x</a>', url }, { url }, 'text' as const];

const { data: rewritten } = await client.POST('/absolutize', { body });
assert.equal(typeof rewritten === 'object' && 'html' in rewritten && rewritten.rewritten, 1);
assert.match((await client.GET('/absolutize', { params: { query }, parseAs })).data ?? '', /http:.*gone/);
assert.equal((await client.GET('/resolve', { params: { query: { url, ref: 'a' } } })).data?.whatwg, `${url}a`);
for (const { data } of [await client.POST('/links', { body }), await client.GET('/links', { params: { query } })])
  assert.equal(data && 'links' in data && data.links[0].raw, 'gone');
for (const { data } of [await client.POST('/check', { body }), await client.GET('/check', { params: { query } })])
  assert.equal(data && 'summary' in data && data.summary.broken, 1);
assert.match(
  (await client.GET('/archive', { params: { query: { url, format: 'html' } }, parseAs })).data ?? '',
  /gone/,
);
assert.equal((await client.GET('/proxy/{url}', { params: { path: { url } }, parseAs })).response.status, 200);

const job: components['schemas']['Job'] | undefined = (
  await client.POST('/jobs', { body: { kind: 'check', urls: [url] } })
).data;
assert.ok(job);
const params = { path: { id: job.id, index: 0 } };
assert.match((await client.GET('/jobs/{id}/results/{index}/findings', { params, parseAs })).data ?? '', /"summary"/);
while ((await client.GET('/jobs/{id}', { params })).data?.state === 'running');
assert.equal((await client.GET('/jobs')).data?.jobs[0].url, url);
assert.match((await client.GET('/jobs/{id}/results', { params, parseAs })).data ?? '', /"index":0/);
const { data: report } = await client.GET('/jobs/{id}/results/{index}', { params });
assert.equal(typeof report === 'object' && report.links[0].verdict, 'broken');
// A check has none. test/e2e/pages.test.ts sees a real one.
assert.equal((await client.GET('/jobs/{id}/results/{index}/screenshot', { params })).error?.code, 'not-found');
assert.equal(
  (await client.DELETE('/jobs/{id}', { params: { ...params, query: { purge: true } } })).data?.state,
  'done',
);

assert.equal((await client.GET('/healthz')).data?.status, 'ok');
assert.equal((await client.GET('/readyz')).data?.status, 'ok');
assert.match((await client.GET('/metrics', { parseAs })).data ?? '', /absolutize_requests_total/);

// @ts-expect-error The types know the formats, as the service does.
const refused = await client.GET('/archive', { params: { query: { url, format: 'pdf' } } });
assert.equal(refused.error?.code, 'invalid-option');
