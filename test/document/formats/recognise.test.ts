import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { parseMediaType } from '../../../src/document/formats/media-type.js';
import { recognise } from '../../../src/document/formats/recognise.js';
import { absolutize, extractLinks } from '../../../src/index.js';
import { markup } from '../../oracle/markup.js';

const url = 'https://e.example/a/';
const SVG = 'xmlns="http://www.w3.org/2000/svg"';
const forms = (text) => [
  text,
  Buffer.from(text),
  Buffer.from(`\ufeff\r\n${text}`),
  Buffer.from(`\ufeff${text}`, 'utf16le'),
];

describe('by content', () => {
  test.each([
    ['JSON', '{"body": "<img src=\\"a.png\\">"}'],
    ['JSON', '[\n  {"a": 1},\n'],
    ['JSON', '["<a href=\\"p\\">", 1, null]'],
    ['JSON', '"<a href=\\"p\\">"\n'],
    ['JSON', '// settings\n{\n"a": "<a href=p>"}'],
    ['JSON', `[${'"<a href=p>", true, '.repeat(3000)}1]`],
    ['a script', '/*! licence */\n!function(e){e.innerHTML="<a href=p>"}(x)'],
    ['a script', 'import x from "y";\nx(`<a href="p">`)'],
    ['a script', 'const page = \'<img src="a.png">\';'],
    ['a script', 'document.write("<a href=p>")'],
    ['a script', 'export default { a: "<a href=p>" }'],
    ['a script', 'callback({"html": "<a href=p>"})'],
    ['a script', '#!/bin/sh\necho "<a href=p>"'],
    ['a script', 'qq.extend(qq.X, {\n a: "<a href=p>" })'],
    ['a script', '# Licence\n\n"""A module."""\nx = "<a href=p>"'],
    ['a script', 'import React from "react";\nexport default () => (\n  <a href="p">Go to the page</a>\n);'],
    ['a script', 'const links = f(a, <a href="p">x</a>);'],
    ['a script', 'const tag = /<a href="[/"]/; // see <a href="p">\nconst b = `${f(`x`)} <a href="p">`;'],
    ['JSON', '{"a": NaN, b: \'see <a href="p">\'}'],
    ['XML of a kind', '<rdf:RDF xmlns="http://purl.org/rss/1.0/"></rdf:RDF>'],
    ['quoted-printable', '<html><a href=3D"https://e.example/">'],
    ['XML of a kind', '<project xmlns="http://maven.apache.org/POM/4.0.0"><a href="p"/></project>'],
    ['XML of a kind', '<?xml version="1.0"?><!DOCTYPE x [<!ENTITY a "<p>">]><x src="p"/>'],
    ['a binary file', '%PDF-1.7\n<a href=p>'],
  ])('%s is refused: %#', (name, text) => {
    for (const content of forms(text)) {
      const message = expect.stringMatching(new RegExp(`is ${name}.*give text/html`));
      expect(() => absolutize(content, { url })).toThrow(
        expect.objectContaining({ code: 'unsupported-media-type', message }),
      );
      expect(recognise(content, { contentType: 'text/html' }).format).toBe('html');
    }
  });

  test.each([
    [gzipSync('<a href=p>')],
    [Buffer.from('\x89PNG\r\n\x1a\n', 'latin1')],
    [Buffer.from('\0\0\0\x18ftypmp42\0\0')],
  ])('bytes that are no text are refused: %#', (bytes) =>
    expect(() => extractLinks(bytes)).toThrow(/compressed|binary/),
  );

  test.each([
    ['html', ''],
    ['html', '{% if a %}<a href="p">{% endif %}'],
    ['html', '{name}, see <a href="p">this</a>'],
    ['html', '[1] <a href="p">Source</a>'],
    ['html', '"Hello," said <a href="p">Ann</a>'],
    ['html', 'From: Ann<br>\nSubject: x<br>\n\n<a href="p">x</a>'],
    ['html', 'const x = 1; see <a href="p">'],
    ['html', "var a = 1; it's <a href='p'>here</a>"],
    ['html', 'function f() {} see: <img src=i>'],
    ['html', 'console.log("a") prints a line'],
    ['html', 'import x from "y"\n<p>Then:</p>'],
    ['html', 'let a = 1; http://e.example/ or <a href="p">'],
    ['html', '/* note */ read <a href="p">'],
    ['html', '{"a": 1} is the answer, see <a href="p">'],
    ['html', '[{"a": 1}]<br><a href="p">'],
    ['html', '{"a": 1} is the answer'],
    ['html', 'From: Ann\nTo: Bo\n\n<a href="p">x</a>'],
    ['html', 'From: Ann\nTo: Bo\n\nHello'],
    ['html', 'From: a@e.example\nDate: Monday\nTo: b@e.example\n\n<img alt="" src="p">'],
    ['mail', 'Received: by e.example\nFrom: a@e.example\n\n<a href="p">x</a>'],
    ['mail', 'From: a@e.example\nTo: b@e.example\n\nHello'],
    ['html', 'From: a@e.example\nTo: b@e.example\n\n<video controls src="p">'],
    ['html', 'Date: Monday\nReceived: 3 boxes\n\nsee <a href="p">'],
    ['html', 'Content-Type: text/html is the header, see <img src="p">'],
    ['html', '#EXTM3U is the first line, see <a href="p">'],
    ['html', '#!/bin/sh is a shebang, see <a href="p">'],
    ['html', 'console.log("hi") prints (<a href="p">x</a>)'],
    ['html', 'console.log() isn\'t it? <a href="p">'],
    ['html', 'fetch("/x") の使い方(<a href="p">x</a>)'],
    ['html', 'let me show you <a href="p">this</a>'],
    ['html', 'import duties from <a href="p">abroad</a>'],
    ['html', '<p>Write [text](url), or\n# Title</p>\n\n<pre>\n\n```\n</pre>'],
    ['html', '<script>\n\na[i](x)\n</script><a href="p">'],
    ['html', '---\n# a comment\ntitle: x\n---\n<a href="p">'],
    ['html', '<?xml encoding="utf-8" ?><p><a href="p">'],
    ['html', '<?xml version="1.0"?><html><br><a href="p">'],
    ['html', `<svg ${SVG}></svg><a href="p">x</a>`],
    ['html', 'a\x0b\x01 word <a href="p">'],
    ['html', '<my-element href="p">'],
    ['html', 'https://e.example/\nand some text'],
    ['xhtml', '<?xml version="1.0"?><html xmlns="http://www.w3.org/1999/xhtml"><script src="a"/></html>'],
    ['svg', `<svg ${SVG}><image href="i"/></svg>\n`],
    ['css', '/* x */ @import "a.css";'],
    ['css', '.a > b[c="d"], e:not(f) { background: url("data:image/svg+xml,<svg >") }'],
    ['sitemap', '<?xml version="1.0"?><urlset><url><loc>p</loc></url></urlset>'],
    ['rss', '<?xml version="1.0"?>\n<!-- x --><?xml-stylesheet href="s"?><rss version="2.0"><channel/></rss>'],
    ['atom', '<feed xmlns="http://www.w3.org/2005/Atom"><link href="p"/></feed>'],
    ['mail', 'From: a@example.org\r\nSubject: x\r\n\r\n<a href=3D"https://e.example/">'],
    ['mail', 'From a@example.org Mon Jan 1\nContent-Type: text/html\n\n<a href="p">'],
    ['mail', '--b\r\nContent-Type: text/html\r\n\r\n<a href="p">'],
    ['markdown', '# Title\n\nText.'],
    ['markdown', '<p align="center"><img src="l.png"></p>\n\nSee [the docs](docs/a.md).'],
    ['markdown', 'Use it so:\n\n```html\n<a href="p">\n```'],
    ['rdf', '<rdf:RDF xmlns="http://purl.org/rss/1.0/"><channel/></rdf:RDF>'],
    ['jsonFeed', '{"version": "https://jsonfeed.org/version/1.1", "items": []}'],
    ['html', '~~~~<br><a href="p">'],
    ['html', '# of seats\n<input><a href="p">'],
    ['html', '<form action="p">Write [text](url)</form>'],
    ['html', 'open() returns a <a href="p">file</a>'],
    ['html', '<?xml version="1.0"?><article><a href="p">'],
    ['html', '<?php\n\n# A comment\n\nfunction f() {} ?><a href="p">'],
    ['markdown', '# T\n\n[a](b)\n\n```js\nf({ a: 1 })\n```\n'],
    ['css', '/* nothing yet */\n'],
    ['urlList', 'https://e.example/a  # the first\n'],
    ['urlList', '# mine\nhttps://e.example/a\r\nhttp://e.example/b\n'],
  ])('%s: %j', (format, text) => {
    for (const content of forms(text)) expect(recognise(content, { contentType: 'text/plain' }).format).toBe(format);
  });

  test('generated HTML is never taken for what it is not', () => {
    fc.assert(
      fc.property(markup, (text) => void expect(recognise(`<p>${text}`, {}).format).toBe('html')),
      { seed: 9, numRuns: 3000 },
    );
  });
});

