import { expect, test } from 'vitest';
import { extractLinks } from '../../src/index.js';
import { absolutizeCommand } from '../support/processes.js';
import { postJson, send, startService, startSite, withQuery } from '../support/servers.js';

const url = 'https://e.example/a/';
const linksOf = (html, options) => extractLinks(html, { url, ...options }).links;

test.each([
  ['<link rel="Alternate StyleSheet" href=p>', 'resource'],
  ['<link rel="shortcut icon" href=p>', 'resource'],
  ['<link rel=canonical href=p>', 'metadata'],
  ['<link rel=dns-prefetch href=p>', 'hint'],
  ['<link rel=pingback href=p>', 'form'],
  ['<button formaction=p>', 'form'],
  ['<meta property=og:image content=p>', 'metadata'],
  ['<meta http-equiv=refresh content="0;p">', 'navigation'],
  ['<svg><use href=p>', 'resource'],
  ['<svg><a xlink:href=p>', 'navigation'],
  ['<style>@import "p"</style>', 'resource'],
])('%s is a link of the kind %s', (html, kind) => {
  expect(linksOf(html)).toMatchObject([{ kind, url: `${url}p` }]);
});

test('the text of a hyperlink follows the tree', () => {
  const html = '<a href=1>\n a &amp; <script>no</script><p>b</a>no<p><a href=2>c<p>d</p></a><a href=3><img src=4></a>';
  expect(linksOf(html).map(({ text }) => text)).toEqual(['a & b', 'cd', '', null]);
});

test('a link inside CSS inside srcdoc has its own span', () => {
  const html = '😀\n<iframe srcdoc="é&lt;p style=&quot;a:url(x&amp;amp;y)&quot;>">';
  expect(linksOf(Buffer.from(html))).toMatchObject([
    { url: `${url}x&y`, raw: 'x&amp;amp;y', element: 'p', attribute: 'style', line: 2, column: 42, start: 47, end: 58 },
  ]);
});

test('the base element and references within the document are no links', () => {
  expect(linksOf('<base href="/v/"><img src="" usemap="#m" style="a:url(#f)"><svg><use href="#i">')).toEqual([]);
});

test('anchors are those that a fragment can reach', () => {
  const html = '<p id=a><p id=a><template><p id=no></template><td id=no><iframe srcdoc="<p id=no>"></iframe><svg id=é>';
  expect(extractLinks(html).anchors).toEqual(['a', 'é']);
});

test('GET /links fetches, and a JSON body has offsets in UTF-8', async () => {
  const service = await startService();
  const { origin } = await startSite({ '/': 'é<a href="p">' });
  const fetched = (await send(service, withQuery('/links', { url: origin }))).json();
  expect(fetched).toMatchObject({ encoding: 'UTF-8', warnings: [], links: [{ url: `${origin}/p`, start: 11 }] });
  expect((await postJson(service, '/links', { html: 'é<a href="p">', url: `${origin}/` })).json()).toEqual(fetched);
});

test('the command lists a link a line, or as JSON', async () => {
  const input = '<a href="p"><img src="//[\x1b">';
  const { stdout } = await absolutizeCommand(['links', '--url', url], { input });
  expect(stdout).toBe(`stdin:1:10\tnavigation\t${url}p\nstdin:1:23\tresource\t//[\\u001b\n`);
  const asJson = await absolutizeCommand(['links', '--url', url, '--format', 'json'], { input });
  expect(JSON.parse(asJson.stdout)).toEqual(extractLinks(input, { url }));
});
