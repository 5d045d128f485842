import { describe, expect, test } from 'vitest';
import { absolutize, extractLinks, resolve } from '../../../src/index.js';

const url = 'https://e.example/a/b';
const XHTML = { contentType: 'application/xhtml+xml' };
const SVG = { contentType: 'image/svg+xml' };
const KEEP = { placeholders: 'keep' };
const REMOVE = { baseElement: 'remove' };

/** In an expected document, ~ stands for https://e.example. */
function rewrites(name, input, expected, options = {}) {
  test(name, () => {
    const output = expected.replaceAll('~', 'https://e.example');
    expect(absolutize(input, { url, ...options }).output).toBe(output);
    expect(absolutize(Buffer.from(input), { url, ...options }).output.toString()).toBe(output);
    expect(absolutize(output, { url, ...options }).output).toBe(output);
  });
}

const keeps = (name, input, options) => rewrites(name, input, input, options);

describe('places', () => {
  rewrites(
    'legacy attributes',
    '<html manifest="m"><head profile="p q"><img lowsrc="l" dynsrc="d"><applet codebase="c/">',
    '<html manifest="~/a/m"><head profile="~/a/p ~/a/q"><img lowsrc="~/a/l" dynsrc="~/a/d"><applet codebase="~/a/c/">',
  );
  keeps('attributes on other elements', '<div action="a" data="d" cite="c" background="b" fill="url(f)" content="c">');
  rewrites(
    'msapplication',
    '<meta name="msapplication-TileImage" content="t"><meta name="msapplication-config" content="none">',
    '<meta name="msapplication-TileImage" content="~/a/t"><meta name="msapplication-config" content="none">',
  );
  rewrites(
    'refresh without url=',
    '<meta content="0, n" http-equiv=refresh><meta http-equiv=refresh content="5">',
    '<meta content="0, ~/a/n" http-equiv=refresh><meta http-equiv=refresh content="5">',
  );
  rewrites(
    'srcset descriptors with parentheses',
    '<img srcset="a (x, y) 1x,b,, c">',
    '<img srcset="~/a/a (x, y) 1x,~/a/b,, ~/a/c">',
  );
  rewrites(
    'tags that select drops',
    '<select><option><img src="i"></select>',
    '<select><option><img src="~/a/i"></select>',
  );
  rewrites(
    'an SVG hyperlink to a fragment',
    '<svg><a xlink:href="#x"/><use xlink:href="#x"/></svg>',
    '<svg><a xlink:href="~/a/b#x"/><use xlink:href="#x"/></svg>',
  );
  rewrites(
    'a style element in SVG',
    '<svg><style>a{b:url(i?a&amp;b)}<![CDATA[c{d:url(j?a&b)}]]></style>',
    '<svg><style>a{b:url(~/a/i?a&amp;b)}<![CDATA[c{d:url(~/a/j?a&b)}]]></style>',
  );
  rewrites(
    'import map scopes, keys and integrity',
    '<script type=" ImportMap ">{"imports":{"./k":"\\/v","x":"bare"},"scopes":{"s/":{"m":"../m"}},"integrity":{"./i":"./no"},"other":{"a":"./no"}}</script>',
    '<script type=" ImportMap ">{"imports":{"~/a/k":"~/v","x":"bare"},"scopes":{"~/a/s/":{"m":"~/m"}},"integrity":{"~/a/i":"./no"},"other":{"a":"./no"}}</script>',
  );
  keeps('other JSON', '<script type="application/json">{"imports":{"a":"./no"}}</script>');
  rewrites(
    'a same-scheme reference without slashes',
    '<a href="https:g"><a href="http:g">',
    '<a href="~/a/g"><a href="http:g">',
  );
});

