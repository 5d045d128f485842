import fc from 'fast-check';
import { expect, test } from 'vitest';
import { absolutize, extractLinks } from '../../../src/index.js';
import { AS_MARKDOWN, assertAgreesWithReaders, markdown } from '../../oracle/markdown.js';
import { expectRewritten } from '../../support/marked.js';

test.each([
  '[a](~p) ![b](<~i> "t") [![c](~i)](~q)\n\n[d]: ~r\n[e]:\n  <~s> (t)',
  '`[a](p)` \\[a](p) [a] (p) <!-- [a](p) -->\n\n    [a](p)\n\n~~~\n[a](p)\n~~~',
  '---\nlink: "[a](p)"\n---\n[a](~p)',
  '<p align="center">\n<img src="~i">\n[a](p)\n</p>\n\n> - <a\n>   href="~p">x</a>',
  '| a | `b |\n| - | - |\n| [a](~p) | ` [b](~q) |',
  '[^1]: a\n\n[^2]: [a](~p)\n\n[^2](q)',
  '---\n\n[a](~p)\n\n---\n',
  '[d]:\n[a](<~p q>)\n\n[x](y[a](<~p q>))',
  '$E[X](t)$, $[a,b](x)$, $$ f = [g](x) $$ and \\(E[X](t)\\) or \\[ E[X](t) \\] [a](~p)',
  '$$\nE[X](t)\n\n- [a](t)\n$$\n[a](~p)\n\nSo:\n$$\nE[X](t)\n$$\n\n[a](~p)\n\n> \\[\n> [a](t)\n> \\]',
  '\\begin{align*}\n[a](t)\n\\end{align*}\n\n$$\n\n[a](~p)',
  'From $5 in [a](~p) to $9, $5/[a](~p)/$9, 5$ in [a](~p) or 9$, and $5 in [a](~p) or US$ 9',
  '[$a](~p) and [b$](~q). $HOME and [a](~p) and $PATH. $a [a](~p) `$`',
  'Price: $$ at the [cafe](~p) or $$$ at the [inn](~q)',
  '\\[[1](~p)\\] \\(see [a](~p)\\)',
  '!!! note "[a](~p)"\n\n    [a](~p)\n\n        [a](p)\n\n    ???+ tip\n        ![a](~i)\n\nText\n\n    [a](p)',
  '- === "One"\n\n      [a](~p)\n\n      ```\n      [a](p)\n      ```\n\n  ===+ "Two"\n      [d]: ~r',
  '<figure markdown="span" style="a:url(~i)">\n  ![a](~i)\n</figure>',
  'Prices ($): see [plans](~p). Tax ($). Cheap ($$), see [a](~g.md); dear ($$$)',
  '费用$5,见[文档](~p),或10$。 \\[see[1](~n.md)\\]',
  'So:\n$$\nE[X](t)\n\n- E[Y](s)\n$$\n\n[a](~p)\n\nAnd $$\nE[X](t)\n$$\n\n[a](~p)\n\n$$\nz\n$$',
  '!!! 注意\n\n    [a](~p)',
  '1. a\n\n    [a](~p)\n\n        [a](p)',
])('%j', (text) => {
  const marked = text.replace(/(?<!~)~(?!~)/g, '«https://example.org/a/»');
  expect(expectRewritten(marked, AS_MARKDOWN).warnings).toEqual([]);
});

test('links are where micromark, or else the reference implementation, finds them', () => {
  const verdicts = fc.sample(markdown, { seed: 31, numRuns: 2000 }).map(assertAgreesWithReaders);
  expect(verdicts.filter((verdict) => verdict === 'undecided').length).toBeLessThan(5);
});

test('a definition is an image if an image uses it', () => {
  expect(extractLinks('![a][i] [b]\n\n[i]: i\n[b]: b', AS_MARKDOWN).links).toMatchObject([
    { kind: 'resource', line: 3, column: 6 },
    { kind: 'navigation', line: 4 },
  ]);
});

test('siteRoot and map prepare a README for a registry', () => {
  const root = 'https://code.example/o/r/blob/main/';
  const { output } = absolutize('[a](/docs/a.md) [b](#usage) ![c](../c.png)', {
    url: `${root}pkg/README.md`,
    contentType: 'text/markdown',
    siteRoot: root,
    fragments: 'keep',
    map: ({ url, kind }) => (kind === 'resource' ? url.replace('/blob/', '/raw/') : undefined),
  });
  expect(output).toBe(`[a](${root}docs/a.md) [b](#usage) ![c](https://code.example/o/r/raw/main/c.png)`);
});

test.each([
  ['containers', '> > > a'],
  ['items', '[a](p)[a](p)[a](p)'],
])('%s is limited', (name, text) => {
  expect(() => absolutize(text, { ...AS_MARKDOWN, limits: { [name]: 2 } })).toThrow(`limits.${name}`);
});
