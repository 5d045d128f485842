import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Scope } from '../../src/document/base/scope.js';
import { absolutize } from '../../src/index.js';
import { Budget, DEFAULT_LIMITS } from '../../src/limits.js';
import { DIALECTS } from '../../src/url/dialects.js';
import { plainLead } from '../../src/url/plain.js';

const BASES = ['https://e.example/a/b/c?q#f', 'http://h/', 'file:///C:/a/b', 'x://h', 'x:/a/b', 'mailto:a', null];
const references = fc
  .array(fc.constantFrom('../', './', '/', '#', 'a', 'b.c', '.', '-', 'd/', '?', ':', '&', '&amp;', '=', '+'), {
    maxLength: 6,
  })
  .map((pieces) => pieces.join(''));

test.each([
  ['a/b.html#c', 0],
  ['#c', 1],
  ['../../a/', 6],
  ['/a?b=1&amp;c#d', 1],
  ['a?b&c', undefined],
  ['a?b=-name-', undefined],
  ['a/../b', undefined],
  ['//h/a', undefined],
  ['a:b', undefined],
])('the lead of %s has the length %s', (reference, length) => {
  expect(plainLead(reference)).toBe(length);
});

test.each(Object.entries(DIALECTS))('the short way for plain references gives what %s gives', (_, dialect) => {
  const scopes = BASES.map((base) => new Scope(base, dialect, new Budget(DEFAULT_LIMITS)));
  const agrees = fc.property(fc.constantFrom(...scopes), references, (scope, reference) => {
    const lead = plainLead(reference);
    const url = lead === undefined ? null : scope.resolvePlain(reference, lead);
    if (url !== null)
      expect(url.replaceAll('&amp;', '&')).toBe(scope.resolve(reference.replaceAll('&amp;', '&'), 'UTF-8'));
  });
  fc.assert(agrees, { seed: 1, numRuns: 10_000 });
});

test.each([
  ['<a href="a?b&amp;c">', '<a href="https://e.example/a?b&amp;c">'],
  ['<a href=a?b&amp;c>', '<a href="https://e.example/a?b&amp;c">'],
  ['<style>@import "a?b&amp;c"</style>', '<style>@import "https://e.example/a?b&amp;c"</style>'],
  ['<img srcset="a?b&amp;amp;c 2x">', '<img srcset="https://e.example/a?b&amp;amp;c 2x">'],
  [
    `<iframe srcdoc="<a href='a?b&amp;amp;c'>"></iframe>`,
    `<iframe srcdoc="<a href='https://e.example/a?b&amp;amp;c'>"></iframe>`,
  ],
])('the query of %s keeps its escapes', (input, output) => {
  expect(absolutize(input, { url: 'https://e.example/' }).output).toBe(output);
});

test.each(['<a href="long/enough/to/pass?b&amp;c">', '<img srcset="long/enough/to/pass?b 2x">'])(
  'the limit on the length of a URL holds for %s',
  (input) => {
    expect(() => absolutize(input, { url: 'http://e/', limits: { urlLength: 16 } })).toThrow(
      /MAX_URL_LENGTH|urlLength/,
    );
  },
);
