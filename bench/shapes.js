/** Documents built to hurt, each made to about `size` bytes. */
const fill = (size, unit) => unit.repeat(Math.floor(size / unit.length));

function numbered(size, make) {
  const parts = [];
  for (let length = 0; length < size; length += parts.at(-1).length) parts.push(make(parts.length));
  return parts.join('');
}

const inSrcdoc = (html) => `<iframe srcdoc="${html.replaceAll('&', '&amp;').replaceAll('"', '&quot;')}"></iframe>`;

const WORDS = 'some words '.repeat(12);
const PARAGRAPH = `<p>${WORDS}<a href="p">x</a></p>`;
const ESCAPED = PARAGRAPH.replaceAll('<', '&lt;');
const mail = (coding, body) => `Content-Type: text/html\r\nContent-Transfer-Encoding: ${coding}\r\n\r\n${body}`;

/** These must take time and memory in proportion to their size. */
export const LINEAR = {
  'many links': (size) => numbered(size, (index) => `<a href="p/${index}">x</a>`),
  'deep nesting': (size) => fill(size, `<div>${' '.repeat(200)}<img src=p>`),
  'many attributes': (size) => `<b href=p ${numbered(size, (index) => `a${index}=v `)}>`,
  'long srcset': (size) => `<img srcset="${numbered(size, (index) => `i/${index}.png 1x, `)}">`,
  'long CSS': (size) => `<style>${numbered(size, (index) => `a{b:url(i/${index})}`)}</style>`,
  'CSS in character references': (size) => `<p style="${fill(size, 'b:url(&quot;i&quot;);')}">`,
  'bare quotes in a style': (size) => `<p style=a:url(p)${fill(size, '"')}>`,
  'CSS escapes in a URL': (size) => `<style>a{b:url(${fill(size, '\\61')})}</style>`,
  'dot segments': (size) => `<a href="${fill(size / 2, 'a/')}${fill(size / 2, '../')}">`,
  'misnested formatting': (size) => fill(size, '<p><b><i><a href=p>some words</b>and more</i>of them</a></p>'),
  'nested srcdoc': (size) => fill(size, inSrcdoc(inSrcdoc('<a href="p">some words</a>'))),
  'a long rel beside many pings': (size) => `<a rel="${fill(size * 0.99, ' ')}" ping="${fill(size / 100, 'a ')}">`,
  'a long text in a link': (size) => `<a href=p>${fill(size, 'a ')}`,
  'many base elements': (size) => `<body>${fill(size, '<p><base href=/>')}`,
  'nested noscript': (size) => fill(size, '<noscript><noscript><img src=p></noscript>'),
  'an inline module': (size) => `<script type="module">${fill(size, 'import "./m.js"; f(a / b, `${c}`);\n')}</script>`,
  'JSON-LD': (size) =>
    `<script type="application/ld+json">[${fill(size, '{"name": "some words", "url": "p"},')}0]</script>`,
  'a feed with escaped HTML': (size) =>
    `<rss><channel>${numbered(size, (index) => `<item><link>${index}/</link><description>${ESCAPED}</description></item>`)}</channel></rss>`,
  'a JSON Feed': (size) =>
    `{"version":"https://jsonfeed.org/version/1.1","items":[${numbered(size, (index) => `${JSON.stringify({ url: `${index}/`, content_html: PARAGRAPH })},`)}{}]}`,
  'mail in quoted-printable': (size) =>
    mail('quoted-printable', fill(size, `${PARAGRAPH.replaceAll('=', '=3D').replaceAll('words ', 'words=\r\n')}\r\n`)),
  'mail in base64': (size) => mail('base64', btoa(fill(size * 0.73, PARAGRAPH)).replace(/.{76}/g, '$&\r\n')),
  Markdown: (size) => numbered(size, (index) => `# ${index}\n\n> - ${WORDS} \`[a](b)\` [a](p) <img src="i">\n\n`),
  'Markdown with unclosed brackets': (size) =>
    `# a\n\n[a](p) ${fill(size / 2, '[a `` <a ')}${fill(size / 2, '](( a]')}`,
};

/** These cannot, and must meet a limit soon. */
export const BOUNDED = {
  'depth without end': () => fill(30e6, '<div>'),
  'unclosed formatting elements': () => numbered(30e6, (index) => `<b id=${index}>`),
  'a URL that escaping multiplies': () => `<a href="?${fill(30e6, '&')}">`,
  'a URL of escaped spaces': () => `<style>a{b:url(a${fill(30e6, '\\ ')}a)}</style>`,
  'a URL that is not ASCII': () => `<a href="${fill(15e6, 'é')}">`,
  'a URL that is half ASCII': () => `<a href="${fill(20e6, 'aé')}">`,
  'a srcset that is half ASCII': () => `<img srcset="${fill(20e6, 'aé')}">`,
  'a URL of character references': () => `<a href="${fill(30e6, '&#233;')}">`,
  'reopened formatting elements': () => `<template></template>${numbered(1e6, (index) => `<p><b id=${index}></p>`)}`,
  'a huge base times many links': () =>
    `<base href="https://e.example/${fill(1e6, 'a/')}">${numbered(1e6, (index) => `<a href="../${index}">`)}`,
  'a huge query times many links': () =>
    `<base href="https://e.example/?${fill(1e6, 'a')}">${fill(1e6, '<a href="?"><a href="#">')}`,
  'a huge link times many descriptions': () =>
    `<rss><channel><item><link>/${fill(1e6, 'a')}</link>${fill(1e6, '<description>x</description>')}</item></channel></rss>`,
  'srcdoc in srcdoc without end': () => Array.from({ length: 20 }).reduce(inSrcdoc, fill(30e6, 'x')),
};
