import { expect, test } from 'vitest';
import { absolutize, extractLinks } from '../../../src/index.js';
import { codesOf, expectRewritten } from '../../support/marked.js';

const url = 'https://e.example/f/feed';
const FEED = '«https://e.example/f/»';
const POST = '«https://e.example/f/post/»';
const rss = (inside) => `<rss version="2.0"><channel>${inside}</channel></rss>`;
const atom = (inside) => `<feed xmlns="http://www.w3.org/2005/Atom">${inside}</feed>`;

test.each([
  rss(`<link>${FEED}p</link><image><url>\n ${FEED}i </url></image><item><guid>g</guid><comments>12</comments></item>`),
  rss(
    `<item><description>&lt;img src="${POST}i"&gt;</description><link>${FEED}post/</link><enclosure url="${FEED}a"/></item>`,
  ),
  rss(`<item><link>${FEED}post/</link></item><item><description><![CDATA[<a href="${FEED}p">]]></description></item>`),
  rss(`<item><content:encoded>&lt;p style="a:url(&amp;quot;${FEED}i&amp;quot;)"></content:encoded></item>`),
  rss(`<m:thumbnail xmlns:m="http://search.yahoo.com/mrss/" url="${FEED}t"/><itunes:image href="${FEED}i"/>`),
  rss(
    `<title>A & B&nbsp;<br></title><item><description><p><img src="${FEED}i"><br></description><link2>x</link2></item>`,
  ),
  atom(
    `<entry xml:base="${FEED}b/"><id>i</id><link href="«https://e.example/f/b/»p/"/><content type="html">&lt;a href="«https://e.example/f/b/»q"></content></entry>`,
  ),
  atom(
    `<entry><link href="${FEED}post/"/><content type="xhtml"><div xmlns="http://www.w3.org/1999/xhtml"><img src="${POST}i"/></div></content></entry>`,
  ),
  atom('<entry><title>&lt;a href="p"></title><summary type="text">&lt;a href="p"></summary></entry>'),
  rss(`<item><link>${FEED}post/</link><body><a href="${POST}p">x</a> &lt;img src="${POST}i"></body></item>`),
  rss(
    `<item><link>${FEED}post/</link><h:body xmlns:h="http://www.w3.org/1999/xhtml"><h:img src="${POST}i"/></h:body></item>`,
  ),
  rss(`<m:group xmlns:m="http://search.yahoo.com/mrss/"><m:content url="${FEED}v"/></m:group>`),
  `<?xml-stylesheet href="${FEED}s.xsl"?><urlset xmlns:i="http://www.google.com/schemas/sitemap-image/1.1"><url><loc>${FEED}p</loc>
  <xhtml:link rel="alternate" href="${FEED}de"/><i:image><i:loc>${FEED}i</i:loc><i:title>t</i:title></i:image><video:video>
  <video:thumbnail_loc>${FEED}t</video:thumbnail_loc><video:content_loc>${FEED}c</video:content_loc>
  <video:player_loc>${FEED}p</video:player_loc><video:uploader info="${FEED}u">u</video:uploader></video:video></url></urlset>`,
  `<s:urlset xmlns:s="http://www.sitemaps.org/schemas/sitemap/0.9"><s:url><s:loc>${FEED}p</s:loc></s:url></s:urlset>`,
  `<feed version="0.3" xmlns="http://purl.org/atom/ns#"><entry><content type="text/html" mode="escaped">&lt;img src="${FEED}i"></content></entry></feed>`,
  `<rdf:RDF xmlns="http://purl.org/rss/1.0/"><channel rdf:about="c"/><item rdf:about="p"><link>${FEED}p</link></item></rdf:RDF>`,
  `{"version":"https://jsonfeed.org/version/1.1","items":[{"id":"i","content_html":"<img src=\\"${POST}i\\">","url":"${FEED}post/"}]}`,
  `{"start_url":"${FEED}s","id":"i","icons":[{"src":"${FEED}i.png","sizes":"1x1"}]}`,
])('%s', (marked) => expect(expectRewritten(marked, { url }).warnings).toEqual([]));

test.each([
  ['https://o.example/s/', '<guid>https://e.example/n/</guid>', 'https://e.example/n/'],
  [
    'https://o.example/s/',
    '<guid isPermaLink="true"> https://www.site.example/n/ </guid>',
    'https://www.site.example/n/',
  ],
  ['https://o.example/s/', '<guid>/n/</guid>', 'https://e.example/n/'],
  ['https://o.example/s/', '<guid isPermaLink="false">https://e.example/n/</guid>', 'https://o.example/s/'],
  ['https://o.example/s/', '<guid>https://o.example/?p=4</guid>', 'https://o.example/s/'],
  ['https://o.example/s/', '<guid>1234</guid>', 'https://o.example/s/'],
  ['https://site.example/s/', '<guid>https://site.example/?p=4</guid>', 'https://site.example/s/'],
  ['', '<guid>https://o.example/n/</guid>', 'https://o.example/n/'],
])('an item with the link %j and %s has the base %s', (link, guid, base) => {
  const item = `<item><description>&lt;img src="«${base}»i"></description><link>${link}</link>${guid}</item>`;
  expectRewritten(rss(`${item}<link>https://site.example/</link>`), { url });
});

test.each([
  `\ufeff\n<?xml version="1.0"?>${rss(`<link>${FEED}p</link>`)}`,
  `<!-- cached -->${atom(`<icon>${FEED}i</icon>`)}`,
  `{ "version": "https://jsonfeed.org/version/1", "icon": "${FEED}i" }`,
  `<feed><icon>i</icon><a href="${FEED}p">a page's own element</a></feed>`,
])('under the type text/html: %s', (marked) => {
  expectRewritten(marked, { url, contentType: 'text/html' });
});

test('a replacement is escaped for every layer', () => {
  const feed = rss('<description>&lt;p style="a:url(#x);b:url()" >&lt;a href="#y"></description>');
  const [{ output }, base] = [absolutize(feed, { url: `${url}?a&b` }), `${url}?a&amp;amp;b`];
  expect(output).toBe(feed.replace('#y', `${base}#y`));
});

test('a feed in a legacy encoding keeps its bytes', () => {
  const feed = (link) =>
    Buffer.from(
      `<?xml version="1.0" encoding="koi8-r"?>${rss(`<title>\xc4\xc1</title><link>${link}</link>`)}`,
      'latin1',
    );
  expect(absolutize(feed('\xc4'), { url })).toMatchObject({
    output: feed('https://e.example/f/%D0%B4'),
    encoding: 'KOI8-R',
  });
});

test('a link in escaped HTML has its true line and column', () => {
  const { links } = extractLinks(rss('\n<description>é&lt;b>\n &lt;img src="i"></description>'), { url });
  expect(links).toMatchObject([{ line: 3, column: 15, raw: 'i', element: 'img', kind: 'resource' }]);
});

test('a feed that is cut off is read as far as it goes, and says so', () => {
  expect(codesOf(expectRewritten(`<rss><channel><link>${FEED}p</link><item><ti`, { url }))).toEqual(['cut-off']);
});

test('a page under the type of a feed is named', () => {
  expect(codesOf(absolutize('<html><a href="p">', { url, contentType: 'application/rss+xml' }))).toEqual([
    'unread-part',
  ]);
});

test('items are limited', () => {
  expect(() => absolutize(rss('<item><link>p</link></item>'.repeat(3)), { url, limits: { items: 2 } })).toThrow(
    'ABSOLUTIZE_MAX_ITEMS',
  );
});
