import fc from 'fast-check';
import { expect, test } from 'vitest';
import { withoutTemplateTags } from '../../src/document/syntax/template-tags.js';
import { stringSource } from '../../src/document/text/encoding/source.js';
import { sourceLayer } from '../../src/document/text/layer.js';
import { absolutize, extractLinks } from '../../src/index.js';
import { markup } from '../oracle/markup.js';

const url = 'https://e.example/a/';
const KEEP = { url, placeholders: 'keep', contentType: 'text/html' };

const TAGS = [
  '<?php echo $u ?>',
  '<?= $p["n"] > 1 ? \'a\' : "?>" ?>',
  "<?php // don't\n echo '<a href=\"x\">' ?>",
  '<%= link "a" => b %>',
  '{{ url("a", {b: {c: "}}"}}) }}',
  '{{{raw}}}',
  '{{!-- <a href="x"> --}}',
  '{% if a > "b" %}',
  '{# <img src="x"> #}',
  '${fn({a: "é"})}',
  '*|UNSUB|*',
  '%url%',
  '%date%',
  '%%unsubscribe%%',
  '%%=RedirectTo(@url, "a")=%%',
  '[unsubscribe]',
  '[permalink id="3"]',
  '[[view online]]',
  '[[${user.id}]]',
  '[% c.uri_for("/a") %]',
  '{id}',
  '{$user.name|escape:"url"}',
  '{if $a > 1}',
  '{$page->url}',
  '{!! route("a") !!}',
  '<@spring.url "/a"/>',
  '<!--#echo var="HOME" -->',
  '{!remove_web}',
  '#{path}',
  '$!{link}',
  '<?php echo <<<"E"\n?> it\'s <a href="x">\n  E; ?>',
];

/** "~" marks where the base goes, and "@" where the tag does. */
const PLACES = [
  '<a href="@"><img src="~i">',
  '<a href="~u/@/x?a=@&b">',
  "<a href='~é@'>",
  '<a href=~u/@ title=x><img src="~i">',
  '<a @href="~x"@ title="@" @>',
  '<form@ action="~x">',
  '<a @href="~x"@href="~y"@>',
  '<img srcset="~i/@.png 1x, @ 2x, ~j.png 3x">',
  '<p style="a:url(~i/@);b:@url(~j)">',
  '<style>@ a{b:url("~i/@")} c{d:url(~j)}</style>',
  '<noscript><img src="~i/@"></noscript>',
  '<meta http-equiv="refresh" content="0;url=~p/@">',
  '@<img src="~i">@',
];

test.each(TAGS)('%s is kept in every place', (tag) => {
  for (const place of PLACES) {
    const [before, after] = ['', url].map((base) => place.replaceAll('~', base).replaceAll('@', () => tag));
    const wanted = after.replace(`${url}é`, `${url}%C3%A9`);
    expect(absolutize(before, { ...KEEP, strict: true }), place).toMatchObject({ output: wanted, warnings: [] });
    expect(absolutize(Buffer.from(before), KEEP).output.toString()).toBe(wanted);
  }
});

test.each([
  '%E4%B8%AD',
  'caf%C3%A9s%20x',
  'p?a[b]=1&a[c][]=2',
  'p?filter[a]',
  'i[1].png',
  '//[::1]/',
  '//[fe80::1]/',
  '100%25',
])('%s holds no tag', (written) => {
  const page = `<a href="${written}">`;
  expect(extractLinks(page, KEEP).links[0].url).toBe(new URL(written, url).href);
  expect(absolutize(page, { url }).warnings).toEqual([]);
});

test.each([
  '<style>@media print{a{color:red;background:url(~i)}}@media x{#a{b:url(~j)}#b{c:url(~k)}}</style>',
  '<!--[if IE]><img src="~i"><![endif]--><svg><style><![CDATA[a{b:url(~j)}]]></style></svg>',
  '<img alt="[a" src="~i" title="b]">[see <a href="~p">this</a>] 50%% <img src="~j"> 5%%',
  '{{ unclosed <a href="~p"> {{ x }}',
  '<iframe srcdoc="<a href=&quot;~u/&lt;%= a %&gt;&quot;>"></iframe>',
])('what only looks like a tag hides no URL: %#', (page) => {
  expect(absolutize(page.replaceAll('~', ''), KEEP).output).toBe(page.replaceAll('~', url));
});

test.each([
  '<a href={`/b/${slug}`}>',
  '<a href={~p"/users/#{@id}"}>',
  '<a href="{a+b}">',
  '<a href="<c:url value="/x"/>">',
  '<a href="~/x" runat="server">',
  '<%% not a tag',
])('%s stays, and hides nothing after it', (start) => {
  expect(absolutize(`${start}<img src="i"> %>`, KEEP).output).toBe(`${start}<img src="${url}i"> %>`);
});

