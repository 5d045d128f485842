import fc from 'fast-check';
import { expect, test } from 'vitest';
import { recognise } from '../../../src/document/formats/recognise.js';
import { DOCUMENT_TYPES } from '../../../src/document/formats/table.js';
import { damaged } from '../../oracle/damage.js';
import { surveyed } from '../surveyed.js';

const urlsIn = (text: string) => surveyed('text', text).links.map(({ raw }) => raw);

const AROUND = [
  ...['~', 'See ~.', '(~), and', '`a <~>`_', '.. _a: ~', '~[text]', 'link:~[]', 'a = "~";', "f('~','b')", '`~`'],
  ...['[a](~),b', '\\url{~}', '"~\\n"', '<a>~</a>', '|~|', '见~。好', '“~”', '[~]', '*~*'],
];
const URLS = ['https://e.example', 'http://[::1]:80/a', 'https://e.example/é_(b)', 'https://e.example/?a[]=1&b=%20#c'];

test('a URL is found whole, whatever is around it', () => {
  const pairs = fc.array(fc.tuple(fc.constantFrom(...AROUND), fc.constantFrom(...URLS)));
  const property = fc.property(pairs, (chosen) => {
    const text = chosen.map(([around, url]) => around.replace('~', url)).join('\n');
    expect(urlsIn(text)).toEqual(chosen.map(([, url]) => url));
  });
  fc.assert(property, { seed: 9, numRuns: 300 });
});

test('in damaged text, URLs are valid, in order and where they say', () => {
  const texts = fc.array(fc.constantFrom(...AROUND, ...URLS)).map((pieces) => pieces.join(''));
  const property = fc.property(damaged(texts), (text: string) => {
    let last = 0;
    for (const { start, end, raw, url } of surveyed('text', text).links) {
      expect(start).toBeGreaterThanOrEqual(last);
      expect(Buffer.from(text).toString('utf8', start, end)).toBe(raw);
      expect(url).toMatch(/^https?:/i);
      last = end;
    }
  });
  fc.assert(property, { seed: 11, numRuns: 600 });
});

test.each([
  ...['{{ a }}', '${a}', '$A/b', '{a}', '%s', '%(a)s', '<name>', '<%= a %>', ':id', '[a]/b', '*', '...', '" + a'].map(
    (rest) => `https://e.example/${rest}`,
  ),
  'http://host:port/',
  'https://e\\.example',
  'git+https://e.example/a',
  '<a xmlns="http://e.example/ns">',
  `https://e.example/${'a'.repeat(9000)}`,
])('%.60s is left out', (text) => expect(urlsIn(text)).toEqual([]));

test('nothing but its name chooses it', () => {
  expect(DOCUMENT_TYPES).not.toContain('text/plain');
  expect(recognise('See https://e.example', { contentType: 'text/plain', name: 'a.txt' }).format).toBe('html');
});
