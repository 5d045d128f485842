import { gunzipSync, gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { scratch } from '../support/processes.js';
import { send, startService, startSite, withQuery } from '../support/servers.js';
import { readWarcFolder } from '../support/warc.js';

const PAGE = '\n<!doctype html><img src="i.png">';
const untyped =
  (body, headers = {}) =>
  (_request, response) =>
    response.writeHead(200, headers).end(body);
const slowly = (_request, response) =>
  response.write(PAGE.slice(0, 5), () => setTimeout(() => response.end(PAGE.slice(5)), 50));

describe.each([
  ['no type', untyped(PAGE)],
  ['no type, gzipped', untyped(gzipSync(PAGE), { 'content-encoding': 'gzip' })],
  ['no type, in pieces', slowly],
  ['an unknown type', untyped(PAGE, { 'content-type': 'unknown/unknown' })],
  ['a type that is said twice', untyped(PAGE, { 'content-type': 'text/html, text/html' })],
  ['a second type that is no type', untyped(PAGE, { 'content-type': ['text/html', 'nonsense'] })],
])('a page with %s', (_name, page) => {
  test('is rewritten, crawled, archived and recorded', async () => {
    const { origin } = await startSite({ '/': '<a href="p">', '/p': page });
    const folder = scratch();
    const service = await startService({ ABSOLUTIZE_WARC_DIR: folder });
    const url = `${origin}/p`;
    for (const path of [withQuery('/absolutize', { url }), `/proxy/${url}`, url]) {
      expect((await send(service, path)).text, path).toBe(PAGE.replace('i.png', `${origin}/i.png`));
    }
    expect((await send(service, `/proxy/${url}`)).headers['content-type']).toContain('text/html');
    expect((await send(service, withQuery('/check', { url: origin, depth: 1 }))).json().summary).toMatchObject({
      pages: 2,
      broken: 1,
    });
    expect(gunzipSync((await send(service, withQuery('/archive', { url }))).bytes).toString()).toContain('GET /i.png');
    expect((await readWarcFolder(folder)).filter(({ type }) => /response|revisit/.test(type))).toHaveLength(3);
  });
});

test.each([
  ['text', untyped('See <img src="i.png">')],
  ['a large file', untyped(`GIF89a${'<img src="i.png">'.repeat(50_000)}`)],
  ['a page that forbids sniffing', untyped(PAGE, { 'x-content-type-options': 'nosniff' })],
])('%s of no type passes both proxies unchanged', async (_name, file) => {
  const { origin } = await startSite({ '/': file });
  const service = await startService();
  const { text } = await send(origin, '/');
  for (const path of [`/proxy/${origin}/`, `${origin}/`]) expect((await send(service, path)).text === text).toBe(true);
});

test.each([
  ['/a', { type: 'text/plain', body: '{"a": "<img src=i>"}' }],
  ['/a', untyped('%PDF-1.7 <img src=i>')],
])('what is fetched and is no document is refused: %#', async (path, file) => {
  const { origin } = await startSite({ [path]: file });
  expect((await send(await startService(), withQuery('/absolutize', { url: origin + path }))).status).toBe(415);
});

test('Markdown that is served as plain text is told by its name', async () => {
  const { origin } = await startSite({ '/README.md': { type: 'text/plain', body: '`<img src=i>`' } });
  const { text, headers } = await send(await startService(), withQuery('/absolutize', { url: `${origin}/README.md` }));
  expect([text, headers['content-type']]).toEqual(['`<img src=i>`', 'text/markdown; charset=utf-8']);
});
