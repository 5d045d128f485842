import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { absolutize, extractLinks } from '../../../src/index.js';
import { damaged } from '../../oracle/damage.js';
import { assertIsSound, GENERATED } from '../../oracle/formats.js';
import { hostileBase } from '../../oracle/hostile.js';

const SEEDED = { seed: 2557, numRuns: 600 };
const url = 'https://e.example/a/b';
const dialect = fc.constantFrom('whatwg', 'rfc3986', 'rfc1808');

describe.each(Object.entries(GENERATED))('%s', (_name, { type: contentType, documents, shape, inner }) => {
  test('rewriting is idempotent, and links are where they say, in a damaged document too', () => {
    let links = 0;
    const property = fc.property(fc.oneof(documents, damaged(documents)), (text) => {
      links += assertIsSound(text, { url, contentType });
    });
    fc.assert(property, SEEDED);
    expect(links).toBeGreaterThan(SEEDED.numRuns / 2);
  });

  test('the output has the same links, and needs no base for them', () => {
    const urlsOf = (text, base) => extractLinks(text, { url: base, contentType }).links.map((link) => link.url);
    const property = fc.property(documents, (text) => {
      expect(urlsOf(absolutize(text, { url, contentType }).output, 'https://other.example/')).toEqual(
        urlsOf(text, url),
      );
    });
    fc.assert(property, SEEDED);
  });

  test('only URLs change', () => {
    const between = (text, type) => {
      const bytes = Buffer.from(text);
      const { links } = extractLinks(bytes, { url, contentType: type });
      const gaps = [...links, {}].map(({ start }, index) => bytes.toString('utf8', links[index - 1]?.end ?? 0, start));
      // An unquoted value may gain quotes, a URL that a CDATA section cuts moves into it, and xml:base is no link.
      return gaps.join('~').replace(/xml:base="[^"]*"|&quot;|\\u0022|\\?"|\]\]>/g, '');
    };
    const outside = (text) => inner?.(text).map((body) => between(body, 'text/html')) ?? between(text, contentType);
    const property = fc.property(documents, (text) => {
      expect(outside(absolutize(text, { url, contentType }).output)).toEqual(outside(text));
    });
    fc.assert(property, SEEDED);
  });

  test('no base alters the structure', () => {
    const property = fc.property(documents, hostileBase, dialect, (text, base, chosen) => {
      expect(shape(absolutize(text, { url: base, dialect: chosen, contentType }).output)).toEqual(shape(text));
    });
    fc.assert(property, SEEDED);
  });
});
