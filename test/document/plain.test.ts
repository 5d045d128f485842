import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Scope } from '../../src/document/base/scope.js';
import { Budget, DEFAULT_LIMITS } from '../../src/limits.js';
import { DIALECTS } from '../../src/url/dialects.js';
import { plainLead } from '../../src/url/plain.js';

const BASES = ['https://e.example/a/b/c?q#f', 'http://h/', 'file:///C:/a/b', 'x://h', 'x:/a/b', 'mailto:a', null];
const references = fc
  .array(fc.constantFrom('../', './', '/', '#', 'a', 'b.c', '.', '-', 'd/', '?', ':', '&'), { maxLength: 5 })
  .map((pieces) => pieces.join(''));

test.each([
  ['a/b.html#c', 0],
  ['#c', 1],
  ['../../a/', 6],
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
    if (url !== null) expect(url).toBe(scope.resolve(reference, 'UTF-8'));
  });
  fc.assert(agrees, { seed: 1, numRuns: 2000 });
});