test('a last block of PHP that is never closed reaches the end, whatever its strings hold', () => {
  const code = `<?php\necho '<?xml version="1.0"?>';\necho '<a href="' . $u . '">'; // end`;
  expect(absolutize(`<img src="i">${code}`, KEEP).output).toBe(`<img src="${url}i">${code}`);
});

test('a listing has the true text of tags', () => {
  const { links, anchors } = extractLinks('<a id="é{{ a }}" href="u/{{ "é" }}">{{ b }}</a>', KEEP);
  expect([links, anchors]).toMatchObject([[{ url: null, raw: 'u/{{ "é" }}', text: '{{ b }}' }], ['é{{ a }}']]);
});

test('an amp-mustache template implies keep, unless the option says otherwise', () => {
  const page = '<img src="i"><template type="amp-mustache"><a href="{{u}}"></template><base href="/b/">';
  expect(absolutize(page, { url }).output).toBe(
    page.replace('"i"', '"https://e.example/b/i"').replace('"/b/"', '"https://e.example/b/"'),
  );
  expect(absolutize(page, { url, placeholders: 'resolve' }).warnings).toMatchObject([{ code: 'template-tag' }]);
});

test.each(TAGS)('resolving %s gives a warning', (tag) => {
  const page = `<a href="${tag.replaceAll('"', "'")}">`;
  for (const read of [absolutize, extractLinks]) {
    expect(read(page, { url }).warnings).toMatchObject([{ code: 'template-tag', line: 1, column: 10 }]);
  }
});

test('what keep takes for a tag is never changed, wherever it stands', () => {
  const piece = fc.constantFrom(...TAGS, ...'{{ }} {% %} <? ?> <% %> ${ { } [ ] [[ ]] % %% *| |* " &#123;'.split(' '));
  const template = fc
    .tuple(markup, fc.array(fc.tuple(fc.nat(), piece), { maxLength: 12 }))
    .map(([text, insertions]) => {
      const characters = [...text];
      for (const [at, inserted] of insertions) characters.splice(at % (characters.length + 1), 0, inserted);
      return characters.join('');
    });
  let tags = 0;
  const property = fc.property(template, fc.constantFrom('keep', 'remove'), (text, baseElement) => {
    const { view } = withoutTemplateTags(sourceLayer(stringSource(text)));
    const { output } = absolutize(text, { ...KEEP, baseElement });
    let at = 0;
    for (const { 0: blanks, index } of view.text.matchAll(/\x7f+/g)) {
      at = output.indexOf(text.slice(index, index + blanks.length), at);
      expect(at).not.toBe(-1);
      at += blanks.length;
      tags += 1;
    }
  });
  fc.assert(property, { seed: 2557, numRuns: 10_000 });
  expect(tags).toBeGreaterThan(10_000);
});

test.each(
  '::unsubscribeUrl:: #recipient:name# ##webversion## $uid$ $$a$$ $[LI:UNSUBSCRIBE]$ $(HTTP_HOST) ~Contact.Email~ @EMAIL@ @@a@@ ((name))'.split(
    ' ',
  ),
)('the merge tag %s is kept, and is warned of where it is not', (tag) => {
  const page = (base) => `<a href="${tag}"><a href="${tag}/x"><img src="${base}i/${tag}.png?a=${tag}">`;
  expect(absolutize(page(''), KEEP)).toMatchObject({ output: page(url), warnings: [] });
  expect(absolutize(`<a href="i/${tag}">`, { url }).warnings).toMatchObject([{ code: 'template-tag' }]);
});

test.each(['-unsubscribe-', '__LINK__', '@/i.png', '~/i.png', '~@/i.png', '~pkg/i.png', '@assets/i.png', '$lib/i.png'])(
  'a URL that is %s stays',
  (value) => {
    const page = (base) =>
      `<img src="${value}"><a href="${base}~ann/"><img src="${base}@2x.png"><img src="${base}__init__.png">`;
    expect(absolutize(page(''), KEEP).output).toBe(page(url));
  },
);

test('an alias stays in CSS, in a srcset and in Markdown', () => {
  const page = '<style>@import "@/a.css"; a{b:url(~@/i.png)}</style><img srcset="@/a.png 1x, @/b.png 2x">';
  expect(absolutize(page, KEEP).output).toBe(page);
  expect(absolutize('![a](@site/i.png)', { ...KEEP, contentType: 'text/markdown' }).output).toBe('![a](@site/i.png)');
});
