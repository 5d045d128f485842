import http from 'node:http';
import { expect, test } from 'vitest';
import { parseLinkHeader } from '../../src/fetch/link-header.js';
import { listen, send, startService, startSite } from '../support/servers.js';

test('Max-Forwards counts down for OPTIONS and TRACE, and at 0 the proxy answers', async () => {
  const [service, { origin, requests }] = [await startService(), await startSite({ '/': '' })];
  const ask = (method, left) =>
    send(service, `${origin}/`, { method, headers: { 'max-forwards': left, cookie: 'secret' } });
  expect((await ask('OPTIONS', '0')).headers.allow).toContain('GET');
  expect((await ask('TRACE', '0')).text).toMatch(/^TRACE http(?![\s\S]*secret)/);
  for (const method of ['OPTIONS', 'TRACE', 'GET']) await ask(method, '3');
  expect(requests.map(({ headers }) => headers['max-forwards'])).toEqual(['2', '2', '3']);
});

test('20 KB of cookies pass the forward proxy', async () => {
  const server = http.createServer({ maxHeaderSize: 1e5 }, ({ headers }, response) =>
    response.end(String(headers.cookie.length)),
  );
  const url = `http://127.0.0.1:${await listen(server)}/`;
  expect((await send(await startService(), url, { headers: { cookie: 'a'.repeat(20_000) } })).text).toBe('20000');
});

test('/proxy takes its URL as it is, percent-encoded, or after a question mark', async () => {
  const [service, { origin, paths }] = [await startService(), await startSite({})];
  const url = `${origin}/a%2Fb/100%?c=d&e`;
  for (const written of [url, encodeURIComponent(url), `?${url}`, encodeURIComponent(`${origin}/é x#f`)])
    await send(service, `/proxy/${written}`);
  expect(paths()).toEqual([...Array(3).fill('/a%2Fb/100%?c=d&e'), '/%C3%A9%20x']);
});

test('Link headers that would swell the head stay as written', async () => {
  const [path, link] = [`/${'a'.repeat(5000)}/`, Array(1000).fill('<p>').join()];
  const { origin } = await startSite({ [path]: { headers: { link } } });
  expect((await send(await startService(), `/proxy/${origin}${path}`)).headers.link).toBe(link);
});

test('an upload with a transfer coding that would be lost is refused', async () => {
  const { origin, requests } = await startSite({});
  const options = { body: 'x', headers: { 'transfer-encoding': 'gzip, chunked' } };
  expect((await send(await startService(), `${origin}/`, options)).json().code).toBe('invalid-body');
  expect(requests).toEqual([]);
});

test.each([
  ['<a>; rel = "x  y"', ['x', 'y']],
  ['<a>; title="b; rel=no"; REL=X; rel=later', ['x']],
  ['<a>; title="\\"; rel=no"; flag; rel=x', ['x']],
])('the relation types of %s', (header, rel) => {
  expect(parseLinkHeader(header)).toEqual([{ target: 'a', rel }]);
});
