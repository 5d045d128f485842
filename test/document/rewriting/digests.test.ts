import { createHash } from 'node:crypto';
import fc from 'fast-check';
import { parse } from 'parse5';
import { expect, test } from 'vitest';
import { DOCUMENT_OPTIONS } from '../../../src/document/options.js';
import { digestsIn } from '../../../src/document/syntax/digests.js';
import { absolutizeDocument } from '../../../src/document/whole-engine.js';
import { absolutize } from '../../../src/index.js';
import { readLimits } from '../../../src/limits.js';
import { readOptions } from '../../../src/option-table.js';
import { digest } from '../../support/digests.js';
import { codesOf } from '../../support/marked.js';

const url = 'https://e.example/a/';
const policy = (sources) => `<meta http-equiv=Content-Security-Policy content="default-src ${sources}">`;
const css = (base) => `p{\n background:url(${base}i.png);content:"é"}`;

test.each([
  ['a style', (code) => `<style>${code}</style>`, css],
  ['a style with CRLF', (code) => `<style>${code.replaceAll('\n', '\r\n')}</style>`, css],
  ['a style in SVG', (code) => `<svg><style>${code.replaceAll('"', '&quot;')}</style></svg>`, css],
  ['a style in a srcdoc', (code) => `<iframe srcdoc="<style>${code.replaceAll('"', '&quot;')}</style>"></iframe>`, css],
  ['a style attribute', (code) => `<p style="${code.replace('&', '&amp;')}">`, (base) => `a:url(${base}i?a&b)`],
  ['a module', (code) => `<script type=module>${code}</script>`, (base) => `import "${base || './'}m.js"`],
  [
    'an import map',
    (code) => `<script type=importmap>${code}</script>`,
    (base) => `{"imports":{"m":"${base || './'}m"}}`,
  ],
])('the digest of %s follows it, in each algorithm and encoding', (_name, wrap, code) => {
  for (const algorithm of ['sha256', 'sha384', 'sha512']) {
    const page = (base) =>
      `<meta charset=latin1>${policy(`'${digest(code(base), algorithm)}' '${digest('other')}'`)}${wrap(code(base))}`;
    expect(absolutize(page(''), { url })).toMatchObject({ output: page(url), rewritten: 1, warnings: [] });
    expect(absolutize(Buffer.from(page(''), 'latin1'), { url }).output.toString('latin1')).toBe(page(url));
  }
});

test('a digest is known however it is spelt', () => {
  const property = fc.property(fc.uint8Array(), fc.constantFrom('sha256', 'sha384', 'sha512'), (bytes, algorithm) => {
    const plain = digest(bytes, algorithm);
    const spellings = [
      `${algorithm.toUpperCase()}-${createHash(algorithm).update(bytes).digest('base64url')}`,
      plain.replaceAll('+', '&#43;').replaceAll('=', '&#x3D;'),
      plain.replaceAll('/', '\\/').replaceAll('+', '\\u002B'),
    ];
    for (const written of spellings)
      expect([...digestsIn(`&#39;${written}&#39;`)]).toEqual([{ digest: plain, start: 5, end: 5 + written.length }]);
  });
  fc.assert(property, { seed: 256, numRuns: 300 });
});

test('a digest that was wrong stays wrong', () => {
  const page = (base) => `${policy(`'${digest(`${css('')} `)}'`)}<style>${css(base)}</style>`;
  expect(absolutize(page(''), { url }).output).toBe(page(url));
});

test('code that was alike and now differs has a digest for each form', () => {
  const style = '<style>a{b:url(i)}</style>';
  const meta = `<meta http-equiv=content-security-policy content='style-src &#39;${digest('a{b:url(i)}')}&#39;'>`;
  const { output } = absolutize(`${meta}${style}<iframe srcdoc="<base href=/>${style}"></iframe>`, { url });
  const [{ attrs }] = parse(output).childNodes[0].childNodes[0].childNodes;
  expect(attrs[1].value).toBe(
    `style-src '${digest(`a{b:url(${url}i)}`)}' '${digest('a{b:url(https://e.example/i)}')}'`,
  );
});

test('map sees each link once, and the digest follows what it wrote', () => {
  const seen = [];
  const map = ({ written }) => `/${seen.push(written)}`;
  const page = (first, second) =>
    `<link href="${first}">${policy(`'${digest(`a{b:url(${second})}`)}'`)}<style>a{b:url(${second})}</style>`;
  expect(absolutize(page('l', 'i'), { url, map }).output).toBe(page('/1', '/2'));
  expect(seen).toEqual(['l', 'i']);
});

test("code that the caller's header vouches for is pinned, and the rest changes", () => {
  const page = (base) => `<style>${css('')}</style><style>a{b:url(${base}j)}</style><img src="${base}i">`;
  const options = { url, headers: { 'Content-Security-Policy': `style-src '${digest(css(''))}'` } };
  const result = absolutize(page(''), options);
  expect(result).toMatchObject({ output: page(url), rewritten: 2, unresolved: 1 });
  expect(codesOf(result)).toEqual(['pinned']);
  expect(() => absolutize(page(''), { ...options, strict: true })).toThrow('i.png');
});

test('the digests that a header grows by are limited', () => {
  const frames = Array.from(
    { length: 50 },
    (_, index) => `<iframe srcdoc="<base href=${index}/><style>a{b:url(i)}</style>"></iframe>`,
  );
  const options = { ...readOptions(DOCUMENT_OPTIONS, { url }), policies: [`'${digest('a{b:url(i)}')}' `.repeat(50)] };
  const rewrite = (outputBytes) =>
    absolutizeDocument({ content: frames.join(''), format: 'html' }, options, readLimits({ outputBytes }));
  expect(rewrite(1_000_000).policies[0].match(/sha256/g)).toHaveLength(2500);
  expect(() => rewrite(50_000)).toThrow('limits.outputBytes');
});
