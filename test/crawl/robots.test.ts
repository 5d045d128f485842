import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parseRobots } from '../../src/crawl/robots-rules.js';

const allows = (file, path) => parseRobots(Buffer.from(file), 'absolutize').allows(new URL(`https://e.example${path}`));

test.each([
  ['/%7Ejoe/', '/~joe/x', false],
  ['/~joe/', '/%7ejoe/x', false],
  ['/ツ', '/%e3%83%84', false],
  ['/%E3%83%84', '/ツ', false],
  ['/*?filter[', '/s?filter%5Ba%5D=1', false],
  ['/a b', '/a%20b', false],
  ['/a%2Fb', '/a/b', true],
  ['/file-%2A.html', '/file-*.html', false],
  ['/file-%2A.html', '/file-x.html', true],
  ['/foo-%24', '/foo-$', false],
  ['/*.gif$', '/a.gif', false],
  ['/*.gif$', '/a.gif?x', true],
  ['/a?', '/a?', false],
  ['/A', '/a', true],
  ['/', '/robots.txt', true],
  ['', '/a', true],
  ['/a # why', '/ab', false],
])('Disallow: %s and %s', (rule, path, verdict) =>
  expect(allows(`User-agent: *\nDisallow: ${rule}`, path)).toBe(verdict),
);

test.each([
  [
    'other lines do not split a group',
    'User-agent: absolutize\nCrawl-delay: 1\nSitemap: x\n\nUser-agent: b\nDisallow: /a',
    false,
  ],
  ['nor do they end one', 'User-agent: *\nDisallow: /x\nSitemap: x\nDisallow: /a', false],
  ['a rule ends the list of agents', 'User-agent: *\nDisallow:\nUser-agent: b\nDisallow: /a', true],
  [
    'our groups are joined',
    'User-agent: Absolutize/1.0\nDisallow: /x\nUser-agent: b\nAllow: /\nUser-agent: absolutize\nDisallow: /a',
    false,
  ],
  ['our group replaces that of all, even if it is empty', 'User-agent: *\nDisallow: /\nUser-agent: absolutize', true],
  ['a longer name is another agent', 'User-agent: absolutizer\nDisallow: /', true],
  ['a rule before any agent counts for nobody', 'Disallow: /\nUser-agent: *', true],
  ['the longest rule wins', 'User-agent: *\nAllow: /\nDisallow: /a', false],
  ['allow wins a tie', 'User-agent: *\nDisallow: /a\nAllow: /a', true],
  ['a byte-order mark and carriage returns', '\ufeffuser-agent:*\rDISALLOW :/a\r', false],
])('%s', (_name, file, verdict) => expect(allows(file, '/a')).toBe(verdict));

test('a rule matches as the regular expression for it does', () => {
  const text = (letters) => fc.string({ unit: fc.constantFrom(...letters), maxLength: 8 });
  const property = fc.property(text('ab/*'), fc.boolean(), text('ab/'), (pattern, isAnchored, path) => {
    const rule = `/${pattern}${isAnchored ? '$' : ''}`;
    expect(allows(`User-agent: *\nDisallow: ${rule}`, `/${path}`)).toBe(
      !new RegExp(`^${rule.replaceAll('*', '.*')}`).test(`/${path}`),
    );
  });
  fc.assert(property, { seed: 9309, numRuns: 5000 });
});
