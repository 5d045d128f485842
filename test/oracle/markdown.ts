/** Generated Markdown, and what micromark makes of it. */
import assert from 'node:assert';
import { HtmlRenderer, Parser } from 'commonmark';
import fc from 'fast-check';
import { micromark, parse, postprocess, preprocess } from 'micromark';
import { gfm, gfmHtml } from 'micromark-extension-gfm';
import { absolutize, extractLinks } from '../../src/index.js';

const of = (list) => fc.constantFrom(...list.split('¦'));

const inline = fc.oneof(
  {
    weight: 5,
    arbitrary: of(
      '[a](p)¦![a](i.png "t")¦[a](<p q>)¦[a](p(1)\\))¦[a]( ../é \'t\' )¦[a](?a&amp;b)¦[![a](i)](p)¦[d]¦![a][d]¦[a][E]¦[d][]',
    ),
  },
  {
    weight: 2,
    arbitrary: of('<a href="h">¦<img src=i>¦<img\nsrc=\'i\'>¦</a>¦<https://e.example/x>¦<!-- [a](p) -->¦[^n]'),
  },
  { weight: 4, arbitrary: of('x¦ ¦ ¦`¦``¦[¦]¦![¦(¦)¦](p)¦\\¦*¦|¦ | ¦"¦<¦>¦:') },
);
const prefix = of('¦¦¦¦¦¦> ¦>¦- ¦* ¦1. ¦2) ¦ ¦  ¦   ¦    ¦\t¦-\t¦# ');
const whole = of(
  '¦¦¦```¦````js¦~~~¦---¦===¦* * *¦-¦<div>¦</div>¦<pre>¦</pre>¦<b>¦<!--¦-->¦[d]: d.md¦[e]: <e> "t"¦[d]:¦"t"¦[^n]: [a](n)¦|-|-|¦a | b¦:-',
);
const line = fc.tuple(
  fc.array(prefix, { maxLength: 2 }),
  fc.oneof(
    whole,
    fc.array(inline, { maxLength: 5 }).map((parts) => parts.join('')),
  ),
);

/** It starts with a heading, so that nothing is front matter. */
export const markdown = fc
  .tuple(fc.array(line, { maxLength: 9 }), of('\n¦\n¦\r\n'))
  .map(([lines, end]) =>
    ['# h', ...lines.map(([marks, text]) => marks.join('') + text), ''].join('\n').replaceAll('\n', end),
  );

export const AS_MARKDOWN = { url: 'https://example.org/a/b.md', contentType: 'text/markdown' };

export function render(text) {
  return micromark(text, {
    allowDangerousHtml: true,
    allowDangerousProtocol: true,
    extensions: [gfm()],
    htmlExtensions: [gfmHtml()],
  });
}

/** Throws unless the destinations that we list are those that micromark finds. Returns their number. */
function assertAgreesWithMicromark(text) {
  const events = postprocess(
    parse({ extensions: [gfm()] })
      .document()
      .write(preprocess()(text, undefined, true)),
  );
  const tokens = events.filter(([kind]) => kind === 'enter').map(([, token]) => token);
  const spansOf = (type) =>
    tokens.filter((token) => type.test(token.type)).map(({ start, end }) => [start.offset, end.offset]);
  const html = spansOf(/^html(?:Flow|Text)$/);
  const ours = extractLinks(text, AS_MARKDOWN).links.filter(
    ({ start }) => !/=["']?$/.test(text.slice(0, start)) || !html.some(([from, to]) => from <= start && start < to),
  );
  const theirs = spansOf(/DestinationString$|^autolinkProtocol$|^literalAutolinkHttp$/);
  const relative = (spans) => spans.filter(([start]) => !text.startsWith('https:', start)).sort(([a], [b]) => a - b);
  assert.deepStrictEqual(relative(ours.map(({ start, end }) => [start, end])), relative(theirs));
  return theirs.length;
}

/**
 * micromark departs from CommonMark in a few corners, such as a list that starts right after indented code. There the
 * reference implementation decides. It knows no tables and no footnotes, so with those the result is `undecided`.
 */
export function assertAgreesWithReaders(text) {
  try {
    assertAgreesWithMicromark(text);
    return 'micromark';
  } catch (error) {
    if (!(error instanceof assert.AssertionError)) throw error;
  }
  if (/\[\^|\|-|:-/.test(text)) return 'undecided';
  assert.deepStrictEqual(...linksBothWays(text, AS_MARKDOWN, byReference));
  assert.strictEqual(withoutUrls(byReference(absolutize(text, AS_MARKDOWN).output)), withoutUrls(byReference(text)));
  return 'commonmark';
}

function byReference(text) {
  return new HtmlRenderer().render(new Parser().parse(text));
}

function withoutUrls(html) {
  return html.replace(/\b(href|src)=(?:"[^"]*"|'[^']*'|[^\s>]*)/g, '$1');
}

/** Where the rendered document links to: once rewritten and then rendered, and once rendered and then rewritten. */
export function linksBothWays(text, options = AS_MARKDOWN, renderer = render) {
  const urlsOf = (html, url) =>
    extractLinks(html, { url, contentType: 'text/html' })
      .links.filter(({ raw }) => !raw.includes('#user-content-fn'))
      // The renderer escapes more than the URL parser does.
      .map(({ url: found }) => found?.replace(/%[0-7][0-9a-f]/gi, decodeURIComponent));
  return [urlsOf(renderer(absolutize(text, options).output)), urlsOf(renderer(text), options.url)];
}
