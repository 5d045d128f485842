import { join, relative } from 'node:path';
import { expect, test } from 'vitest';
import { check } from '../../../src/web.js';
import { scratch } from '../../support/processes.js';

const LINK = '[x](https://example.org/)';
const FILES = {
  '.git/HEAD': '',
  '.gitignore': 'vendor/\n*.tmp.md\n',
  '.github/ISSUE.md': LINK,
  '.cache/c.md': LINK,
  'a.md': LINK,
  'a.tmp.md': LINK,
  'docs/.gitignore': '!kept.tmp.md\n',
  'docs/b.md': LINK,
  'docs/kept.tmp.md': LINK,
  'docs/i.png': 'x',
  'docs/old/c.rst': 'https://example.org/',
  'vendor/v.md': LINK,
};

async function filesRead(inputs, options, files = FILES) {
  const root = scratch(files);
  const { links, summary } = await check(
    inputs.map((input) => join(root, input)),
    { offline: true, ...options },
  );
  expect(summary.shortfalls).toEqual([]);
  return links.map(({ page }) => relative(root, page)).sort();
}

test.each([
  [['.'], { gitignore: true }, ['.github/ISSUE.md', 'a.md', 'docs/b.md', 'docs/kept.tmp.md', 'docs/old/c.rst']],
  [['docs'], { skipFiles: ['old', '*.tmp.md'] }, ['docs/b.md']],
  [['vendor', 'a.tmp.md'], { gitignore: true, skipFiles: ['*.tmp.md'] }, ['a.tmp.md', 'vendor/v.md']],
  [['*.md'], {}, ['a.md', 'a.tmp.md']],
  [['**/{a,b,v}.md'], { gitignore: true }, ['a.md', 'docs/b.md']],
  [['docs/**'], {}, ['docs/b.md', 'docs/kept.tmp.md', 'docs/old/c.rst']],
  [['*/old'], {}, ['docs/old/c.rst']],
])('%j with %j', async (inputs, options, wanted) => {
  expect(await filesRead(inputs, options)).toEqual(wanted);
});

test('a file wins over the glob that its name could be, and a glob that matches nothing is an error', async () => {
  expect(await filesRead(['[a].md'], {}, { '[a].md': LINK, 'a.md': LINK })).toEqual(['[a].md']);
  await expect(filesRead(['*.html'])).rejects.toThrow('*.html');
});

test('a folder of which all is skipped is not clean', async () => {
  await expect(filesRead(['docs'], { skipFiles: ['*'] })).rejects.toThrow('but for what is skipped');
});

test('a text file of any kind gives its absolute URLs when it is named', async () => {
  const files = {
    'a.py': '# https://example.org/a\n',
    'b.json': '{"u": "https://example.org/b"}',
    NOTES: 'See https://example.org/c.',
  };
  const all = { ...files, 'none.py': 'x = 1' };
  expect(await filesRead(Object.keys(all), {}, all)).toEqual(['NOTES', 'a.py', 'b.json']);
});

test("a folder's manifest is read, and the template of a sitemap is not", async () => {
  const files = {
    'a.md': LINK,
    'site.webmanifest': '{"icons": [{"src": "gone.png"}]}',
    'sitemap.xml': '---\n---\n<urlset>',
  };
  expect(await filesRead(['.'], {}, files)).toEqual(['a.md', 'site.webmanifest']);
});

test('text with no URL, named alone, is not clean', async () => {
  const { summary } = await check(join(scratch({ 'a.py': 'x = 1' }), 'a.py'));
  expect(summary.shortfalls).toMatchObject([{ code: 'nothing-read' }]);
});
