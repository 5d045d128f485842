import { existsSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { STATUS_OF } from '../routes/problems.js';
import { CHECK_OPTIONS } from '../src/check/options.js';
import { REASONS } from '../src/check/results.js';
import { SHORTFALL_CODES } from '../src/crawl/shortfalls.js';
import { DOCUMENT_OPTIONS } from '../src/document/options.js';
import { PLACES } from '../src/document/syntax/markup/places.js';
import { resolve } from '../src/index.js';
import { readSettings, SETTING_VARIABLES } from '../src/runtime/settings.js';
import { blocksOf, PAGES, textOf } from './support/docs.js';
import { ROOT, run, scratch } from './support/processes.js';
import { startService, startSite } from './support/servers.js';

const OF_RENDERING = ['missing-content', 'differs-from-live'];

test('the streaming client finds the broken link', async () => {
  const { origin } = await startSite({ '/': '<a href="a">x</a>', '/a': '\n<a href="gone">x</a>', '/fine': '<p>' });
  const cwd = scratch({
    'client.mjs': blocksOf('docs/link-checking.md').find(({ language }) => language === 'js').code,
  });
  const options = { cwd, env: { SERVICE: await startService() } };
  expect(await run(process.execPath, ['client.mjs', origin], options)).toMatchObject({
    status: 1,
    stdout: `${origin}/a:2:10 ${origin}/gone\n`,
  });
  expect(await run(process.execPath, ['client.mjs', `${origin}/fine`], options)).toMatchObject({
    status: 0,
    stdout: '',
  });
});

test.each(['README.md', 'docs/command-and-library.md'])(
  'the library example in %s prints what it says',
  async (page) => {
    const { code } = blocksOf(page).find(({ language }) => language === 'js');
    const { stdout } = await run(process.execPath, ['--input-type=module', '-e', code], { cwd: ROOT });
    expect(stdout).toBe([...code.matchAll(/; \/\/ (.*\n)/g)].map(([, printed]) => printed).join(''));
  },
);

test.each([
  ['docs/settings.md', SETTING_VARIABLES],
  ['docs/http.md', Object.keys(STATUS_OF)],
  [
    'docs/rewriting.md',
    [
      ...Object.keys(DOCUMENT_OPTIONS),
      ...[...PLACES].filter(([, { on }]) => on !== 'svg' && on?.[0] !== 'meta').map(([name]) => name),
    ],
  ],
  [
    'docs/link-checking.md',
    [...Object.keys(CHECK_OPTIONS), ...REASONS, ...SHORTFALL_CODES.filter((code) => !OF_RENDERING.includes(code))],
  ],
  ['docs/archiving.md', OF_RENDERING],
])('%s names all that it is the reference for', (page, names) => {
  expect(names.filter((name) => !textOf(page).includes(`\`${name}\``))).toEqual([]);
});

test('the defaults in the docs are the real ones', () => {
  const stated = [...textOf('docs/settings.md').matchAll(/^\| `(ABSOLUTIZE_\w+)` \|(?: `\w+` \|)? (\d+) \|/gm)].map(
    ([, name, value]) => [name, value],
  );
  expect(stated.length).toBeGreaterThan(20);
  expect(readSettings(Object.fromEntries(stated))).toEqual(readSettings({}));
});

test('the table of dialects is true', () => {
  const [[, ...dialects], , ...rows] = /\| Reference \|[\s\S]*?\n\n/
    .exec(textOf('docs/rewriting.md'))[0]
    .trim()
    .split('\n')
    .map((row) =>
      row
        .split('|')
        .slice(1, -1)
        .map((cell) => cell.replace(/[ `]/g, '')),
    );
  for (const [reference, ...results] of rows)
    expect(dialects.map((dialect) => resolve(reference, 'http://a/b/c/d;p?q', { dialect }))).toEqual(results);
});

test.each(PAGES)('the links in %s lead somewhere', (page) => {
  const broken = [
    ...textOf(page)
      .replace(/^```.*?^```/gms, '')
      .matchAll(/\]\(([^)#]*)(?:#([^)]*))?\)/g),
  ].filter(([, file, anchor]) => {
    const target = file === '' ? page : join(dirname(page), file);
    const headings = () =>
      textOf(target)
        .match(/^#+ .*/gm)
        .map((heading) =>
          heading
            .replace(/^#+ /, '')
            .toLowerCase()
            .replace(/[^\w -]/g, '')
            .replaceAll(' ', '-'),
        );
    return !existsSync(join(ROOT, target)) || (anchor !== undefined && !headings().includes(anchor));
  });
  expect(broken.map(([link]) => link)).toEqual([]);
});
