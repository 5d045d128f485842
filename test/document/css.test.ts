import { tokenize } from '@csstools/css-tokenizer';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { findInCss } from '../../src/document/syntax/css.js';

function found(text) {
  const values = [];
  findInCss({ text, decode: (start, end) => text.slice(start, end) }, (_start, _end, value) => values.push(value));
  return values;
}

function byTokenizer(css) {
  const tokens = tokenize({ css }).filter(([type]) => type !== 'whitespace-token' && type !== 'comment');
  const introducesUrl = (token) =>
    /^(function-token url|at-keyword-token import)$/i.test(`${token?.[0]} ${token?.[4]?.value}`);
  return tokens
    .filter(([type], index) => type === 'url-token' || (type === 'string-token' && introducesUrl(tokens[index - 1])))
    .map((token) => token[4].value);
}

test('finds the URLs that a full CSS tokenizer finds', () => {
  const parts = [
    ...'()"\'\\ \n;{}#@-a1é/*',
    'url(',
    'url(',
    'URL( ',
    '\\75rl(',
    ')',
    '@import',
    '/*',
    '*/',
    '\\41 ',
    '\\)',
    '\r\n',
    '<!--',
    '"x"',
  ];
  // The closing line keeps a backslash away from the end, where the two disagree on a value that is cut off.
  const css = fc.array(fc.constantFrom(...parts), { maxLength: 14 }).map((chosen) => `${chosen.join('')} \n`);
  fc.assert(
    fc.property(css, (text) => void expect(found(text)).toEqual(byTokenizer(text))),
    { seed: 2, numRuns: 50_000 },
  );
});

test.each([
  ['a{b:image-set("a" type("image/avif") 1x, url(b) 2x, "c" 3x);content:"no"}', ['a', 'b', 'c']],
  ['a{b:-webkit-image-set(\'a\' 1x) , f("no")}', ['a']],
  ['@font-face{src:url(a) format("no"),local("no")}', ['a']],
  ['@namespace url(no);@supports (a:url(no)){a{b:url(a)}}', ['a']],
  ['@import /* c */ "a" layer(x) supports(content:"no");', ['a']],
  ['a{b:myurl(no);c:url(n o);d:url(a\\ b)}', ['a b']],
])('%s', (css, expected) => {
  expect(found(css)).toEqual(expected);
});
