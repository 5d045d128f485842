/** A document as a form's file, and JSON that only names a URL. */
import { expect, test } from 'vitest';
import { postJson, send, startService, startSite } from '../support/servers.js';

const url = 'https://e.example/';

function upload(address, fields) {
  const body = new FormData();
  for (const [name, value] of Object.entries(fields)) body.append(name, value);
  return fetch(address, { method: 'POST', body });
}

test('a file is told by its name, keeps its bytes, and has options beside it', async () => {
  const service = await startService();
  const text = (link) => Buffer.from(`\xe9 \`<img src=i>\` [a](${link}) [b](#b)\r\n--${' '.repeat(100_000)}`, 'latin1');
  const file = new File([text('p')], 'é "a".md');
  const response = await upload(`${service}/absolutize?url=https://o.example/`, {
    file,
    url,
    fragments: 'keep',
    skip: '',
  });
  expect(response.headers.get('content-type')).toMatch(/^text\/markdown/);
  expect(Buffer.from(await response.arrayBuffer()).equals(text(`${url}p`))).toBe(true);
});

test('listing and checking take an upload, and a text field named html is UTF-8', async () => {
  const [service, { origin }] = [await startService(), await startSite({ '/%C3%A9': '' })];
  const fields = { html: '<meta charset="koi8-r"><a href="é"><a href="gone">', url: origin };
  expect((await (await upload(`${service}/links`, fields)).json()).links).toHaveLength(2);
  expect((await (await upload(`${service}/check`, fields)).json()).summary).toMatchObject({ ok: 1, broken: 1 });
});

test.each([
  [{ url }, 400, 'no file'],
  [{ a: new File(['a'], 'a'), b: new File(['b'], 'b') }, 400, '2 files'],
  [{ file: new File(['a'], 'a'), uri: url }, 400, 'no option "uri"'],
  [{ file: new File(['<p>'], 'a.js') }, 415, 'a script'],
])('a wrong form is named: %#', async (fields, status, detail) => {
  const response = await upload(`${await startService()}/absolutize`, fields);
  expect(await response.json()).toMatchObject({ status, detail: expect.stringContaining(detail) });
});

test('JSON with only a url has it fetched, with the headers given', async () => {
  const { origin, requests } = await startSite({
    '/': { status: 302, headers: { location: '/a/' } },
    '/a/': { type: 'text/html; charset=koi8-r', body: Buffer.from('\xc4<a href="./">', 'latin1') },
  });
  const service = await startService();
  const request = { url: origin, requestHeaders: { 'X-Token': 't' } };
  expect((await postJson(service, '/absolutize', request)).json()).toMatchObject({
    html: `д<a href="${origin}/a/">`,
    url: `${origin}/a/`,
    contentType: 'text/html',
    warnings: [],
  });
  expect((await postJson(service, '/links', request)).json().links).toHaveLength(1);
  expect((await postJson(service, '/check', request)).json().summary).toMatchObject({ ok: 1, clean: true });
  expect(new Set(requests.map(({ headers }) => headers['x-token']))).toEqual(new Set(['t']));
});

test('a request whose html is missing by mistake fetches nothing', async () => {
  const [service, { origin, requests }] = [await startService(), await startSite({ '/': '<p>' })];
  expect((await postJson(service, '/absolutize', { url: origin, html: null })).status).toBe(400);
  expect((await postJson(service, '/absolutize', { url: origin, content: '<p>' })).status).toBe(400);
  expect((await postJson(service, `/absolutize?url=${origin}`, {})).status).toBe(400);
  expect(requests).toEqual([]);
});

test('a JSON Feed that is posted as application/json is told its own type', async () => {
  const headers = { 'content-type': 'application/json' };
  const response = await send(await startService(), '/absolutize', { headers, body: '{"version":"1","items":[]}' });
  expect(response.json().detail).toContain('application/feed+json');
});
