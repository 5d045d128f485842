import { TextDecoder } from '@exodus/bytes/encoding.js';
import { createMultibyteEncoder } from '@exodus/bytes/multi-byte.js';
import { createSinglebyteEncoder } from '@exodus/bytes/single-byte.js';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { byteSource } from '../../src/document/text/encoding/source.js';
import { decodedLayer, HTML_ATTRIBUTE, sourceLayer } from '../../src/document/text/layer.js';
import { WHOLE_ENGINE } from '../../src/document/whole-engine.js';
import { absolutize, extractLinks } from '../../src/index.js';

const url = 'https://e.example/a/';
const latin1 = (text) => Buffer.from(text, 'latin1');

/** The words end in a byte that looks like a backslash, a brace or a letter, where the encoding has such. */
const MULTI_BYTE = {
  shift_jis: '表',
  'euc-jp': '表',
  'iso-2022-jp': '七Ⅰ表',
  big5: '功',
  gbk: '乗',
  gb18030: '乗😀',
  'euc-kr': '갂',
};
const SINGLE_BYTE = [
  ...'ibm866 koi8-r koi8-u macintosh x-mac-cyrillic windows-874 iso-8859-8-i'.split(' '),
  ...[2, 3, 4, 5, 6, 7, 8, 10, 13, 14, 15, 16].map((part) => `iso-8859-${part}`),
  ...[0, 1, 2, 3, 4, 5, 6, 7, 8].map((digit) => `windows-125${digit}`),
];
const ENCODINGS = [
  ...Object.entries(MULTI_BYTE).map(([name, word]) => [name, word, createMultibyteEncoder(name)]),
  ...SINGLE_BYTE.map((name) => [
    name,
    new TextDecoder(name).decode(Uint8Array.of(0xe4)),
    createSinglebyteEncoder(name),
  ]),
  ['utf-8', 'é😀', (text) => Buffer.from(`\ufeff${text}`)],
  ['utf-16le', 'é😀㰢', (text) => Buffer.from(`\ufeff${text}`, 'utf16le')],
  ['utf-16be', 'é😀㰢', (text) => Buffer.from(`\ufeff${text}`, 'utf16le').swap16()],
];

const page = (name, word) =>
  [
    `<meta charset="${name}"><title>${word}</title>`,
    `<style>a{content:"${word}";b:url(${word})}</style>${word}<a href="${word}">${word}</a>`,
    `<img srcset="${word} 1x, i 2x" src=${word}><iframe srcdoc="${word}&lt;a href='${word}/p'>"></iframe>`,
  ].join('\n');

describe.each(ENCODINGS)('%s', (name, word, encode) => {
  const text = page(name, word);
  const bytes = Buffer.from(encode(text));
  const decoder = new TextDecoder(name);

  test.each(['whatwg', 'rfc3986'])('the output is in the same encoding, under %s', (dialect) => {
    const { output, encoding, rewritten } = absolutize(bytes, { url, dialect });
    expect([encoding.toLowerCase(), rewritten]).toEqual([name, 6]);
    expect(output).toEqual(Buffer.from(encode(absolutize(text, { url, dialect }).output)));
  });

  test('links have the same positions, and offsets in bytes', () => {
    const { links } = extractLinks(bytes, { url });
    const withoutOffsets = ({ start, end, ...rest }) => rest;
    expect(links.map(withoutOffsets)).toEqual(extractLinks(text, { url }).links.map(withoutOffsets));
    expect(links.map(({ start, end }) => decoder.decode(bytes.subarray(start, end)))).toEqual(
      links.map(({ raw }) => raw),
    );
  });
});

test.each([...Object.keys(MULTI_BYTE), 'utf-8'])(
  '%s: the view has the ASCII that the decoder gives, on any bytes',
  (name) => {
    const unit = fc.oneof(
      fc.integer({ min: 0, max: 255 }).map((byte) => [byte]),
      fc.constantFrom([0x5c], [0x31], [0x81], [27, 36, 66], [27, 40, 66], [27, 40, 74], [27]),
    );
    const property = fc.property(fc.array(unit), (units) => {
      // The markers are plain ASCII in every state, so their offsets must come out right.
      const bytes = Buffer.from([0x20, ...units.flat(), 27, 40, 66, 0x20, 0x20, 0x20, 0x21]);
      const source = byteSource(
        bytes,
        absolutize(bytes, { contentType: `text/html;charset=${name}` }).encoding,
        WHOLE_ENGINE,
      );
      const ascii = (text) => text.replace(/[^\0-\x7f]+/g, '·');
      expect(ascii(source.view.text)).toBe(ascii(new TextDecoder(name).decode(bytes)));
      expect(source.inputEnd(source.view.text.length - 1)).toBe(bytes.length - 1);
    });
    fc.assert(property, { seed: 2022, numRuns: 3000 });
  },
);

