/** The fast pass over a folder must change nothing but the time. */
import { mkdirSync, writeFileSync } from 'node:fs';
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

async function bothWays(folder, options) {
  const run = async (everyLink) => {
    const { summary, links } = await check(folder, { ...options, offline: true, everyLink });
    return {
      summary,
      findings: links.filter(({ verdict }) => verdict !== 'ok' && verdict !== 'skipped'),
      listed: links.length,
    };
  };
  const [whole, sifted] = [await run(true), await run(false)];
  expect({ ...sifted, listed: 0 }).toEqual({ ...whole, listed: 0 });
  return whole.listed - sifted.listed;
}

test('the summary and the findings are the same with it and without', async () => {
  const folder = join(scratch(), 'site');
  let passedOver = 0;
  const holds = async (pages, options) => {
    for (const [name, content] of [...Object.entries(FIXED), ...NAMES.map((name, index) => [name, pages[index]])]) {
      mkdirSync(dirname(join(folder, name)), { recursive: true });
      writeFileSync(join(folder, name), content);
    }
    passedOver += await bothWays(folder, options);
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
  expect(await bothWays(folder, { settings: { ABSOLUTIZE_WORKERS: 3 } })).toBeGreaterThan(400);
});
