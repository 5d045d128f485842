import { expect, test } from 'vitest';
import { check } from '../../src/web.js';
import { inFolder } from '../support/checks.js';
import { scratch } from '../support/processes.js';

test('an id in code or in a comment is no anchor', async () => {
  const { results } = await inFolder({
    'index.md': '[a](b.md#real) [a](b.md#code) [a](b.md#comment) [a](c.mdx#tab)',
    'b.md': '<a id="real"></a> `<a id="code">` <!-- <a id="comment"> -->',
    'c.mdx': '<Tabs>\n    ## Tab\n</Tabs>',
  });
  expect(results).toEqual({
    'b.md#real': 'ok',
    'b.md#code': 'missing-fragment',
    'b.md#comment': 'missing-fragment',
    'c.mdx#tab': 'ok',
  });
});

test('an undefined reference is a warning', async () => {
  const result = await check(scratch({ 'a.md': 'See [the guide][gide].\n\n[guide]: a.md\n' }), { offline: true });
  expect(JSON.stringify(result)).toContain('undefined-reference');
  expect(result.summary.clean).toBe(true);
});

test.each([
  ['a.md', '<!-- absolutize-ignore-next -->\n[a](one)\n[a](two)'],
  ['a.mdx', '{/* absolutize-ignore-next */}\n[a](one)\n[a](two)'],
  ['a.html', '<!doctype html><!-- absolutize-ignore-start --><img src=one><!-- absolutize-ignore-end --><img src=two>'],
])('a comment in %s exempts a link', async (name, text) => {
  const { links } = await check(scratch({ [name]: text }), { offline: true });
  expect(links.map(({ raw, verdict }) => `${raw} ${verdict}`)).toEqual(['one skipped', 'two broken']);
});