test.each([
  ['a byte-order mark beats the charset', '\xef\xbb\xbf<p>', 'text/html;charset=koi8-r', 'UTF-8'],
  ['an unknown charset is passed over', '<meta charset=koi8-r>', 'text/html;charset=nonsense', 'KOI8-R'],
  ['a meta after the first kilobyte', `<!--${' '.repeat(2000)}--><meta charset=koi8-r>`, 'text/html', 'KOI8-R'],
  [
    'an empty meta charset',
    '<meta http-equiv=content-type content="charset="><meta charset=koi8-r>',
    'text/html',
    'KOI8-R',
  ],
  ['a meta that says UTF-16 in ASCII', '<meta charset=utf-16>\xe9', 'text/html', 'UTF-8'],
  ['@charset', '@charset "koi8-r";', 'text/css', 'KOI8-R'],
  ['the XML declaration', '<?xml version="1.0" encoding=\'koi8-r\'?><svg/>', 'image/svg+xml', 'KOI8-R'],
  ['x-user-defined', '<a href="\xe9?\xe9">', 'text/html;charset=x-user-defined', 'x-user-defined'],
])('%s', (_name, text, contentType, encoding) => {
  expect(absolutize(latin1(text), { url, contentType }).encoding).toBe(encoding);
});

test.each([
  [
    'duplicate Shift_JIS characters keep their bytes',
    'shift_jis',
    '\x87\x90\xed\x40<a href="p">',
    '\x87\x90\xed\x40<a href="https://e.example/a/p">',
  ],
  [
    'a query is in the encoding, or a numeric reference',
    'shift_jis',
    '<a href="?\x95\x5c&eacute;">',
    '<a href="https://e.example/a/?%95\\%26%23233%3B">',
  ],
  ['an odd last byte of UTF-16 stays', 'utf-16le', 'x\0y', 'x\0y'],
  [
    'the Roman set of ISO-2022-JP is left for a tilde',
    'iso-2022-jp',
    '\x1b(J<a href="&#126;">\\',
    '\x1b(J<a href="\x1b(Bhttps://e.example/a/~\x1b(J">\\',
  ],
  ['an encoding that browsers refuse has no URLs', 'iso-2022-kr', '<a href="p">', '<a href="p">'],
])('%s', (_name, charset, input, expected) => {
  expect(absolutize(latin1(input), { url, contentType: `text/html;charset=${charset}` }).output).toEqual(
    latin1(expected),
  );
});

test('a character that the encoding lacks is escaped for its place', () => {
  const input = latin1('<meta charset=windows-1252><a href="p"><style>a{b:url(p)}</style>');
  expect(absolutize(input, { url: 'x://h/é表/', dialect: 'rfc3986' }).output).toEqual(
    latin1('<meta charset=windows-1252><a href="x://h/é&#34920;/p"><style>a{b:url(x://h/é\\8868 /p)}</style>'),
  );
});

test('CRLF, CR and upper-case markup give the same links as the clean page', () => {
  const clean =
    '<base href="/v/">\n<link rel="stylesheet" href="s">\n<img\nsrcset="a 1x,\nb 2x">\n<style>\n@import "i";a{b:url(\nc)}</style>';
  const links = (text) =>
    extractLinks(text, { url }).links.map(({ url, kind, line, column }) => [url, kind, line, column]);
  const upper = clean.replace(/[a-z]{3,}/g, (word) => word.toUpperCase());
  expect(links(clean)).toHaveLength(5);
  for (const saved of [clean.replaceAll('\n', '\r\n'), clean.replaceAll('\n', '\r'), upper])
    expect(links(saved)).toEqual(links(clean));
});

test('in GBK, a digit after a stray lead byte is kept', () => {
  const options = { url: 'https://e.example/', contentType: 'text/html;charset=gbk' };
  expect(String(absolutize(Buffer.from('<a href="a\x810">', 'latin1'), options).output)).toBe(
    '<a href="https://e.example/a%EF%BF%BD0">',
  );
});

test.each(['UTF-8', 'Shift_JIS', 'gb18030', 'EUC-KR', 'windows-1252'])(
  'in any bytes of %s, a slash of a decoded value leads back to a slash',
  (encoding) => {
    const piece = fc.constantFrom('/', 'a', '1', '&amp;', '\r\n', '\x81', '\x95', '\xc3', '\xa9', '\xf0\x9f', '\xff');
    fc.assert(
      fc.property(fc.array(piece, { maxLength: 30 }), (pieces) => {
        const bytes = latin1(pieces.join(''));
        const outer = sourceLayer(byteSource(bytes, encoding, WHOLE_ENGINE));
        const { view, locate } = decodedLayer(outer, 0, bytes.length, HTML_ATTRIBUTE, null);
        const slashes = (text) => [...text.matchAll(/\//g)].map(({ index }) => index);
        expect(slashes(view.text).map(locate)).toEqual(slashes(outer.view.text));
      }),
      { seed: 16, numRuns: 3000 },
    );
  },
);

test('far into a string, a character whose low byte is that of markup is no markup', () => {
  const text = `${'Ģ'.repeat(20_000)}ļa href=x> <a title="Ģ" href=y>`;
  expect(extractLinks(text, { url }).links.map(({ raw }) => raw)).toEqual(['y']);
});
