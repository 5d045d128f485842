/** The fast pass over a folder must change nothing but the time. */
import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { check } from '../../../src/web.js';
import { scratch } from '../../support/processes.js';

const PATHS = [
  ...[
    '',
    '',
    'a.html',
    'b.html',
    'A.html',
    './a.html',
    '../a.html',
    '../../a.html',
    '/a.html',
    '/d/',
    'd',
    'd/',
    'd/b.html',
    'a',
    'a.html/',
    'a.html?q',
    '?q',
  ],
  ...[
    'gone.html',
    'i.png',
    'r.html',
    'm.md',
    'plain.html',
    '.hidden/h.html',
    'é.html',
    '%C3%A9.html',
    'a b.html',
    'd%2F..%2F..%2Fa.html',
    '{{ x }}.html',
  ],
  ...[
    'https://example.org/site/a.html',
    'https://example.org/',
    'https://u:p@example.org/site/gone.html',
    'https://example.org:443/site/gone.html',
    'HTTPS://EXAMPLE.ORG/site/gone.html',
    'https:',
    'https:?q',
    'https:b.html',
    'http://localhost/',
    '//other.example/x',
    'htps://a',
    'mailto:a',
    'http://[',
    'file:///a',
  ],
];
const FRAGMENTS = ['', '', '', '#', '#x', '#y', '#top', '#é', '#%C3%A9', '#a b', '#/route', '#1-2', '#{{ x }}', '#t'];
const HOLDERS = [
  '<a href="$">text</a>',
  '<a href="$">text</a>',
  '<img src="$">',
  '<link rel=next href="$">',
  '<link rel=profile href="$">',
  '<form action="$"></form>',
  '<p style="a:url(\'$\')">',
  '<template><a id=t href="$"></a></template>',
  '<noscript><a href="$"></a></noscript>',
];
const link = fc
  .tuple(fc.constantFrom(...HOLDERS), fc.constantFrom(...PATHS), fc.constantFrom(...FRAGMENTS))
  .map(([holder, path, fragment]) => holder.replace('$', path + fragment));
const other = fc.constantFrom(
  '<p id=x>',
  '<p id=y>',
  '<p id=é>',
  '<a name="a b"></a>',
  '\n',
  '<p data-absolutize-ignore>',
  '<base href="d/">',
  '<base href="/b.html?q">',
);
const page = fc
  .array(fc.oneof({ weight: 5, arbitrary: link }, other), { maxLength: 30, size: 'max' })
  .map((parts) => `<!doctype html>${parts.join('')}`);
const OPTIONS = [
  {},
  { url: 'https://example.org/site/' },
  { url: 'https://example.org/site/', kinds: 'navigation' },
  { exclude: '*b.html,*#y' },
  { ignoreFragments: '*a.html' },
  { kinds: 'resource' },
  { remap: 'https://folder.invalid/d/=https://folder.invalid/' },
  { scope: '*a.html' },
  { maxPages: 2 },
];
const FIXED = {
  'i.png': '',
  'm.md': '# x',
  'plain.html': '<p id=x>',
  '.hidden/h.html': '<!doctype html><p id=x>',
  'r.html': '<!doctype html><meta http-equiv=refresh content="0;url=a.html">',
};
const NAMES = ['a.html', 'b.html', 'é.html', 'a b.html', 'd/index.html', 'd/b.html'];

async function allWays(folder, options) {
  const run = async (everyLink) => {
    const { summary, links } = await check(folder, { ...options, offline: true, everyLink });
    return {
      summary,
      findings: links.filter(({ verdict }) => verdict !== 'ok' && verdict !== 'skipped'),
      links,
    };
  };
  const [whole, sifted] = [await run(true), await run(false)];
  // A folder that has this file is not sifted.
  writeFileSync(join(folder, '_redirects'), '');
  const unsifted = await run(true);
  rmSync(join(folder, '_redirects'));
  expect(whole).toEqual(unsifted);
  expect({ ...sifted, links: [] }).toEqual({ ...unsifted, links: [] });
  return whole.links.length - sifted.links.length;
}

test('the summary and the links are the same with it and without', async () => {
  const folder = join(scratch(), 'site');
  let passedOver = 0;
  const holds = async (pages, options) => {
    for (const [name, content] of [...Object.entries(FIXED), ...NAMES.map((name, index) => [name, pages[index]])]) {
      mkdirSync(dirname(join(folder, name)), { recursive: true });
      writeFileSync(join(folder, name), content);
    }
    passedOver += await allWays(folder, options);
  };
  const pages = fc.array(page, { minLength: NAMES.length, maxLength: NAMES.length });
  await fc.assert(fc.asyncProperty(pages, fc.constantFrom(...OPTIONS), holds), { seed: 16, numRuns: 300 });
  expect(passedOver).toBeGreaterThan(500);
});

test('and on threads, where pages come in any order', async () => {
  const pages = Array.from({ length: 2000 }, (_, index) => [
    `${index}.html`,
    `<!doctype html><p id=p${index}><a href="${(index * 7) % 2003}.html#p${(index * 7) % 1997}">x</a><a href=#p${index}>`,
  ]);
  const folder = scratch(Object.fromEntries(pages));
  expect(await allWays(folder, { settings: { ABSOLUTIZE_WORKERS: 3 } })).toBeGreaterThan(400);
});

test('and where there are more links than it holds', async () => {
  const long = `<a href="x:${'x'.repeat(1_000_000)}">`;
  const pages = Array.from({ length: 30 }, (_, index) => [
    `${index}.html`,
    `<!doctype html><p id=p${index}><a href="${29 - index}.html#p${29 - index}"><a href="9.html#p${index}">${long}`,
  ]);
  const passedOver = await allWays(scratch(Object.fromEntries(pages)), {});
  expect(passedOver).toBeGreaterThan(0);
  expect(passedOver).toBeLessThan(30);
});