describe('quoting', () => {
  rewrites(
    'a reference in text that runs into the URL',
    '<svg><style>@import &quota&quot;',
    '<svg><style>@import &quot;~/a/a&quot;',
  );
  rewrites(
    'a hyperlink with no value',
    '<a href><a href=><a href class=x>',
    '<a href="~/a/b"><a href="~/a/b"><a href="~/a/b" class=x>',
  );
  rewrites(
    'an unquoted value with several URLs and quotes',
    '<p style=a:url("i"),url(j) x>',
    '<p style="a:url(&quot;~/a/i&quot;),url(~/a/j)" x>',
  );
  rewrites(
    'an unquoted value with very many quotes',
    `<p style=a:url("i"),url(j)${'"'.repeat(15)} x>`,
    `<p style=a:url("~/a/i"),url(~/a/j)${'"'.repeat(15)} x>`,
  );
  keeps('an unquoted value that does not change', '<a href=https://x.example/ style=a:url(#f)>');
  rewrites(
    'unquoted in unquoted',
    '<iframe srcdoc=&lt;a/href=p&#32;x="y"&gt;></iframe>',
    '<iframe srcdoc="&lt;a/href=&quot;~/a/p&quot;&#32;x=&quot;y&quot;&gt;"></iframe>',
  );
  rewrites('a reference without its semicolon', '<p style="a:url(&quot/i&quot)">', '<p style="a:url(&quot;~/i&quot)">');
  rewrites(
    'CSS in an attribute in srcdoc',
    '<iframe srcdoc="<p style=\'a:url(i?x&amp;amp;y\\(\\))\'>"></iframe>',
    '<iframe srcdoc="<p style=\'a:url(~/a/i?x&amp;amp;y\\(\\))\'>"></iframe>',
  );
  rewrites('a space in the base, in srcset', '<img srcset="i 1x">', '<img srcset="x://h/a%20b/i 1x">', {
    url: 'x://h/a b/',
    dialect: 'rfc3986',
  });
});

describe('the base', () => {
  rewrites(
    'srcdoc has its own',
    '<base href="/o/"><iframe srcdoc="<base href=\'i/\'><img src=\'p\'>"></iframe><img src="p">',
    '<base href="~/o/"><iframe srcdoc="<base href=\'~/o/i/\'><img src=\'~/o/i/p\'>"></iframe><img src="~/o/p">',
  );
  rewrites(
    'none in noscript or SVG counts',
    '<noscript><base href="/n/"></noscript><svg><base href="/s/"/></svg><img src="p">',
    '<noscript><base href="~/n/"></noscript><svg><base href="~/s/"/></svg><img src="~/a/p">',
  );
  rewrites(
    'an unusable first one is not replaced by a second',
    '<base href="javascript:x"><base href="/2/"><img src="p">',
    '<base href="javascript:x"><base href="~/2/"><img src="~/a/p">',
  );
  rewrites(
    'removal keeps other attributes',
    '<base href="/v/" target=_top href=x><BASE\nHREF=/w/><img src="p">',
    '<base target=_top><img src="~/v/p">',
    REMOVE,
  );
  rewrites('removal makes no tag of the text around it', '<<base href="/v/">img src=p>', '<<base>img src=p>', REMOVE);
  rewrites('removal in XHTML takes the end tag too', 'Q&A<base href="/v/"></base><base href="/w/"/>', 'Q&A', {
    ...XHTML,
    ...REMOVE,
  });

  test.each([
    '"https://h.example/x/"',
    '"<URL:https://h.example/x/>"',
    ' <url:https://h.example/\r\n x/> ',
    ['https://h.example/x/', 'https://no.example/'],
  ])('the header %j', (value) =>
    expect(absolutize('', { headers: { 'Content-Base': value } }).base).toEqual({
      url: 'https://h.example/x/',
      source: 'header',
    }),
  );

  test('an unusable header gives way to the next, with a warning', () => {
    const { base, warnings } = absolutize('', {
      url,
      headers: new Headers({ 'base-url': 'javascript:x', base: '/h/' }),
    });
    expect(base.url).toBe('https://e.example/h/');
    expect(warnings).toMatchObject([{ code: 'unusable-base' }]);
  });
});

describe('XML', () => {
  keeps('an entity from a DTD', '<svg><image href="&c;i" style="a:url(&notes;)"/></svg>', SVG);
  rewrites(
    'a style sheet instruction, prefixes and CDATA',
    '<?xml-stylesheet href="s.css"?><s:svg xmlns:s="http://www.w3.org/2000/svg" xmlns:l="http://www.w3.org/1999/xlink"><s:use l:href="u#x" fill="url(f)"/><s:use href="#y"/><s:style><![CDATA[@import "i?a&b";]]></s:style></s:svg>',
    '<?xml-stylesheet href="~/a/s.css"?><s:svg xmlns:s="http://www.w3.org/2000/svg" xmlns:l="http://www.w3.org/1999/xlink"><s:use l:href="~/a/u#x" fill="url(~/a/f)"/><s:use href="#y"/><s:style><![CDATA[@import "~/a/i?a&b";]]></s:style></s:svg>',
    SVG,
  );
  keeps(
    'a DTD, comments and CDATA are not markup',
    '<!DOCTYPE s [<!ENTITY e "<a href=\'x\'/>">]><s><!-- <a href="x"/> --><![CDATA[<a href="x"/>]]></s>',
    SVG,
  );
  rewrites(
    'there is no raw text',
    '<html><title/><textarea><a href="p"/></textarea><h:base xmlns:h="http://www.w3.org/1999/xhtml" href="/v/"/></html>',
    '<html><title/><textarea><a href="~/v/p"/></textarea><h:base xmlns:h="http://www.w3.org/1999/xhtml" href="~/v/"/></html>',
    XHTML,
  );
});

