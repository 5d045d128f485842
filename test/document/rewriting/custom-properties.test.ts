import { expect, test } from 'vitest';
import { codesOf, expectRewritten } from '../../support/marked.js';

const url = 'https://e.example/a/';
const [HERE, ROOT] = [`«${url}»`, '«https://e.example»'];

test.each([
  `<style>p{--a:url(${HERE}i);--b:var(--a)}</style><p style="background:var(--b)">`,
  `<link rel=stylesheet href="${HERE}s.css"><p style="--a:url(${HERE}i);background:var(--a)">`,
  `<link rel=stylesheet href="${HERE}css/s.css"><p style="--a:url(${ROOT}/i);background:var(--b,url(${HERE}j))">`,
  `<link rel=stylesheet href="//o.example/s.css"><p style="--a:url(data:,x)">`.replace('"//', '"«https:»//'),
  `@property --a{syntax:"<image>";initial-value:url(${HERE}i)} p{--a:url(${HERE}j)}`,
  `:root{--a:image-set("${HERE}i" 1x)} p{background:var(--a)}`,
])('the base is known in %s', (marked) => expect(expectRewritten(marked, { url }).warnings).toEqual([]));

test.each([
  '<p style="--a:url(i)">',
  ':root{--a:url(i);--b:var(--a)}',
  `@import "${HERE}parts/p.css"; p{--a:url(i);background:var(--a)}`,
  `<p style="--a:url(i);background:var(--a)"><link rel=stylesheet href="${HERE}css/s.css">`,
  '<link rel=stylesheet href="https://o.example/s.css"><p style="--a:url(/i)">',
  `<p style="--a:url(i)"><iframe srcdoc="<base href='${ROOT}/'><p style='background:var(--a)'>"></iframe>`,
])('the base is uncertain in %s', (marked) => {
  const result = expectRewritten(marked, { url });
  expect(codesOf(result)).toEqual(['uncertain-base']);
  expect(result.unresolved).toBe(1);
});