describe('by label', () => {
  test.each([
    [{ name: 'a.HTM' }, '{"a": 1}', { format: 'html', isTemplate: false }],
    [{ name: 'a.json', contentType: 'text/html' }, '{"a": 1}', { format: 'html' }],
    [{ name: 'a.txt' }, 'a { b: url(c) }', { format: 'css' }],
    [{ name: 'site/llms-full.txt' }, '', { format: 'markdown' }],
    [{ name: 'a.shtml' }, '', { format: 'html', isTemplate: true }],
    [{ name: 'a.css.erb' }, '', { format: 'css', isTemplate: true }],
    [{ name: 'dir.js/a.php' }, '<p>', { format: 'html', isTemplate: true }],
    [{ name: 'a.njk' }, '# Title\n\nvar a = 1;', { format: 'html', isTemplate: true }],
    [{}, '<?php echo 1 ?>', { format: 'html', isTemplate: true }],
    [{ name: 'a.xml' }, '<html/>', { format: 'xhtml' }],
    [{ contentType: 'text/xml; charset=koi8-r' }, '<svg/>', { format: 'svg', charset: 'koi8-r' }],
    [{ contentType: 'css' }, '<p>', { warnings: [{ code: 'unused-option' }] }],
  ])('%j', (label, text, result) => expect(recognise(text, label)).toMatchObject(result));

  test.each([
    { name: 'a.js' },
    { name: 'a.java' },
    { name: 'a.cshtml' },
    { name: 'a.json.j2' },
    { name: 'a.xml' },
    { contentType: 'text/csv' },
  ])('%j is refused', (label) =>
    expect(() => recognise('<p>', label)).toThrow(expect.objectContaining({ code: 'unsupported-media-type' })),
  );
});

