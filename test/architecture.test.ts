import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import { expect, test } from 'vitest';
import { ROOT } from './support/processes.js';

/** A part may import from those before it. Types are exempt: they leave nothing behind at run time. */
const ORDER = [
  'src/url',
  'src/document',
  'src/runtime',
  'src/fetch',
  'src/crawl',
  'src/check',
  'src/archive',
  'src/proxy',
  'routes',
  'cli',
];
const rankOf = (path) => ORDER.findIndex((part) => path.startsWith(`${part}/`));

const imports = ['src', 'routes', 'cli']
  .flatMap((top) => readdirSync(join(ROOT, top), { recursive: true }).map((name) => join(top, name)))
  .filter((file) => file.endsWith('.ts'))
  .flatMap((file) =>
    [...readFileSync(join(ROOT, file), 'utf8').matchAll(/^import (?!type)(?:[^;]*from )?'(.+)';$/gm)].map(
      ([, name]) => ({
        file,
        target: name.startsWith('.') ? relative(ROOT, join(ROOT, dirname(file), name)) : name,
      }),
    ),
  );

test('imports point one way', () => {
  expect(imports.length).toBeGreaterThan(300);
  const rankOfImporter = (file) => (rankOf(file) === -1 ? ORDER.indexOf('src/proxy') : rankOf(file));
  expect(imports.filter(({ file, target }) => rankOf(target) > rankOfImporter(file))).toEqual([]);
});

test('only src/fetch has an HTTP client, and the engine does no I/O', () => {
  expect(imports.filter(({ file, target }) => target === 'undici' && !file.startsWith('src/fetch/'))).toEqual([]);
  expect(
    imports.filter(
      ({ file, target }) => /^src\/(?:url|document)\//.test(file) && /^node:(?:fs|net|http|dns)/.test(target),
    ),
  ).toEqual([]);
});
