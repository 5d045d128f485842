import fc from 'fast-check';
import { expect, test } from 'vitest';
import { absolutize as small } from '../src/html.js';
import { absolutize } from '../src/index.js';
import { markup } from './oracle/markup.js';
import { encode, RUSSIAN } from './support/encoded.js';

const url = 'https://e.example/a/';

test('markup gives what the whole engine gives', () => {
  const type = fc.constantFrom(
    'text/html',
    'application/xhtml+xml',
    'image/svg+xml',
    'text/css',
    'text/html;charset=koi8-r',
  );
  const agrees = (text, contentType) =>
    expect(small(Buffer.from(text), { url, contentType })).toEqual(absolutize(Buffer.from(text), { url, contentType }));
  fc.assert(
    fc.property(markup, type, (text, contentType) => void agrees(text, contentType)),
    { seed: 1 },
  );
});

test.each([
  ['<rss><channel><link>p</link></channel></rss>', undefined, 'application/rss+xml'],
  ['<rss version="2.0"><channel/></rss>', 'text/html', 'application/rss+xml'],
  ['# Title\n\n[a](p)', undefined, 'text/markdown'],
  ['MIME-Version: 1.0\r\n\r\n<a href=p>', undefined, 'message/rfc822'],
  [Buffer.from('<meta charset=sjis><a href=p>'), undefined, 'Shift_JIS'],
  [encode('<a href=p>お', 'ISO-2022-JP'), undefined, 'ISO-2022-JP'],
  [encode(`<a href=p>${RUSSIAN}`, 'KOI8-R'), 'text/html', 'not declared'],
])('what it leaves out is an error that says so: %#', (input, contentType, named) => {
  const call = () => small(input, { url, contentType });
  expect(call).toThrow(named);
  expect(call).toThrow("Import from 'absolutize' instead");
});