describe('placeholders', () => {
  keeps(
    'at the start',
    '<a href="{% url \'x\' %}"><a href="${x}"><a href="<%= x %>"><img src=" {{ x }}/i"><a href="http{{s}}://h/">',
    KEEP,
  );
  rewrites(
    'later, byte for byte',
    '<a href="u?a=<%= a && b %>&c=*|C|*"><a href="//{{ host }}/x">',
    '<a href="~/a/u?a=<%= a && b %>&c=*|C|*"><a href="https://{{ host }}/x">',
    KEEP,
  );
  rewrites(
    'in srcset and CSS',
    '<img srcset="i/{{ a, b }}.png 1x, {{ c }} 2x" style="a:url(j/{{ d(1) }})"><style>a{b:url(k/{{ f("g") }})}</style>',
    '<img srcset="~/a/i/{{ a, b }}.png 1x, {{ c }} 2x" style="a:url(~/a/j/{{ d(1) }})"><style>a{b:url(~/a/k/{{ f("g") }})}</style>',
    KEEP,
  );
  rewrites(
    'with no quotes added around them',
    '<a href=u/{{ id }}><a href=u?a=1{{f("x")}}>',
    '<a href=~/a/u/{{ id }}><a href=~/a/u?a=1{{f("x")}}>',
    KEEP,
  );
  keeps('in the base', '<base href="{{ cdn }}/"><img src="i">', { ...KEEP, ...REMOVE });
  rewrites(
    'in a host, a port, or before a URL in the query',
    '<a href="//bü{{n}}.de/"><a href="//h:{{p}}/"><a href="in{{q}}?to=http://x">',
    '<a href="https://bü{{n}}.de/"><a href="https://h:{{p}}/"><a href="~/a/in{{q}}?to=http://x">',
    KEEP,
  );
});

describe('results and errors', () => {
  test('warnings are coded and located', () => {
    const { warnings, unresolved } = absolutize('é\r\n😀<a href="//[x"><a href="http://[y">', { url });
    expect(unresolved).toBe(1);
    expect(warnings).toMatchObject([
      { code: 'invalid-url', line: 2, column: 11 },
      { code: 'invalid-url', line: 2, column: 26 },
    ]);
  });

  test('warnings are bounded', () => {
    const { warnings } = absolutize('<a href="//[">'.repeat(150), { url });
    expect(warnings).toHaveLength(101);
    expect(warnings.at(-1).message).toContain('50 more');
  });

  test.each([
    [() => absolutize('', { dialet: 'whatwg' }), 'invalid-option', 'dialet'],
    [() => absolutize('', url), 'invalid-option', 'object'],
    [() => absolutize('', { url: 'javascript://x/' }), 'invalid-option', 'absolute URL'],
    [() => absolutize('', { limits: { depth: 0 } }), 'invalid-option', 'depth'],
    [() => resolve('a', url, { dialect: 'x' }), 'invalid-option', 'rfc3986'],
    [() => resolve(null, url), 'invalid-option', 'string'],
    [() => absolutize(undefined), 'invalid-body', 'string'],
    [() => extractLinks('', { contentType: 'image/png' }), 'unsupported-media-type', 'image/png'],
    [() => absolutize('<a href=p>', { strict: true }), 'unresolved-urls', '"p"'],
  ])('error %#', (call, code, words) => {
    expect(call).toThrow(expect.objectContaining({ code, message: expect.stringContaining(words) }));
  });

  test('a view into a larger buffer is read as itself, and is not changed', () => {
    const whole = new TextEncoder().encode('xx<a href="p">yy');
    expect(Buffer.from(absolutize(whole.subarray(2, -2), { url: new URL(url) }).output).toString()).toBe(
      '<a href="https://e.example/a/p">',
    );
    expect(Buffer.from(whole).toString()).toBe('xx<a href="p">yy');
  });
});
