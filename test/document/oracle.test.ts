import fc from 'fast-check';
import { expect, test } from 'vitest';
import { extractLinks } from '../../src/index.js';
import { markup } from '../oracle/markup.js';
import { assertAgreesWithParse5 } from '../oracle/stock-parse5.js';

test('references, base and anchors are those of stock parse5 on generated markup', () => {
  let references = 0;
  const property = fc.property(markup, (text) => {
    references += assertAgreesWithParse5(text);
  });
  fc.assert(property, { seed: 1808, numRuns: 10_000 });
  expect(references).toBeGreaterThan(10_000);
});

test.each([
  ['a stray end tag leaves SVG', '<div><svg></div><textarea><img src=no></textarea><img src=yes>', 1],
  ['a script hides its end tag', '<script><!--<script></script><img src=no>--></script><img src=yes>', 1],
  ['a script comment ends at once', '<script><!--><script></script><img src=yes>', 1],
  ['comments end early', '<!--><img src=a><!---><img src=b><!-- --!><img src=c>', 3],
  ['CDATA is text only in foreign content', '<![CDATA[><img src=a>]]><svg><![CDATA[><image href=no>]]>', 1],
  ['a title in SVG holds markup', '<svg><title><img src=a></title></svg><title><img src=no></title>', 1],
  ['font leaves SVG only with color', '<svg><font><style><a href=a></style><font color=r><style><a href=no>', 1],
  ['annotation-xml holds HTML', '<math><annotation-xml encoding="TEXT/html"><xmp><a href=no>', 0],
  ['text rules out a frameset', '<p>&#32;x<frameset><xmp><a href=no></xmp>', 0],
  ['white space does not', '<p id=gone>&#32;<frameset><xmp><a href=a></xmp>', 1],
  ['a fostered base comes first', '<table><td><base href=/second/></td><base href=/first/></table><a href=a>', 1],
  ['a tag cut off by the end is dropped', '<a href=a><a href="no', 1],
  ['a doctype ends inside a keyword', '<!doctype html P><a href=a>', 1],
  ['a link left open in a template is reopened outside it', '<template><a id=m><object></template><img src=i>', 1],
  ['and by plaintext', '<template><a id=m><object></template><plaintext>x', 0],
  ['and so by text', '<template><b id=m><object></template>x', 0],
  ['clones made in a template stay in it', '<template><a><font><nobr><h1><a></h1><br id=no>', 0],
  ['a second body gives only new attributes', '<body id=a><body id=no background=b>', 1],
])('%s', (_name, text, references) => {
  expect(assertAgreesWithParse5(text)).toBe(references);
});

test('it does not matter where the window over the bytes ends', () => {
  const property = fc.property(markup, fc.nat(400), (text, shift) => {
    // The text opens a window at the start, so that the window ends somewhere in the markup.
    const bytes = Buffer.from(`x${' '.repeat(32 * 1024 - shift)}${text}`);
    const links = (content) =>
      extractLinks(content).links.map(({ raw, line, column, text }) => [raw, line, column, text]);
    expect(links(bytes)).toEqual(links(bytes.toString()));
  });
  fc.assert(property, { seed: 32, numRuns: 3000 });
});

test('the tbody that a row implies stays open after the row', () => {
  expect(assertAgreesWithParse5('x<table><tr></tr><svg></tbody><textarea><img src=p></textarea>')).toBe(0);
});
