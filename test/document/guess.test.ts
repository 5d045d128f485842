import { expect, test } from 'vitest';
import { extractLinks } from '../../src/index.js';
import { encode, RUSSIAN, UNDECLARED } from '../support/encoded.js';

const url = 'https://e.example/';
test.each(UNDECLARED)('undeclared %s is guessed: %s', (encoding, text, name) => {
  const page = `<style>${'a{b:c}'.repeat(5000)}</style><p>${text}</p><a href="${name}">`;
  expect(extractLinks(encode(page, encoding), { url })).toMatchObject({
    encoding,
    links: [{ url: url + encodeURI(name) }],
    warnings: [{ code: 'guessed-encoding' }],
  });
});

test('UTF-8 with one bad byte is still UTF-8', () => {
  const bytes = Buffer.concat([Buffer.from(`<a href="é">${RUSSIAN}`), Buffer.of(0xd0)]);
  expect(extractLinks(bytes, { url })).toMatchObject({ encoding: 'UTF-8', links: [{ url: `${url}%C3%A9` }] });
});

test('a declaration, however late, leaves nothing to guess', () => {
  const bytes = encode(`<p>${RUSSIAN}${' '.repeat(2000)}<meta charset=windows-1252>`, 'windows-1251');
  expect(extractLinks(bytes)).toMatchObject({ encoding: 'windows-1252', warnings: [] });
});
