/** Generated markup that visits the corners of the tokenizer and the tree builder. */
import fc from 'fast-check';

const words = (list) => fc.constantFrom(...list.split(' '));

const tagName = fc.oneof(
  words('a a b i font nobr p div base base img table table tr td caption colgroup col tbody select option template'),
  words('svg svg math foreignObject desc title mi annotation-xml mglyph style style script noscript textarea use'),
  words('html head body frameset frame noframes iframe xmp noembed pre listing form input button object li h1 image'),
  words('br hr meta link A BASE SCRIPT Style x-y é b\0 ruby rt marquee span span ul dd dt h2 label em'),
);
const url = words(
  'p q/r ../s /t ?u=1&v=2 #w //h.example/x https://e.example/ é.png a&amp;b a&copy=1 &#47;n x\0y 表 😀',
);
const css = url.chain((value) => fc.constantFrom(`a{b:url(${value})}`, `@import "${value}";`, `b:url('${value}')`));

const quoted = (name, value) =>
  fc
    .tuple(name, words('= = = = \t=\n'), value, words('" " \' '))
    .map(([n, equals, v, quote]) => n + equals + quote + v + quote);

const attribute = fc.oneof(
  { weight: 5, arbitrary: quoted(words('href href src HREF xlink:href background action srcset'), url) },
  { weight: 2, arbitrary: quoted(words('id name ID class'), words('m n o é &lt;')) },
  quoted(words('style fill'), css),
  quoted(
    fc.constant('srcdoc'),
    words('<img/src=d> &lt;base&#32;href=/z/&gt;<a/href=&quot;e&quot;> <svg><style>@import"f"'),
  ),
  words('type=hidden type=importmap color=red encoding=text/html href href= = =x " \' / < x="'),
);

const startTag = fc
  .tuple(
    tagName,
    fc.array(fc.tuple(fc.constantFrom(' ', ' ', ' ', '\r\n', '/', ''), attribute), { maxLength: 3 }),
    words('> > > > />'),
  )
  .map(
    ([name, attributes, end]) =>
      `<${name}${attributes.map((parts, index) => (index === 0 && !parts[0] ? ' ' : '') + parts.join('')).join('')}${end}`,
  );

const piece = fc.oneof(
  { weight: 12, arbitrary: startTag },
  { weight: 5, arbitrary: fc.tuple(tagName, words('> > > > \t> /> \nx=">">')).map(([name, end]) => `</${name}${end}`) },
  {
    weight: 3,
    arbitrary: fc.constantFrom('x', ' ', '\n', '\r\n', '\0', '&#32;', '&#10;', '&#13;', '&amp;', '&', 'é', ' x '),
  },
  {
    weight: 2,
    arbitrary: words('<!-- --> --!> <!--> <!---> <! <? </ </> < > - <![CDATA[ ]]> <!--[if\tIE]> <![endif]--> <script'),
  },
  css,
  words('<!doctype\thtml> <!DOCTYPE\thtml\tPUBLIC\t"-//W3C//DTD> <!doctype> {"imports":{"a":"./i.js"}} <b><b><b><b>'),
);

/** Common elements in a body, which mostly nest properly. A stray end tag then shows which of them are still open. */
const commonName = words('a a b code span div p ul dl li dd pre h1 h2 br img table table tbody tr tr td td th');
const { nested } = fc.letrec((tie) => ({
  nested: fc
    .tuple(commonName, fc.constantFrom('', ' href=p', ' class=c'), fc.array(tie('child'), { maxLength: 3 }))
    .map(([name, attributes, children]) => `<${name}${attributes}>x${children.join('')}</${name}>`),
  table: fc
    .array(tie('child'), { maxLength: 3 })
    .map((cells) => `<table><tr><td>${cells.join('</td><td>')}</td></tr></table>`),
  child: fc.oneof(
    { maxDepth: 3 },
    fc.constant('x'),
    tie('nested'),
    tie('table'),
    tie('nested'),
    commonName.map((name) => `<${name}>`),
    piece,
  ),
}));
const probe = commonName.map((name) => `<svg></${name}><textarea><img src=p></textarea></svg>`);

export const markup = fc
  .tuple(
    fc.oneof(
      { weight: 2, arbitrary: fc.array(piece, { maxLength: 40, size: 'max' }) },
      fc.array(fc.oneof(nested, probe), { maxLength: 8 }),
    ),
    fc.constantFrom('', '', '', '', '<plaintext><a href=p>', '<a href="p'),
  )
  .map(([pieces, tail]) => pieces.join('') + tail);
