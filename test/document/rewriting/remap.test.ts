import { expect, test } from 'vitest';
import { absolutize } from '../../../src/index.js';
import { codesOf } from '../../support/marked.js';

const url = 'https://e.example/a/';
const TO_NEW = 'https://e.example/=https://new.example/';
const TO_CDN = 'https://e.example/=https://cdn.example/v1';
const policy = (text) => `<meta http-equiv=content-security-policy content="${text}">`;

test.each([
  ['p', 'https://new.example/a/p'],
  ['HTTPS://E.example', 'https://new.example/'],
  ['/docs?q#f', 'https://docs.example/?q#f'],
  ['/docs/p', 'https://docs.example/p'],
  ['/docs2', 'https://new.example/docs2'],
  ['HTTPS://O.example', 'HTTPS://O.example'],
  ['https://e.example.org/', 'https://e.example.org/'],
  ['mailto:a@e.example', 'mailto:a@e.example'],
])('%s goes to %s', (written, moved) => {
  const remap = ['https://e.example/docs=https://docs.example', TO_NEW];
  expect(absolutize(`<a href="${written}">`, { url, remap }).output).toBe(`<a href="${moved}">`);
});

test('resources try their own rules first, in every place, and an import map moves with its modules', () => {
  const page = (pages, files) =>
    `<base href="${pages}/a/"><a href="${pages}/p"><img srcset="${files}/i 2x" style="a:url(${files}/j)">
    <script type=importmap>{"imports":{"${files}/m.js":"${files}/n.js","lib/":"${files}/lib/"}}</script>`;
  for (const before of ['', 'https://e.example']) {
    expect(absolutize(page(before, before), { url, remap: TO_NEW, remapResources: TO_CDN }).output).toBe(
      page('https://new.example', 'https://cdn.example/v1'),
    );
  }
});

test('map comes last, and skip, fragments and placeholders still hold', () => {
  const map = (link) => (link.kind === 'resource' ? `${link.url}?v=2` : undefined);
  const options = { url, remap: TO_NEW, map, skip: '/s', fragments: 'keep', placeholders: 'keep' };
  expect(absolutize('<img src="/i"><a href="/s"><a href="#f"><a href="https://e.example/{{a}}">', options).output).toBe(
    '<img src="https://new.example/i?v=2"><a href="/s"><a href="#f"><a href="https://new.example/{{a}}">',
  );
});

test.each([
  ['<svg><use href="~/s.svg#a"/></svg>', 'https://new.example', ['not-remapped']],
  ['<video><track src="~/t.vtt"></video>', 'https://new.example', ['not-remapped']],
  ['<iframe src="~/p"></iframe>', 'https://new.example', ['not-remapped']],
  ['<p style="filter: url(~/f.svg#a)">', 'https://new.example', ['not-remapped']],
  ['<?xml-stylesheet type="text/xsl" href="~/s.xsl"?><rss></rss>', 'https://new.example', ['not-remapped']],
  [`<style>@font-face{src:url(~/f)}</style>${policy("font-src 'self'")}`, 'https://cdn.example/v1', ['policy-blocks']],
  [`${policy('default-src https://e.example')}<img src="~/i">`, 'https://cdn.example/v1', ['policy-blocks']],
  ['<script src="~/j" integrity="sha256-x"></script>', 'https://new.example', ['not-remapped']],
  [`${policy("font-src 'self'; img-src *")}<img src="~/i">`, 'https://cdn.example/v1', ['policy-blocks']],
  [`${policy("default-src 'self' cdn.example; base-uri 'self'")}<img src="~/i">`, 'https://cdn.example/v1', []],
  ['<script src="~/j" integrity="sha256-x" crossorigin></script>', 'https://cdn.example/v1', []],
  ['<script src="~/j" integrity="sha256-x" type=module></script>', 'https://cdn.example/v1', []],
])('%s goes where a browser will load it', (page, origin, codes) => {
  const result = absolutize(page.replace('~', ''), { url, remap: TO_NEW, remapResources: TO_CDN });
  expect(result.output).toBe(page.replace('~', origin));
  expect(codesOf(result)).toEqual(codes);
});

test.each([
  '/a=/b',
  'https://e.example/',
  'https://e.example/=folder',
  'https://e.example/=https://[',
  Array(1001).fill(TO_NEW).join(),
])('a faulty rule is refused: %#', (remapResources) =>
  expect(() => absolutize('', { remapResources })).toThrow('The option remapResources'),
);
