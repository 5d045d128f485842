import { expect, test } from 'vitest';
import { absolutize, extractLinks } from '../../../src/index.js';
import { codesOf, expectRewritten } from '../../support/marked.js';

const OPTIONS = { url: 'https://e.example/a/', contentType: 'message/rfc822' };
const HERE = '«https://e.example/a/»';
const entity = (headers, body) => `${[headers].flat().join('\r\n')}\r\n\r\n${body}`;
const html = (body, ...headers) => entity(['Content-Type: text/html', ...headers], body);
const multipart = (type, parts, ...headers) =>
  entity(
    [`Content-Type: multipart/${type};\r\n boundary="${type}"`, ...headers],
    `${parts.map((part) => `--${type}\r\n${part}\r\n`).join('')}--${type}--\r\n`,
  );

test.each([
  html(`<img src="${HERE}i">`),
  html(
    '<img src="«https://h.example/»i">',
    'Content-Location: https://l.example/',
    'Base-URL: <URL:https://h.example/>',
  ),
  html('<base href="https://b.example/"><img src="«https://b.example/»i">', 'Content-Base: https://h.example/'),
  multipart(
    'mixed',
    [
      multipart('alternative', [
        entity('Content-Type: text/plain', '<img src="i">'),
        html('<a href="«https://o.example/»p">'),
      ]),
      entity(
        'Content-Type: message/rfc822',
        html('<a href="«https://m.example/»p">', 'Content-Base: https://m.example/'),
      ),
      entity(
        ['Content-Type: text/css', 'Content-Location: https://c.example/\r\n s/a.css'],
        'a{b:url(«https://c.example/s/»i)}',
      ),
    ],
    'Content-Base: https://o.example/',
  ),
  multipart('related', [
    html(`<img src="cid:1"><img src="logo.png"><img src="${HERE}other.png">`),
    entity(['Content-Type: image/png', 'Content-Location: logo.png'], 'x'),
  ]),
  multipart('mixed', [
    html(`<a href="${HERE}p">`, 'Content-Disposition: inline; filename=body.html'),
    html('<a href="p">', 'Content-Disposition: (saved) ATTACHMENT'),
    html('<a href="p">', "Content-Disposition: inline; filename*=utf-8''r.html"),
    entity('Content-Type: text/css; name="s.css"', 'a{b:url(i)}'),
    entity(['Content-Type: message/rfc822', 'Content-Disposition: attachment'], html('<a href="p">')),
    html(`<a href="${HERE}footer">`),
  ]),
  ...[
    '=?us-ascii?Q?https=3A//l.example/?=\r\n =?utf-8?B?w6koMSkv?=',
    '(the (first) page) https://l.example/\r\n\t%C3%A9(1)/\r\n (saved)',
  ].map((location) => html('<a href="«https://l.example/%C3%A9(1)/»p">', `Content-Location: ${location}`)),
  entity(
    'Content-Type: (a "comment) multipart (b) / mixed; (boundary=no) boundary="(b)" (c \\) d)',
    `--(b)\r\n${html(`<a href=3D"${HERE}p">`, 'Content-Transfer-Encoding: (c) quoted-printable(d)')}\r\n--(b)--`,
  ),
  entity('Content-Type: multipart/mixed; boundary=a(b)c', `--a(b)c\r\n${html(`<a href="${HERE}p">`)}\r\n--a(b)c--`),
  `From a Mon\n${html(`<a href="${HERE}p">`)}\n\nFrom b Tue\n${html(`<a href="${HERE}q">`)}`,
  `From a Mon\n${entity('Subject: s', 'hi')}\nFrom b Tue Jan 2 10:00:00 2024\n${html(`<a href="${HERE}q">`)}`,
  html(`<a href=3D"${HERE}p">=\r\nunt=6Fuched`, 'Content-Transfer-Encoding: quoted-printable'),
  html(`${btoa('<p>no link').replace(/.{4}/g, '$&\r\n')}`, 'Content-Transfer-Encoding: base64'),
])('%j', (marked) => expect(expectRewritten(marked, OPTIONS).warnings).toEqual([]));

test.each([
  ['signed-part', multipart('signed', [html('<img src="i">'), entity('Content-Type: application/pgp-signature', 'x')])],
  ['dkim-signature', html(`<img src="${HERE}i">`, 'DKIM-Signature: v=1')],
  ['unread-part', html('<img src="i">').replaceAll('\n', '')],
  ['stale-header', html(`<img src="${HERE}i">`, 'Content-Length: 13')],
  ['unread-part', html('begin 644', 'Content-Transfer-Encoding: x-uuencode')],
  ['unread-part', entity('Content-Type: application/pkcs7-mime', 'x')],
  ['long-line', html(`<img src="${HERE}${'x'.repeat(980)}">`).replace('<img ', '<img\r\n')],
])('%s', (code, marked) => expect(codesOf(expectRewritten(marked, OPTIONS))).toEqual([code]));

test('a line that grows too long is broken inside a tag', () => {
  expectRewritten(html(`${'x'.repeat(980)}<img«\r\n» src="${HERE}i">`), OPTIONS);
});

test('a footer after base64 keeps its bytes', () => {
  const message = (content) =>
    html(`${btoa(content)}\r\n\r\n-- \r\nlist footer\r\n`, 'Content-Transfer-Encoding: base64');
  expect(absolutize(message('<a href=x>'), OPTIONS).output).toBe(message(`<a href="${OPTIONS.url}x">`));
});

test('a signature that still holds gets no warning', () => {
  expect(absolutize(html('<img src="https://e.example/i">', 'DKIM-Signature: v=1'), OPTIONS).warnings).toEqual([]);
});

test('a link has its true place in quoted-printable, and the place of its part in base64', () => {
  const message = multipart('mixed', [
    html('=C3=A9=\r\n<a href=3D"p=\r\nq">', 'Content-Transfer-Encoding: quoted-printable'),
    html(btoa('\n\n<img src=i>'), 'Content-Transfer-Encoding: base64'),
  ]);
  expect(extractLinks(message, OPTIONS).links).toMatchObject([
    { url: `${OPTIONS.url}pq`, line: 9, column: 12 },
    { url: `${OPTIONS.url}i`, line: 15, column: 1 },
  ]);
});

test.each([
  ['parts', multipart('mixed', [html('a'), html('b'), html('c')])],
  ['nesting', `${entity('Content-Type: message/rfc822', '').repeat(4)}${html('a')}`],
])('%s is limited', (name, message) => {
  expect(() => absolutize(message, { ...OPTIONS, limits: { [name]: 2 } })).toThrow(`limits.${name}`);
});
