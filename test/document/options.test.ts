/** Scripts, AMP, and the options that choose or change URLs. */
import { expect, test } from 'vitest';
import { absolutize, extractLinks } from '../../src/index.js';
import { codesOf, expectRewritten } from '../support/marked.js';

const url = 'https://e.example/a/b';
const marked = (text) => text.replaceAll('~', '«https://e.example/a/»').replaceAll('^', '«https://e.example»');
const ld = (value) => `<script type="application/ld+json">${JSON.stringify(value)}</script>`;

test.each([
  [
    '<script type="module">import a from "^/a.js"; export * from \'^/b\'; import(`^/c`); import "d"; import(`/${e}`)</script>',
    {},
  ],
  ['<script>import("/a.js")</script><script type="module">// import "/a"\nf("from \'/b\'")</script>', {}],
  [
    ld({
      '@context': 'https://schema.org',
      '@id': '~i',
      name: 'n',
      image: ['~j'],
      author: { '@id': '_:b', url: '~u' },
    }),
    {},
  ],
  [ld({ '@context': { '@base': 'x/' }, '@id': 'i' }), {}],
  ['<amp-img src="~i" srcset="~j 2x"></amp-img><form action-xhr="~x"></form><div config="c">', {}],
  ['<img data-src="i">', {}],
  [
    '<img data-src="{&quot;a&quot;:1}"><a data-src="#modal" data-original="john.doe"><b data-original="1/5/24">',
    { lazy: true },
  ],
  ['<img data-src="~i" data-srcset="~j 2x" data-original="Title" data-bg="~k.png">', { lazy: true }],
  [
    '<a href="«https://e.example/site»/p"><a href="~q"><a href="«https:»//o.example/">',
    { siteRoot: 'https://e.example/site/' },
  ],
  ['<a href="/api/x"><a href="#y"><a href="^/p">', { skip: '/api/*,#*', strict: true }],
])('%s with %j', (text, options) => expect(expectRewritten(marked(text), { url, ...options }).warnings).toEqual([]));

test('without its base element, a module still finds its imports', () => {
  const page = '<base href="/v/"><script type="module">import "./m.js"</script>';
  expect(absolutize(page, { url, baseElement: 'remove' }).output).toBe(
    '<script type="module">import "https://e.example/v/m.js"</script>',
  );
});

test('a module that cannot be read is named', () => {
  expect(codesOf(absolutize('<script type="module">import "./a"; `</script>', { url }))).toEqual(['unread-part']);
});

test('a skipped URL is not unresolved', () => {
  expect(absolutize('<a href="p">', { skip: ['p'], strict: true })).toMatchObject({ unresolved: 0, warnings: [] });
});

test('map sees each link once, absolute ones too, and what it returns is escaped', () => {
  const seen = [];
  const map = (link) => (seen.push(link) && link.kind === 'resource' ? `/x?u=${link.url}&"` : undefined);
  const page = '<a href="p"><img src="https://o.example/i"><p style="a:url(j)"><base href="/v/">';
  const { output } = absolutize(page, { url, map });
  expect(seen).toMatchObject([
    { url: 'https://e.example/v/p', kind: 'navigation', element: 'a', attribute: 'href' },
    { url: 'https://o.example/i', element: 'img' },
    { url: 'https://e.example/v/j', attribute: 'style' },
  ]);
  expect(extractLinks(output, { url }).links.map((link) => link.url)).toEqual([
    'https://e.example/v/p',
    'https://e.example/x?u=https://o.example/i&%22',
    'https://e.example/x?u=https://e.example/v/j&%22',
  ]);
});

test.each([{ map: 'x' }, { map: () => 1 }, { map: async () => 'x' }, { siteRoot: 'http://[' }])(
  '%o is refused',
  (options) => {
    expect(() => absolutize('<a href="p">', { url, ...options })).toThrow(
      expect.objectContaining({ code: 'invalid-option' }),
    );
  },
);
