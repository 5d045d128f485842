/** Responses that bend HTTP. Each has a name, whether we read the page from it, and its bytes. */
import { brotliCompressSync, deflateRawSync, deflateSync, gzipSync } from 'node:zlib';
import { startRawOrigin } from './servers.js';

export const PAGE = '<!doctype html><a href="rel">l</a><p id=end>';
const SIZE = PAGE.length;
const HEX = SIZE.toString(16);
const TYPE = 'Content-Type: text/html';
const OK = 'HTTP/1.1 200 OK';
const latin1 = (bytes) => bytes.toString('latin1');
const GZIP = latin1(gzipSync(PAGE));
const DEFLATE = latin1(deflateSync(PAGE));
/** One frame with one raw block. */
const zstd = (text) =>
  `\x28\xb5\x2f\xfd\x20${String.fromCharCode(text.length, ((text.length << 3) | 1) & 255, text.length >> 5, 0)}${text}`;

const message = (lines, body = PAGE, end = '\r\n') => `${lines.join(end)}${end}${end}${body}`;
const withField = (...fields) => message([OK, ...fields, TYPE, `Content-Length: ${SIZE}`]);
const withStatus = (line) => message([line, TYPE, `Content-Length: ${SIZE}`]);
const framed = (fields, body) => message([OK, TYPE, ...fields], body);
const chunked = (body, coding = 'chunked', ...fields) => framed([`Transfer-Encoding: ${coding}`, ...fields], body);
const inChunk = (text) => `${text.length.toString(16)}\r\n${text}\r\n0\r\n\r\n`;
const coded = (coding, body) => framed([`Content-Encoding: ${coding}`, `Content-Length: ${body.length}`], body);
const redirect = (...fields) => message(['HTTP/1.1 302 Found', ...fields, 'Content-Length: 0'], '');

const READ = {
  'a valid response': withField(),
  'bare line feeds': message([OK, TYPE, `Content-Length: ${SIZE}`], PAGE, '\n'),
  'mixed line ends': `${OK}\n${TYPE}\r\nA: b\n\r\n${PAGE}`,
  'a bare carriage return between fields': withField('A: b\rC: d'),
  'a folded field': withField('A: b;', '   c', '\td'),
  'a folded Content-Type': message([OK, 'Content-Type:', ' text/html']),
  'a fold with nothing before it': withField(' A: b'),
  'a space before the colon': message([OK, 'Content-Type : text/html', `Content-Length : ${SIZE}`]),
  'a space in a name': withField('X Powered By: x'),
  'a name beyond ASCII': withField('X-\xc3\xa9: x'),
  'an empty name': withField(': x'),
  'an empty value': withField('A:'),
  'a line with no colon': withField('Warning in line 3'),
  'a second status line': withField('HTTP/1.1 200 OK'),
  'control characters in a value': withField('A: b\x01\x7f\x1bc'),
  'an odd Connection': withField('Connection: Keep-Alive; timeout=5, "x"', 'Keep-Alive: soon'),
  'an offer to upgrade': withField('Upgrade: h2,h2c', 'Connection: Upgrade'),
  'a head of 250 KB': withField(`A: ${'x'.repeat(250_000)}`),
  'ten thousand fields': withField(...Array(10_000).fill('A: b')),
  'no reason phrase': withStatus('HTTP/1.1 200'),
  'no space before the reason': withStatus('HTTP/1.1 200OK'),
  'spaces before the status': withStatus('HTTP/1.1   200   OK'),
  'no status': withStatus('HTTP/1.1'),
  'a word for a status': withStatus('HTTP/1.1 OK'),
  'a control character in the reason': withStatus('HTTP/1.1 200 O\x01K'),
  'http in lower case': withStatus('http/1.1 200 OK'),
  'no version': withStatus('HTTP 200 OK'),
  'version 1.2': withStatus('HTTP/1.2 200 OK'),
  'version 2': withStatus('HTTP/2 200'),
  'a blank line before the status line': `\r\n${withField()}`,
  'a byte-order mark before the status line': `\xef\xbb\xbf${withField()}`,
  'many blank lines before the status line': `\r\n\r\n\r\n\r\n${withField()}`,
  'an unasked 100': `HTTP/1.1 100 Continue\r\n\r\n${withField()}`,
  '102 and 103': `HTTP/1.1 102 Processing\n\nHTTP/1.1 103 Early Hints\r\nLink: </x>\r\n\r\n${withField()}`,
  'the same length twice': withField(`Content-Length: ${SIZE}`),
  'the same length in a list': framed([`Content-Length: ${SIZE}, ${SIZE}`]),
  'a length that is no number': framed(['Content-Length: many']),
  'a negative length': framed(['Content-Length: -1']),
  'an empty length': framed(['Content-Length:']),
  'bytes after the length': `${withField()}\r\n<!-- more -->`,
  'a length beside chunks': chunked(inChunk(PAGE), 'chunked', 'Content-Length: 5'),
  'two lengths beside chunks': chunked(inChunk(PAGE), 'chunked', 'Content-Length: 5', 'Content-Length: 6'),
  'chunked twice': chunked(inChunk(PAGE), 'chunked', 'Transfer-Encoding: Chunked'),
  'the transfer coding identity': withField('Transfer-Encoding: identity'),
  'spaces after a chunk size': chunked(`${HEX}  \r\n${PAGE}\r\n0 \r\n\r\n`),
  'a space before a chunk size': chunked(` ${HEX}\r\n${PAGE}\r\n0\r\n\r\n`),
  'line feeds around chunks': chunked(`${HEX}\n${PAGE}\n0\n\n`),
  'odd chunk extensions and trailers': chunked(`000${HEX};a b="\r\n${PAGE}\r\n0\r\nno colon\r\n\r\n`),
  'no blank line after the last chunk': chunked(`${HEX}\r\n${PAGE}\r\n0\r\n`),
  'gzip as a transfer coding': chunked(inChunk(GZIP), 'gzip, chunked'),
  'gzip as both codings, applied once': chunked(inChunk(GZIP), 'gzip, chunked', 'Content-Encoding: gzip'),
  'gzip as a transfer coding, not applied': chunked(inChunk(PAGE), 'gzip, chunked'),
  'gzip as a transfer coding, until the close': chunked(GZIP, 'gzip'),
  'deflate as both codings, applied once': chunked(inChunk(DEFLATE), 'deflate, chunked', 'Content-Encoding: deflate'),
  'a line feed after gzip': coded('gzip', `${GZIP}\n`),
  'text after gzip': coded('gzip', `${GZIP}<!-- served in 3 ms -->`),
  'two gzip members': coded('gzip', latin1(gzipSync(PAGE.slice(0, 20))) + latin1(gzipSync(PAGE.slice(20)))),
  'gzip with a file name': coded('gzip', `${GZIP.slice(0, 3)}\x08${GZIP.slice(4, 10)}a.html\0${GZIP.slice(10)}`),
  'text after deflate': coded('deflate', `${DEFLATE}\nmore`),
  'raw deflate': coded('deflate', latin1(deflateRawSync(PAGE))),
  'a line feed after brotli': coded('br', `${latin1(brotliCompressSync(PAGE))}\n`),
  zstd: coded('zstd', zstd(PAGE)),
  'two zstd frames': coded('zstd', zstd(PAGE.slice(0, 5)) + zstd(PAGE.slice(5))),
  'an unknown coding': coded('binary', PAGE),
  'a charset for a coding': coded('ISO-8859-1', PAGE),
  'an empty coding': coded('', PAGE),
  'a 302 with an empty Location': message(['HTTP/1.1 302 Found', 'Location:', TYPE]),
  'a redirect with bare line feeds': 'HTTP/1.1 302 Found\nlocation: /page\n\n',
  'a redirect without its blank line': 'HTTP/1.1 302 Found\r\nLocation: /page\r\n',
  'the same Location twice': redirect('Location: /page', 'Location: /page'),
  'two different Locations': redirect('Location: /page', 'Location: /other'),
};

