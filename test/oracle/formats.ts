/** Generated documents of each format, and their structure as an independent reader sees it. */
import assert from 'node:assert';
import fc from 'fast-check';
import { parseDocument } from 'htmlparser2';
import { Parser as PlaylistParser } from 'm3u8-parser';
import { absolutize, extractLinks } from '../../src/index.js';
import { assertAgreesWithReaders, markdown, render } from './markdown.js';

const of = (list) => fc.constantFrom(...list.split('¦'));
const joined = (item, maxLength) => fc.array(item, { maxLength }).map((parts) => parts.join(''));
const xml = (text) => text.replaceAll('&', '&amp;').replaceAll('<', '&lt;').replaceAll('"', '&quot;');

const url = of('p¦../é?a&b¦/x y¦#f¦?q¦//o.example/¦https://o.example/a¦p(1)');
const html = joined(
  fc
    .tuple(
      of(
        `<a href="~">x</a>¦<img src='~'>¦<img srcset="a 1x, b 2x">¦<p style="a:url(&quot;~&quot;)">é</p>¦<style>a{b:url(c)}</style>¦` +
          `<img src=i>¦ text = more \n¦<script type="module">import './m.js'</script>¦<!-- <a href="~"> -->¦${'long '.repeat(14)}`,
      ),
      url,
    )
    .map(([piece, value]) => piece.replace('~', xml(value))),
  4,
);

const elementsOf = (node) => [
  node.name,
  Object.keys(node.attribs ?? {}),
  node.children?.filter(({ type }) => type !== 'text').map(elementsOf),
];
const htmlShape = (text) => elementsOf(parseDocument(text));
const textOf = (node) => node.data ?? node.children.map(textOf).join('');
function feedShape(node) {
  const holdsHtml = node.name === 'description' || node.attribs?.type === 'html';
  const elements = node.children.filter(({ name, type }) => name && type !== 'directive');
  return [node.name, Object.keys(node.attribs ?? {}), holdsHtml ? htmlShape(textOf(node)) : elements.map(feedShape)];
}

const escapedHtml = fc.tuple(html, of('escaped¦cdata¦split')).map(([text, how]) => {
  const cut = how === 'escaped' ? 0 : how === 'cdata' ? text.length : text.length >> 1;
  return (cut > 0 ? `<![CDATA[${text.slice(0, cut)}]]>` : '') + xml(text.slice(cut));
});
const withUrl = (pieces) => fc.tuple(of(pieces), url).map(([piece, value]) => piece.replace('~', xml(value)));
const rssItem = joined(
  fc.oneof(
    withUrl(
      '<link>~</link>¦<link>\n ~ </link>¦<link><![CDATA[p]]></link>¦<guid>~</guid>¦<enclosure url="~"/>¦<media:content url="~"/>',
    ),
    escapedHtml.map((text) => `<description>${text}</description>`),
  ),
  4,
).map((text) => `<item>${text}</item>`);
const atomEntry = fc
  .tuple(
    withUrl('¦¦ xml:base="~"'),
    joined(
      fc.oneof(
        withUrl(
          '<link href="~"/>¦<link rel="enclosure" href="~" xml:base="m/"/>¦<id>~</id>¦<content type="xhtml"><div xmlns="http://www.w3.org/1999/xhtml"><a href="~"/></div></content>',
        ),
        escapedHtml.map((text) => `<content type="html">${text}</content>`),
      ),
      4,
    ),
  )
  .map(([base, text]) => `<entry${base}>${text}</entry>`);
const feed = (type, item, wrap) => ({
  type,
  documents: joined(item, 3).map(wrap),
  shape: (text) => feedShape(parseDocument(text, { xmlMode: true })),
});

const json = (type, values) => ({
  type,
  documents: fc.tuple(values, fc.nat(2), fc.boolean()).map(([value, indent, isEscaped]) => {
    const text = JSON.stringify(value, null, indent);
    return isEscaped ? text.replaceAll('/', '\\/').replaceAll('é', '\\u00e9') : text;
  }),
  shape: (text) =>
    JSON.parse(text, (key, value) =>
      key === 'content_html' ? htmlShape(value) : typeof value === 'string' && key !== 'id' ? '' : value,
    ),
});
const some = (fields) => fc.record(fields, { requiredKeys: [] });
const few = (item) => fc.array(item, { maxLength: 3 });

const TRANSFER = {
  '8bit': [(text) => text, (body) => body],
  base64: [
    (text) => Buffer.from(text).toString('base64').replace(/.{76}/g, '$&\r\n'),
    (body) => Buffer.from(body, 'base64').toString(),
  ],
  'quoted-printable': [
    (text) =>
      text
        .replace(/[^ -<>-~]/g, (character) =>
          Buffer.from(character).toString('hex').toUpperCase().replace(/../g, '=$&'),
        )
        .replace(/(?:=..|[^=]){25}(?!$)/g, '$&=\r\n')
        .replace(/ $/, '=20'),
    (body) =>
      Buffer.from(
        body.replaceAll('=\r\n', '').replace(/=(..)/g, (_, hex) => String.fromCharCode(Number.parseInt(hex, 16))),
        'latin1',
      ).toString(),
  ],
};
const part = fc
  .tuple(
    of('html¦html¦plain'),
    fc.constantFrom(...Object.keys(TRANSFER)),
    of('¦¦Content-Location: https://p.example/z/\r\n¦Content-Base: s/\r\n'),
    html,
  )
  .map(
    ([type, coding, more, text]) =>
      `--b\r\nContent-Type: text/${type}; charset=utf-8\r\nContent-Transfer-Encoding: ${coding}\r\n${more}\r\n${TRANSFER[coding][0](text)}\r\n`,
  );