test.each([
  [{ name: 'a.rst' }, 'reStructuredText'],
  [{ contentType: 'text/x-rst' }, 'reStructuredText'],
  [{ name: 'README.adoc', contentType: 'text/plain' }, 'AsciiDoc'],
  [{ contentType: 'text/asciidoc' }, 'AsciiDoc'],
])('%j is refused as %s', (label, name) => expect(() => recognise('Title', label)).toThrow(name));

// The examples of https://fetch.spec.whatwg.org/#example-extract-a-mime-type
test.each([
  ['text/plain;charset=gbk, text/html', 'text/html', undefined],
  ['text/html;charset=gbk;a=b, text/html;x=y', 'text/html', 'gbk'],
  ['text/html;charset=gbk, x/x, text/html;x=y', 'text/html', undefined],
  ['text/html, cannot-parse', 'text/html', undefined],
  ['text/html, */*', 'text/html', undefined],
  ['text/html, ', 'text/html', undefined],
  ['text/html;x="a, text/css";charset=gbk', 'text/html', 'gbk'],
])('the type of %j', (header, essence, charset) => expect(parseMediaType(header)).toEqual({ essence, charset }));

test('a sitemap is rewritten like any document', () => {
  const entries = (...locs) => `<urlset>${locs.map((loc) => `<url><loc>${loc}</loc></url>`).join('')}</urlset>`;
  expect(absolutize(entries(' p?a&amp;b ', '<![CDATA[q?a&b]]>', '<![CDATA[r]]>s'), { url }).output).toBe(
    entries(` ${url}p?a&amp;b `, `<![CDATA[${url}q?a&b]]>`, `<![CDATA[${url}rs]]>`),
  );
});

test('bytes come in any form, and go out as a Buffer', () => {
  const { buffer } = new TextEncoder().encode('<a href="p">');
  for (const input of [buffer, new DataView(buffer), new Uint8Array(buffer)]) {
    expect(absolutize(input, { url }).output.toString('utf8')).toBe(`<a href="${url}p">`);
  }
});

test.each([
  [() => absolutize('<p>', { attributes: 'data-*,img[data-src]' }), 2],
  [() => absolutize(Buffer.from('<p>'), { contentType: 'text/html; charset=bogus' }), 1],
  [() => extractLinks('<p>', { strict: true, fragments: 'keep' }), 2],
  [() => absolutize('<p>', { attributes: 'data-src,:src,[src]' }), 0],
])('an option that can have no effect is reported: %#', (call, count) => {
  expect(call().warnings.map(({ code }) => code)).toEqual(Array(count).fill('unused-option'));
});
