import fc from 'fast-check';
import { parse } from 'parse5';
import { expect, test } from 'vitest';
import { absolutize, extractLinks } from '../../src/index.js';
import { hostile, hostileBase } from '../oracle/hostile.js';
import { markup } from '../oracle/markup.js';

const SEEDED = { seed: 2396, numRuns: 3000 };
const dialect = fc.constantFrom('whatwg', 'rfc3986', 'rfc2396', 'rfc1808');
const options = fc.record({ dialect, url: hostileBase, contentType: fc.constant('text/html') });

/** The elements and attribute names of a document and of those nested in it. */
function shape(text, scriptingEnabled) {
  const describe = (node) => [
    node.nodeName,
    node.attrs?.map(({ name, value }) => (name === 'srcdoc' ? shape(value, scriptingEnabled) : name)),
    (node.content ?? node).childNodes?.map(describe),
  ];
  return describe(parse(text, { scriptingEnabled }));
}

test('rewriting twice gives what rewriting once gave', () => {
  const property = fc.property(markup, options, (text, chosen) => {
    const { output } = absolutize(text, chosen);
    expect(absolutize(output, chosen)).toMatchObject({ output, rewritten: 0 });
  });
  fc.assert(property, SEEDED);
});

test('the output has the same links, in the same tree', () => {
  const property = fc.property(markup, options, (text, chosen) => {
    const { output } = absolutize(text, chosen);
    // White space cannot stand in a srcset, so there a rewritten URL has it percent-encoded.
    const urls = (html) =>
      extractLinks(html, chosen).links.map(({ url }) => url?.replace(/%20|%0C|%2C/g, decodeURIComponent));
    expect(urls(output)).toEqual(urls(text));
    expect(shape(output, true)).toEqual(shape(text, true));
  });
  fc.assert(property, SEEDED);
});

test('only the spans of URLs change, and the quotes of unquoted values', () => {
  const withoutBase = markup.map((text) => text.replace(/base/gi, 'link'));
  const property = fc.property(withoutBase, options, (text, chosen) => {
    const between = (html) => {
      const { links } = extractLinks(html, chosen);
      const gaps = [0, ...links.map(({ end }) => end)].map((start, index) => html.slice(start, links[index]?.start));
      return gaps.join('|').replace(/&(amp;)*quot;|["=]/g, '');
    };
    expect(between(absolutize(text, chosen).output)).toBe(between(text));
  });
  fc.assert(property, SEEDED);
});

test('no base and no reference breaks out of any place', () => {
  const inAttribute = (text) => text.replaceAll('&', '&amp;').replaceAll('"', '&quot;').replaceAll("'", '&#39;');
  const inCss = (text) =>
    text.replace(/\W/g, (character) => `\\${character.charCodeAt(0).toString(16).padStart(6, '0')}`);
  const places = (reference) =>
    [
      `<a href="${inAttribute(reference)}"><a href='${inAttribute(reference)}'><a href=p>`,
      `<style>a{b:url(${inCss(reference)});c:url("${inCss(reference)}")}</style><p style='a:url(${inCss(reference)})'>`,
      '<svg><style>@import "p";<![CDATA[@import "p";]]></style></svg><img srcset="p 1x,p"><a ping="p p">',
      '<noscript><a href=p></noscript><!--[if x]><a href=p><![endif]--><meta http-equiv=refresh content="0;url=\'p\'">',
      '<script type=importmap>{"imports":{"a":"./p"}}</script>',
    ].join('');
  const property = fc.property(hostile, options, (text, chosen) => {
    const inner = places(`p${text}p`);
    const page = `${inner}<iframe srcdoc="${inAttribute(inner)}"></iframe>`;
    const { output, rewritten } = absolutize(page, chosen);
    expect(rewritten).toBe(32);
    for (const scripting of [true, false]) expect(shape(output, scripting)).toEqual(shape(page, scripting));
    const urls = (html, given) =>
      extractLinks(html, given).links.map(({ url }) => url.replace(/%20|%0C|%27/g, decodeURIComponent));
    expect(urls(output, { dialect: chosen.dialect })).toEqual(urls(page, chosen));
  });
  fc.assert(property, { ...SEEDED, numRuns: 1000 });
});

test('raw is the source between start and end, and links come in source order', () => {
  const property = fc.property(markup, (text) => {
    const bytes = Buffer.from(text);
    let last = 0;
    for (const { raw, start, end, line, column } of extractLinks(bytes, { contentType: 'text/html' }).links) {
      expect(bytes.toString('utf8', start, end)).toBe(raw);
      expect(start).toBeGreaterThanOrEqual(last);
      const lines = bytes.toString('utf8', 0, start).split(/\r\n?|\n/);
      expect([line, column]).toEqual([lines.length, [...lines.at(-1)].length + 1]);
      last = end;
    }
  });
  fc.assert(property, SEEDED);
});
