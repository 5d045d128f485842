import fc from 'fast-check';
import { expect, test } from 'vitest';
import { outlineOfMarkdown } from '../../../src/document/formats/markdown-anchors.js';
import { recognise } from '../../../src/document/formats/recognise.js';
import { absolutize, extractLinks } from '../../../src/index.js';
import { DEFAULT_LIMITS } from '../../../src/limits.js';
import { damaged } from '../../oracle/damage.js';
import { expectRewritten } from '../../support/marked.js';
import { surveyed } from '../surveyed.js';

const AS_MDX = { url: 'https://example.org/a/b.mdx', contentType: 'text/mdx' };
const marked = (text: string) => text.replaceAll('~', '«https://example.org/a/»');

/** A tilde stands before each link. */
const PIECES = [
  'import A from "./a"\nexport const b = "[a](p)"',
  'export function C() {\n  const a = 1;\n\n  return <a href="p">it\'s [a](p)</a>;\n}',
  'Text to\nimport [a](~p)',
  '<Tabs>\n    <Tab>\n        [é](~p)\n\n        ```\n        [a](p)\n        ```\n    </Tab>\n</Tabs>',
  '<div>\n![a](~i)\n</div>',
  '{/* [a](p)\n\n[a](p) */}',
  'a {"}[a](p)"} {`${{ a: "`" }}[a](p)`} [b](~p) \\{ [c](~p) }',
  '<Link to="~p">a</Link> <Other to="p" /> <Base href=\'~p\' /> <a.b src="~i" />',
  '<a href={"p"} {...rest}>a</a> <img style={{ a: b > c }} src="~i" srcSet="~j 2x" />',
  '<Card\n  icon={<img src="i" />}\n\n  title="[a](p)"\n  href="~p"\n/>',
  '> <Card\n>   href="~p" />',
  '<!-- [a](p)\n\n[a](p) -->',
  '## A [a](~p) {#id}',
  '<>[a](~p)</> 1 < 2 `<A href="p">`',
  '```mdx-code-block\n<A href="p" />\n```',
  '      [d]: ~p',
  '<É ü="[a](p)" href="~p" />',
  '<A b={c.replace(/[{`]/g, "")} d={<kbd>`</kbd>} href="~p" />',
  'export const a = /[(]/, b =\n\n  "[a](p)"\nexport default\n\n\n"[a](p)"',
];

test.each([...PIECES, '{ [a](~p)\n\n<A b=" [a](~p)', 'import {\n\n[a](~p)'])('%j', (text) => {
  expect(expectRewritten(marked(text), AS_MDX).warnings).toEqual([]);
});

const documents = fc
  .tuple(fc.array(fc.constantFrom(...PIECES), { maxLength: 6 }), fc.constantFrom('\n', '\r\n'))
  .map(([pieces, end]) => pieces.join('\n\n').replaceAll('\n', end));

test('no piece changes how the next is read', () => {
  const property = fc.property(documents, (text) => void expectRewritten(marked(text), AS_MDX));
  fc.assert(property, { seed: 7, numRuns: 300 });
});

test('in a damaged document, links are in order and where they say', () => {
  const property = fc.property(damaged(documents), (text: string) => {
    let last = 0;
    for (const { start, end, raw } of surveyed('mdx', text).links) {
      expect(start).toBeGreaterThanOrEqual(last);
      expect(Buffer.from(text).toString('utf8', start, end)).toBe(raw);
      last = end;
    }
    absolutize(text, AS_MDX);
  });
  fc.assert(property, { seed: 8, numRuns: 600 });
});

test.each(['{', '{\n', '{`\n\n', '<A b="\n', '<A b={\n', '{/*\n', 'import {\n\n', '<!--\n', '{"\\"', '[a b][c d] '])(
  'a long run of %j does not hide the link before it',
  (piece) => {
    expect(surveyed('mdx', `[a](p)\n\n${piece.repeat(20_000)}`).links).toHaveLength(1);
  },
);

test('after many braces that never close, a tag is text', () => {
  const afterBraces = (count: number) => surveyed('mdx', `${'{\n\n'.repeat(count)}<A\n\nhref="p" /> \n\n[a](q)`).links;
  expect(afterBraces(3)).toMatchObject([{ raw: 'p' }, { raw: 'q' }]);
  expect(afterBraces(100)).toMatchObject([{ raw: 'q' }]);
});

test('its name or its type makes a document MDX', () => {
  expect(recognise('', { name: 'a.mdx' }).format).toBe('mdx');
  expect(extractLinks('<Link to="p" />', AS_MDX).links).toMatchObject([{ element: 'Link', attribute: 'to' }]);
});

test.each(['markdown', 'mdx'] as const)('the outline of %s', (syntax) => {
  const text = [
    '\ufeff# One *a* {#x} ##',
    'Two\n---',
    '<h2 id="a">Three</h2>',
    'b <a name=\'b&amp;\'></a> `<a id="no">` <!-- <a id="no"> --> <i title=" id=no"> id="no"',
    '```\n# No <a id="no">\n```',
    '<div>\n<!-- <h2 id="no">No</h2> -->\n</div>',
    '    <a id="indented"></a>',
  ].join('\n\n');
  expect(outlineOfMarkdown(text, syntax, DEFAULT_LIMITS)).toEqual({
    headings: ['One *a* {#x}', 'Two'],
    ids: syntax === 'mdx' ? ['a', 'b&', 'indented'] : ['a', 'b&'],
  });
  expect(surveyed(syntax, text).anchors).not.toContain('no');
});
