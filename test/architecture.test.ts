import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import { expect, test } from 'vitest';
import { ROOT } from './support/processes.js';

/** A part may import from itself and from those on earlier lines. Types count too. */
const ORDER = [
  'src/login src/platform/ src/embedded/',
  'src/bytes src/errors',
  'src/option-table',
  'src/limits',
  'src/url/',
  'src/document/results',
  'src/document/text/',
  'src/document/syntax/',
  'src/document/warnings src/document/ignore-comments',
  'src/document/options src/document/base/',
  'src/document/reference',
  'src/document/open-document',
  'src/document/find/ src/document/write/',
  'src/document/formats/',
  'src/document/',
  'src/library/',
  'src/index src/html src/runtime/',
  'src/fetch/ src/files/',
  'src/crawl/',
  'src/check/ src/archive/',
  'src/report/',
  'src/proxy/ src/jobs/',
  'src/services',
  'src/web src/fastify',
  'routes/',
  'cli/',
].map((line) => line.split(' '));

function placeOf(path) {
  const rank = ORDER.findIndex((parts) => parts.some((part) => path.startsWith(part)));
  return { rank, part: ORDER[rank]?.find((part) => path.startsWith(part)) };
}

const sources = ['src', 'routes', 'cli']
  .flatMap((top) => readdirSync(join(ROOT, top), { recursive: true }).map((name) => join(top, name)))
  .filter((file) => file.endsWith('.ts'));

const imports = sources.flatMap((file) =>
  [
    ...readFileSync(join(ROOT, file), 'utf8').matchAll(/(?:^(import type)?[^'\n]*from |^import |import\()'(.+?)'/gm),
  ].map(([, type, name]) => ({
    file,
    isType: type !== undefined,
    target: name.startsWith('.') ? relative(ROOT, join(ROOT, dirname(file), name)).replace(/^dist\/|\.js$/g, '') : name,
  })),
);

test('every file has a place, and imports point down', () => {
  expect(sources.filter((file) => placeOf(file).rank === -1)).toEqual([]);
  expect(imports.length).toBeGreaterThan(800);
  const strays = imports.filter(({ file, target }) => {
    const [from, to] = [placeOf(file), placeOf(target)];
    return to.part !== from.part && to.rank >= from.rank;
  });
  expect(strays).toEqual([]);
});

test('each type name has one meaning', () => {
  const names = sources.flatMap(
    (file) => readFileSync(join(ROOT, file), 'utf8').match(/(?<=^(?:export )?(?:interface|type|class) )\w+/gm) ?? [],
  );
  expect(names.length).toBeGreaterThan(300);
  expect(names.filter((name, index) => names.indexOf(name) !== index)).toEqual([]);
});

test('only src/embedded imports a package that an install lacks', () => {
  const { devDependencies } = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));
  const isLacking = (target) => /^(?:@[^/]+\/)?[^/]+/.exec(target)[0] in devDependencies;
  expect(imports.filter(({ file, target }) => isLacking(target) && !file.startsWith('src/embedded/'))).toEqual([]);
});

test('only src/fetch has an HTTP client', () => {
  expect(imports.filter(({ file, target }) => target.startsWith('undici') && !file.startsWith('src/fetch/'))).toEqual(
    [],
  );
});

test('the pure library reaches no file or network code, and Node only through #platform', () => {
  const reached = new Set(['src/index', 'src/html', 'src/platform/portable']);
  for (const name of reached) {
    for (const { file, target } of imports)
      if (file === `${name}.ts` && target !== 'src/platform/node') reached.add(target);
  }
  expect(reached).toContain('parse5');
  expect([...reached].filter((name) => /^node:|undici|fastify|^src\/(?:runtime|fetch)/.test(name))).toEqual([]);
});

test('only the table of formats and their own files name a format', () => {
  const naming = sources.filter((file) =>
    /format [!=]== '(?:html|xml|css|svg|xhtml)'/.test(readFileSync(join(ROOT, file), 'utf8')),
  );
  expect(naming).toEqual([]);
});
