import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { check } from '../../../src/web.js';
import { anchorsTo, expectInFolder, inFolder } from '../../support/checks.js';
import { scratch } from '../../support/processes.js';

describe('classic mistakes', () => {
  test('a path on the disk of the author is broken', () =>
    expectInFolder({
      'file:///home/me/a.png': 'local-file',
      'C:\\site\\a.png': 'local-file',
      'tel:1': 'unsupported-scheme',
    }));

  test.each([
    ['http://localhost:4000/a', 'localhost-link', {}],
    ['htps://example.org/', 'misspelt-scheme', {}],
    ['mialto:a@example.org', 'misspelt-scheme', {}],
    ['../index.html', 'leaves-site', {}],
    ['/style.css', 'leaves-site', { url: 'https://e.example/project/' }],
    ['ftp://example.org/', undefined, {}],
    ['sub/../index.html', undefined, {}],
  ])('%s gives %s', async (link, code, options) => {
    const { summary } = await inFolder({ 'index.html': anchorsTo(link) }, options);
    expect(summary.warnings).toMatchObject(code ? [{ code, line: 1, column: 10 }] : []);
  });

  test('a link that climbs above the folder is checked at the file there, and in Markdown only there', async () => {
    const urls = ['../legal.html#a', '../legal.html#b', '../index.html'];
    const files = {
      'site/index.html': anchorsTo(...urls),
      'site/z.md': '[a](../index.html)',
      'legal.html': '<p id=a>',
    };
    const { links } = await check(join(scratch(files), 'site'));
    expect(links.map(({ reason }) => reason)).toEqual([null, 'missing-fragment', null, 'upstream-status']);
    expect(links[0].url).toMatch(/^file:.*\/legal\.html#a$/);
  });
});