/** The headers and the decoded body of each part of a generated message. It asserts that encoded lines are legal. */
function partsOf(message) {
  return message
    .split(/\r\n--b(?:--)?\r\n/)
    .slice(1, -1)
    .map((entity) => {
      const [, head, coding, body] = /^(.*?Encoding: (\S+).*?)\r\n\r\n(.*)$/s.exec(entity);
      if (coding !== '8bit') for (const line of body.split('\r\n')) assert.match(line, /^[ -~]{0,76}$/);
      return [head, TRANSFER[coding][1](body)];
    });
}

const script = fc
  .tuple(
    of(
      `import "~";¦import a from './~';¦export * from "../~";¦import(\`/~\`);¦import 'bare';¦// import './~'\n¦x = "from './p'";¦/(from "p")/.test(a);`,
    ),
    url,
  )
  .map(([piece, value]) => piece.replace('~', value));

const playlistLines = fc
  .tuple(
    of(
      '#EXTINF:4,URI="t"\n~¦#EXTINF:4,\r\n ~ ¦#EXT-X-MAP:URI="~"¦#EXT-X-KEY:METHOD=AES-128,URI="~",IV=0x0123456789abcdef0123456789abcdef¦# URI="c"¦' +
        '#EXT-X-STREAM-INF:BANDWIDTH=1,CODECS="a,URI=b"\n~¦#EXT-X-MEDIA:TYPE=AUDIO,GROUP-ID="g",NAME="é",URI="~"',
    ),
    url.filter((value) => value[0] !== '#'),
  )
  .map(([piece, value]) => `${piece.replace('~', value)}\n`);

/** What m3u8-parser reads, with each URI passed through `mapUri`. */
export function readPlaylist(text, mapUri) {
  const parser = new PlaylistParser();
  parser.push(text);
  parser.end();
  return JSON.stringify(parser.manifest, (key, value) => (key === 'uri' ? mapUri(value) : value));
}

export const GENERATED = {
  hls: {
    type: 'application/vnd.apple.mpegurl',
    documents: joined(playlistLines, 5).map((lines) => `#EXTM3U\n${lines}`),
    shape: (text) => readPlaylist(text, () => ''),
  },
  rss: feed('application/rss+xml', rssItem, (items) => `<rss><channel><link>/</link>${items}</channel></rss>`),
  rdf: feed(
    'application/rdf+xml',
    rssItem,
    (items) => `<rdf:RDF xmlns="http://purl.org/rss/1.0/"><channel/>${items}</rdf:RDF>`,
  ),
  atom: feed(
    'application/atom+xml',
    atomEntry,
    (entries) => `<feed xmlns="http://www.w3.org/2005/Atom">${entries}</feed>`,
  ),
  jsonFeed: json(
    'application/feed+json',
    some({ icon: url, items: few(some({ id: url, content_html: html, url, attachments: few(some({ url })) })) }),
  ),
  manifest: json(
    'application/manifest+json',
    some({ id: url, start_url: url, icons: few(some({ src: url })), other: fc.jsonValue({ maxDepth: 2 }) }),
  ),
  mail: {
    type: 'message/rfc822',
    documents: joined(part, 3).map((parts) => `Content-Type: multipart/mixed; boundary=b\r\n\r\n${parts}--b--\r\n`),
    shape: (text) => partsOf(text).map(([head, body]) => [head, head.includes('html') ? htmlShape(body) : body]),
    inner: (text) => partsOf(text).map(([, body]) => body),
  },
  markdown: {
    type: 'text/markdown',
    documents: markdown.filter((text) => assertAgreesWithReaders(text) === 'micromark'),
    shape: (text) => htmlShape(render(text)),
  },
  scripts: {
    type: 'text/html',
    documents: fc
      .tuple(joined(script, 4), few(some({ '@id': url, url, image: few(url), name: url })))
      .map(
        ([code, data]) =>
          `<script type="module">${code}</script><script type="application/ld+json">${JSON.stringify(data)}</script>`,
      ),
    shape(text) {
      const [code, data] = parseDocument(text).children.map(textOf);
      return [
        htmlShape(text),
        code.replace(/(["'`])(?:https:|\.{0,2}\/)(?:\\.|(?!\1).)*\1/g, '$1$1'),
        JSON.parse(data).map(Object.keys),
      ];
    },
  },
};

/** What must hold of any input, however damaged: rewriting is idempotent, and each link is where it says. */
export function assertIsSound(text, options) {
  const bytes = Buffer.from(text);
  const { output } = absolutize(bytes, options);
  assert.strictEqual(absolutize(output, options).output.toString(), output.toString());
  const { links } = extractLinks(bytes, options);
  for (const [index, { start, end, raw }] of links.entries()) {
    assert.ok(start >= (links[index - 1]?.start ?? 0) && end <= bytes.length);
    if (options.contentType !== 'message/rfc822') assert.strictEqual(bytes.toString('utf8', start, end), raw);
  }
  return links.length;
}