const REFUSED = {
  'two different lengths': withField('Content-Length: 5'),
  'a body shorter than its length': framed([`Content-Length: ${SIZE + 9}`]),
  'no last chunk': chunked(`${HEX}\r\n${PAGE}\r\n`),
  'a chunk that is cut off': chunked(`ff\r\n${PAGE}`),
  'a chunk size with 0x': chunked(`0x${HEX}\r\n${PAGE}\r\n0\r\n\r\n`),
  'a chunk longer than its size': chunked(`5\r\n${PAGE}\r\n0\r\n\r\n`),
  'deflate as a transfer coding': chunked(inChunk(DEFLATE), 'deflate, chunked'),
  'gzip as a transfer coding, with a length': chunked(GZIP, 'gzip', `Content-Length: ${GZIP.length}`),
  'gzip that is not gzip': coded('gzip', PAGE),
  'gzip without its trailer': coded('gzip', GZIP.slice(0, -8)),
  'gzip with a wrong checksum': coded('gzip', `${GZIP.slice(0, -8)}12345678`),
  'zstd that is cut off': coded('zstd', zstd(PAGE).slice(0, -9)),
  'zstd with a window of 1 GB': coded('zstd', `\x28\xb5\x2f\xfd\0\xa0${zstd(PAGE).slice(6)}`),
  'a NUL in the head': withField('A: b\0c'),
  'a head of 400 KB': withField(`A: ${'x'.repeat(400_000)}`),
  'a head that is cut off': `${OK}\r\nContent-Ty`,
  'a status of four digits': withStatus('HTTP/1.1 2000 OK'),
  'a 302 with no Location': message(['HTTP/1.1 302 Found', TYPE]),
  'no head at all': PAGE,
  'no answer': '',
};

export const SLOPPY = [
  ...Object.entries(READ).map(([name, bytes]) => ({ name, isRead: true, bytes })),
  ...Object.entries(REFUSED).map(([name, bytes]) => ({ name, isRead: false, bytes })),
];

/** An origin that answers "/" with these bytes, and "/page" with the page. */
export function startSloppyOrigin(bytes) {
  return startRawOrigin((socket, request) =>
    socket.end(request.startsWith('GET /page') ? withField() : bytes, 'latin1'),
  );
}
