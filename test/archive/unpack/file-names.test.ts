import { fileURLToPath } from 'node:url';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { FileNames, relativeUrl } from '../../../src/archive/unpack/file-names.js';
import { fileTypeOf } from '../../../src/archive/unpack/file-type.js';

const PIECES = [
  ...'a A a.html a-2 index index.html . .. %2e %2F %5C %00 %20 %ff con NUL com1 lpt¹ .css : * ~1 ß ss ẞ é e\u0301 K k ſ s \u200d \u202e 😀'.split(
    ' ',
  ),
  'x'.repeat(300),
  '語'.repeat(100),
];
const segment = fc
  .array(fc.oneof({ arbitrary: fc.constantFrom(...PIECES), weight: 9 }, fc.string({ unit: 'binary' })), {
    maxLength: 3,
  })
  .map((pieces) => pieces.join(''));
const url = fc
  .tuple(
    fc.constantFrom('h', 'h:81', 'index.html', 'con', '[::1]', '..'),
    fc.array(segment, { maxLength: 8 }),
    fc.option(segment),
  )
  .map(([host, path, query]) => `http://${host}/${path.join('/')}${query === null ? '' : `?${query}`}`);
const paths = fc.array(fc.tuple(url, fc.constantFrom('', '.html', '.css')), { maxLength: 30 }).map((files) => {
  const names = new FileNames();
  return files.map(([address, extension]) => ({ path: names.add(address, extension), extension }));
});
const holds = (check) => fc.assert(fc.property(paths, check), { seed: 25, numRuns: 300 });

test('each name is one that every system takes, and ends as its type asks', () => {
  holds((files) => {
    for (const { path, extension } of files) {
      expect(Buffer.byteLength(path)).toBeLessThanOrEqual(200);
      expect(path.toLowerCase().endsWith(extension)).toBe(true);
      for (const name of path.split('/'))
        expect(name).not.toMatch(
          /^$|^[. ]|[. ]$|[<>:"\\|?*\p{C}]|~\d|^(?:con|prn|aux|nul|(?:com|lpt)[\d¹²³]) *(?:\.|$)/iu,
        );
    }
  });
});

test('no two files, and no file and folder, are one to a system that folds case and accents', () => {
  holds((files) => {
    const folded = ['index.html', ...files.map(({ path }) => path)].map((path) => path.normalize('NFD').toUpperCase());
    expect(new Set(folded).size).toBe(folded.length);
    expect(folded.filter((file) => folded.some((other) => other.startsWith(`${file}/`)))).toEqual([]);
  });
});

test('a relative URL leads from any file to any other', () => {
  holds((files) => {
    for (const [index, { path: to }] of files.entries()) {
      const from = files[index + 1]?.path ?? 'index.html';
      const base = `file:///top/${from.split('/').map(encodeURIComponent).join('/')}`;
      expect(fileURLToPath(new URL(relativeUrl(from, to), base))).toBe(`/top/${to}`);
    }
  });
});

test.each([
  ['/a.php', 'text/html', '', 'a.php.html'],
  ['/a.HTM', 'text/html', '', 'a.HTM'],
  ['/a', 'application/x-javascript', '', 'a.js'],
  ['/a.css', 'text/plain', '', 'a.css'],
  ['/a.html', 'text/plain', '<script>', 'a.html.txt'],
  ['/a.svg', 'application/octet-stream', '<svg>', 'a.svg.bin'],
  ['/a.tgz', 'application/octet-stream', '', 'a.tgz'],
  ['/a.woff2', 'application/x-unheard-of', '', 'a.woff2'],
  ['/a', '', '<!doctype html>', 'a.html'],
  ['/a', 'text/html', 'GIF89a', 'a.gif'],
  ['/a.png', 'image/svg+xml', '<svg>', 'a.png.svg'],
])('%s as %j that starts with %j is %s', (path, type, start, name) => {
  const { extension } = fileTypeOf(`http://h${path}`, type, Buffer.from(start));
  expect(new FileNames().add(`http://h${path}`, extension)).toBe(`h/${name}`);
});
