import { describe, expect, test } from 'vitest';
import { check } from '../../../src/web.js';
import { anchorsTo, expectInFolder, inFolder, refresh } from '../../support/checks.js';
import { startSite } from '../../support/servers.js';

describe('fragments', () => {
  test('are followed through a page that refreshes at once', () =>
    expectInFolder(
      {
        'a.html#x': 'ok',
        'a.html#no': 'missing-fragment',
        'slow.html#x': 'missing-fragment',
        'loop.html#x': 'missing-fragment',
      },
      {
        'a.html': refresh('b.html'),
        'b.html': refresh('c.html'),
        'c.html': '<p id=x>',
        'slow.html': refresh('c.html', 5),
        'loop.html': refresh('loop.html'),
      },
    ));

  test('are missing if the refresh leads nowhere, or is in a template', () =>
    expectInFolder(
      { 'a.html#x': 'missing-fragment', 't.html#x': 'missing-fragment' },
      { 'a.html': refresh('gone.html'), 't.html': `<template>${refresh('c.html')}</template>`, 'c.html': '<p id=x>' },
    ));

  test('are checked in a URL that the user gives', async () => {
    const { origin } = await startSite({ '/': '<p id=x>' });
    for (const [name, clean] of [
      ['x', true],
      ['y', false],
    ])
      expect((await check(`${origin}/#${name}`)).summary.clean).toBe(clean);
  });

  test('are followed through a Refresh header', async () => {
    const { origin } = await startSite({ '/a': { headers: { refresh: '0;url=/b' }, body: '<p>' }, '/b': '<p id=x>' });
    const { links } = await check({ urls: [`${origin}/a#x`, `${origin}/a#y`] });
    expect(links.map(({ fragment }) => fragment)).toEqual(['found', 'missing']);
  });

  test('may be a range of lines', () =>
    expectInFolder(
      { 's.html#1-2': 'ok', 's.html#L2-L9': 'ok', 's.html#1-3': 'missing-fragment' },
      { 's.html': '<p id=1><p id=2><p id=L2><p id=L9>' },
    ));

  test('are found in their own template or noscript, and in no other', async () => {
    const page = `<template>${anchorsTo('#a', '#b')}<p id=a></template><noscript>${anchorsTo('#c')}<p id=c><p id=b></noscript>`;
    expect((await inFolder({ 'index.html': page })).results).toEqual({
      '#a': 'ok',
      '#b': 'missing-fragment',
      '#c': 'ok',
    });
  });
});

test('a near miss is suggested', async () => {
  const files = {
    'index.html': anchorsTo('Docs/A.html', 'docs/a.html#Get_Started', 'docs/a.html#instal', 'docs/a.html#step-3'),
    'docs/a.html': '<p id=get-started><p id=install><p id=step-2>',
  };
  expect((await inFolder(files)).links.map(({ suggestion }) => suggestion)).toEqual([
    expect.stringMatching(/docs\/a\.html$/),
    '#get-started',
    '#install',
    undefined,
  ]);
});
