/** Holds real responses, and the reference's own examples, against /openapi.json. */
import Ajv from 'ajv/dist/2020.js';
import { expect, test } from 'vitest';
import { STATUS_OF } from '../../routes/problems.js';
import { jobsAt } from '../support/jobs.js';
import { scratch } from '../support/processes.js';
import { freePort, send, startService, startSite } from '../support/servers.js';
import { dereferenced } from '../support/surface.js';

const ajv = new Ajv({ strict: false, validateFormats: false });
const AUTHORIZED = { authorization: 'Bearer k' };

function expectValid(schema, value) {
  expect(ajv.validate(schema, value), `${ajv.errorsText()} in ${JSON.stringify(value)}`).toBe(true);
}

async function described() {
  const service = await startService({
    ABSOLUTIZE_API_KEYS: 'k',
    ABSOLUTIZE_CHECK_RETRIES: '0',
    ABSOLUTIZE_DATA_DIR: scratch(),
  });
  return { service, api: dereferenced((await send(service, '/openapi.json')).json()) };
}

test('every operation gives what the reference says, errors included', async () => {
  const { service, api } = await described();
  const page =
    '<base href="data:,"><a href="old#x" rel=next>x</a><img src="gone"><a href="//[">y</a><style>a{b:url(i)}</style><form action=f>';
  const { origin } = await startSite({
    '/': page,
    '/old': { status: 301, headers: { location: '/' } },
    '/i': { type: 'image/png' },
  });
  const json = (value) => ({ body: JSON.stringify(value), headers: { 'content-type': 'application/json' } });
  const stream = { headers: { accept: 'application/x-ndjson' } };
  const failing = [
    `${origin}/gone`,
    'http://127.0.0.2:9/',
    `http://127.0.0.1:${await freePort()}/`,
    'ftp://127.0.0.1/',
    'nonsense',
  ];
  const client = jobsAt(service, AUTHORIZED);
  const jobs = await Promise.all(
    ['check', 'archive'].map((kind) => client.submit({ kind, urls: [origin, ...failing] })),
  );
  await Promise.all(jobs.map(client.finished));
  const requests = [
    ['/jobs', json({ kind: 'check', urls: [origin] })],
    ['/jobs', json({})],
    ...jobs.flatMap((job) => [
      [job],
      [`${job}/results`],
      [`${job}/results/0`],
      [`${job}/results/1`],
      ...['findings', 'findings?format=html', 'screenshot'].map((part) => [`${job}/results/0/${part}`]),
      [job, { method: 'DELETE' }],
    ]),
    ...['/absolutize', '/links', '/check'].flatMap((route) => [
      [route, { body: page }],
      [route, json({ html: page, url: origin })],
      [route, json([])],
      [route, { body: 'x', headers: { 'content-type': 'image/png' } }],
      [route, { body: '<!--[if x]>'.repeat(20) }],
      ...[origin, `${origin}/i`, ...failing].map((url) => [`${route}?url=${url}`]),
    ]),
    ['/absolutize?strict=true', { body: page }],
    ['/check', json({ urls: failing })],
    [`/check?url=${origin}&depth=1&maxPages=1`, stream],
    ...[origin, `${origin}&format=wacz`, `${origin}&format=html`, `${origin}&render=true`, ...failing].map((url) => [
      `/archive?url=${url}`,
    ]),
    ...[origin, ...failing].map((url) => [`/proxy/${url}`]),
    ['/resolve?url=mailto:a&ref=b'],
    ['/resolve'],
    ['/healthz'],
    ['/readyz'],
    ['/jobs'],
    ['/metrics'],
    ['/metrics', { headers: { authorization: '' } }],
  ];

  const exercised = new Set();
  for (const [path, options = {}] of requests) {
    const { status, headers, text } = await send(service, path, {
      ...options,
      headers: { ...AUTHORIZED, ...options.headers },
    });
    const route = path.startsWith('/proxy/')
      ? '/proxy/{url}'
      : path
          .split('?')[0]
          .replace(/[0-9a-f]{32}/, '{id}')
          .replace(/(?<=results\/)\d/, '{index}');
    const { operationId, responses } =
      api.paths[route][options.method?.toLowerCase() ?? (options.body ? 'post' : 'get')];
    const type = headers['content-type'].split(';')[0];
    const { content, headers: headerSchemas = {} } = responses[status] ?? responses.default ?? {};
    const { schema } = content?.[type] ?? content?.['*/*'] ?? {};
    expect(schema, `${operationId} does not describe ${status} ${type}`).toBeDefined();
    if (type.includes('problem') && responses[status])
      expect(responses[status].description).toContain(JSON.parse(text).code);
    for (const line of type.includes('ndjson') ? text.trim().split('\n') : type.includes('json') ? [text] : [])
      expectValid(schema, JSON.parse(line));
    const documented = Object.keys(headerSchemas).map((name) => name.toLowerCase());
    expect(documented).toEqual(
      expect.arrayContaining(Object.keys(headers).filter((name) => name.startsWith('absolutize-'))),
    );
    exercised.add(operationId);
  }
  expect([...exercised].sort()).toEqual(
    Object.values(api.paths)
      .flatMap(Object.values)
      .map(({ operationId }) => operationId)
      .sort(),
  );
});

test('the examples fit their schemas, and the service gives the example answer to the example request', async () => {
  const { service, api } = await described();
  const examplesIn = (media) =>
    [
      media.example ?? [],
      Object.values(media.examples ?? {}).map(({ value }) => value),
      [media.schema, ...(media.schema.allOf ?? [])].flatMap(({ examples }) => examples ?? []),
    ].flat();
  let count = 0;
  for (const { requestBody, responses } of Object.values(api.paths).flatMap(Object.values)) {
    for (const media of [requestBody, ...Object.values(responses)].flatMap((part) =>
      Object.values(part?.content ?? {}),
    )) {
      for (const example of examplesIn(media)) expectValid(media.schema, example);
      count += examplesIn(media).length;
    }
  }
  expect(count).toBeGreaterThan(10);
  for (const route of ['/absolutize', '/links']) {
    const { requestBody, responses } = api.paths[route].post;
    const [request, answer] = [requestBody, responses[200]].map(
      ({ content }) => examplesIn(content['application/json'])[0],
    );
    const response = await send(service, route, {
      body: JSON.stringify(request),
      headers: { ...AUTHORIZED, 'content-type': 'application/json' },
    });
    expect(response.json()).toEqual(answer);
  }
});

test('every error code is in the reference', async () => {
  const text = JSON.stringify((await described()).api);
  for (const code of Object.keys(STATUS_OF)) expect(text).toContain(`"${code}"`);
});

test('the reference names its schemas, and is under 120 KB', async () => {
  const { bytes, json } = await send(await startService(), '/openapi.json');
  expect(bytes.length).toBeLessThan(120_000);
  expect(Object.keys(json().components.schemas)).toEqual(expect.arrayContaining(['CheckedLink', 'Job', 'Problem']));
});
