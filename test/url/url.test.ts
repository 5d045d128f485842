import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { absolutize, resolve } from '../../src/index.js';
import { removeDotSegments } from '../../src/url/dot-segments.js';
import { whatwg } from '../../src/url/whatwg.js';

const joined = (parts) => fc.array(fc.constantFrom(...parts), { maxLength: 8 }).map((chosen) => chosen.join(''));
const SEEDED = { seed: 3986, numRuns: 30_000 };

describe('whatwg', () => {
  const parts = [
    ..."//./?#:@;=&%'^`|[]\\ \t~éA1-_",
    '//',
    '..',
    '%2e',
    '%2E',
    'a',
    'xn--',
    'a.b',
    'http:',
    'https://',
    '0x1',
    'data:',
    'https:',
  ];
  const bases = [
    'https://e.example/a/b?c/d#e/f',
    'http://u:p@e.example:81/',
    'https://e.example/a?q',
    'file:///a/b',
    'x://h/a/b',
  ];

  test('the shortcuts give what the platform parser gives', () => {
    const property = fc.property(joined(parts), fc.constantFrom(...bases), (reference, base) => {
      const parsed = URL.parse(reference, base);
      // Node 20 is older than the standard's rule for "^".
      const path = parsed?.pathname.startsWith('/') ? parsed.pathname : '';
      expect(resolve(reference, base)).toBe(parsed?.href.replace(path, path.replaceAll('^', '%5E')) ?? null);
      expect(whatwg.isValid(reference)).toBe(URL.parse(reference) !== null);
    });
    fc.assert(property, SEEDED);
  });

  test('a base with an opaque path takes only fragments', () => {
    expect(resolve('x#y', 'about:blank')).toBeNull();
    expect(resolve('#y', 'about:blank')).toBe('about:blank#y');
  });

  test('a base keeps its empty query', () => {
    expect(resolve('#é', 'https://e.example/a?')).toBe('https://e.example/a?#%C3%A9');
  });

  test('a non-ASCII host stays valid however often it is asked', () => {
    const page = Array.from({ length: 20_000 }, (_, index) => `<a href="//bücher.example/${index}">`).join('');
    expect(absolutize(page, { url: 'https://example.org/' })).toMatchObject({ rewritten: 20_000, unresolved: 0 });
  });

  test('an overlong host is invalid, and a long path is not', () => {
    expect(resolve(`//${'é'.repeat(5000)}/`, 'https://example.org/')).toBeNull();
    expect(resolve(`/${'é'.repeat(5000)}`, 'https://example.org/')).not.toBeNull();
  });
});

describe('dot segments, against the steps as the RFCs word them', () => {
  const path = joined(['/', '/', '.', '..', '../', './', 'a', 'b/']);

  function rfc3986Steps(written) {
    let [input, output] = [written, ''];
    while (input !== '') {
      if (/^\.\.?\//.test(input)) input = input.replace(/^\.\.?\//, '');
      else if (/^\/\.(\/|$)/.test(input)) input = input.replace(/^\/\.\/?/, '/');
      else if (/^\/\.\.(\/|$)/.test(input))
        [input, output] = [input.replace(/^\/\.\.\/?/, '/'), output.replace(/\/?[^/]*$/, '')];
      else if (/^\.\.?$/.test(input)) input = '';
      else [input, output] = [input.replace(/^\/?[^/]*/, ''), output + /^\/?[^/]*/.exec(input)[0]];
    }
    return output;
  }

  function rfc1808Steps(written) {
    let buffer = written.replace(/(?<=\/)\.\//g, '').replace(/(?<=\/)\.$/, '');
    const pair = /(?<=\/)(?!\.\.\/)[^/]*\/\.\.\//;
    while (pair.test(buffer)) buffer = buffer.replace(pair, '');
    return buffer.replace(/(?<=\/)(?!\.\.\/)[^/]*\/\.\.$/, '');
  }

  test('RFC 3986 §5.2.4', () => {
    fc.assert(
      fc.property(path, (written) => void expect(removeDotSegments(written, 'drop')).toBe(rfc3986Steps(written))),
      SEEDED,
    );
  });

  test('RFC 1808 §4 step 6', () => {
    fc.assert(
      fc.property(path, (rest) => void expect(removeDotSegments(`/${rest}`, 'keep')).toBe(rfc1808Steps(`/${rest}`))),
      SEEDED,
    );
  });
});

describe.each(['rfc3986', 'rfc2396', 'rfc1808'])('%s', (dialect) => {
  test.each([
    ['g h/é%7e', 'HTTP://Host:80/a/b', 'HTTP://Host:80/a/g h/é%7e'],
    ['g', 'http://a', 'http://a/g'],
    ['g?#', 'http://a/b', 'http://a/g?#'],
    ['../g', 'file:///a/b/c', 'file:///a/g'],
    ['g', '/not/absolute', null],
  ])('%s against %s', (reference, base, expected) => {
    expect(resolve(reference, base, { dialect })).toBe(expected);
  });
});
