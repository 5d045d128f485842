import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { archive } from '../../../src/web.js';
import { absolutizeCommand, scratch } from '../../support/processes.js';
import { send, startService, startSite } from '../../support/servers.js';

const png = (body) => ({ type: 'image/png', body });
const refreshTo = (path) => ({ headers: { refresh: `0; url=${path}` } });
const inlined = (body) => `data:image/png;base64,${btoa(body)}`;
const FILES = {
  '/1.png': png('one'),
  '/2.png': png('two'),
  '/c/3.png': png('three'),
  '/c/s': { type: 'text/css', body: '@import "s";a{b:url(3.png);--v:url(1.png)}' },
  '/f': '<script>x</script><img src=1.png><iframe src=f></iframe>',
  '/stub': '<meta http-equiv=refresh content="0;url=f">',
  '/o.svg': { type: 'image/svg+xml', body: '<svg xmlns="http://www.w3.org/2000/svg"><image href="2.png"/></svg>' },
  '/sprites.svg': {
    type: 'image/svg+xml',
    body: '<?xml version="1.0"?><svg onload="x"><symbol id="s"/><script>x</script></svg>',
  },
};

async function saved(page) {
  const { origin, paths } = await startSite({ '/': page, ...FILES });
  const { output, summary } = await archive(origin, { format: 'html' });
  return { text: output.toString().replaceAll(origin, ''), summary, paths };
}

test.each([
  ['<img src=1.png#f srcset="1.png 1x, 2.png 2x">', `<img src="${inlined('one')}#f" srcset="${inlined('two')} 2x">`],
  ['<img class=lazyload src="data:," data-src=1.png>', `<img class="lazyloaded" src="${inlined('one')}">`],
  ['<img data-src=1.png><noscript><img src=1.png></noscript>', `<body><img src="${inlined('one')}"></body>`],
  ['<style>a-b:not(:defined){opacity:0}</style>', 'a-b:not(:not([data-absolutize-undefined])){'],
  ['<p>', '<meta name="dcterms.source" content="/"><meta name="dcterms.created" content="2'],
  [
    '<img alt=a data-src=1.png><noscript><img alt=a src=2.png></noscript>',
    `<body><img alt="a" src="${inlined('two')}"></body>`,
  ],
  ['<img data-src=1.png><noscript><img width=1 src=2.png></noscript>', `<img src="${inlined('one')}">`],
  ['<img alt="JavaScript: a book">', 'alt="JavaScript: a book"'],
  ['<object data=o.svg></object>', `href=%22${inlined('two')}%22`],
  ['<iframe src=stub></iframe>', `img src=&quot;${inlined('one')}`],
  ['<p data-bg=1.png>', `background-image:url(&quot;${inlined('one')}&quot;)`],
  [
    '<link rel=stylesheet href=c/s integrity=x><p style="a:var(--v)">',
    `a{b:url(${inlined('three')});--v:url(${inlined('one')})}">`,
  ],
  ['<link rel=preload href=c/s onload="this.rel=\'stylesheet\'">', '<link href="data:text/css'],
  ['<iframe src=f></iframe>', `img src=&quot;${inlined('one')}&quot;&gt;&lt;iframe srcdoc=&quot;&quot;&gt;`],
  [
    '<svg><use href="sprites.svg#s"/></svg>',
    '<use href="#s"></use></svg><div style="position:absolute;width:0;height:0;overflow:hidden"><svg><symbol id="s"></symbol></svg>',
  ],
  ['<base href=c/><a href=#top>x</a><a href=p>y</a>', '<a href="#top">x</a><a href="/c/p">'],
  [
    '<!DOCTYPE HTML PUBLIC "-//W3C//DTD HTML 4.01 Transitional//EN"><p>',
    '<!DOCTYPE html PUBLIC "-//W3C//DTD HTML 4.01 Transitional//EN">',
  ],
  [
    { type: 'text/html; charset=windows-1251', body: Buffer.from('<a href="?\xff">\xff</a>', 'latin1') },
    '<a href="/?%FF">я</a>',
  ],
  [
    {
      type: 'application/xhtml+xml',
      body: '<html xmlns="http://www.w3.org/1999/xhtml"><script src="j"/><p>kept</p></html>',
    },
    '<p>kept</p>',
  ],
  ['<meta http-equiv=refresh content="0;url=/f">', `<img src="${inlined('one')}">`],
])('%s', async (page, part) => {
  const { text, summary } = await saved(page);
  expect([text, summary.failures]).toEqual([expect.stringContaining(part), []]);
});

test.each([
  '<img src=1.png srcset="gone.png 2x">',
  '<img srcset="1.png 1x, gone.png 2x">',
  '<img src=1.png data-srcset="gone.png 2x">',
  '<img alt=a data-src=1.png><noscript><img alt=a src=gone.png></noscript>',
])('what works wins over what is dead in %s', async (page) => {
  const { text } = await saved(page);
  expect(text).toContain(inlined('one'));
  expect(text).not.toContain('gone.png');
});

test('no script is kept or fetched, and a policy allows none', async () => {
  const { text, paths, summary } = await saved(
    `<meta charset=latin1><link rel=modulepreload href=m.js><script src=j.js></script><body onload=evil()><a href=" java\nscript:evil()">x</a>
    <template><script>evil()</script></template><svg><script>evil()</script></svg><iframe srcdoc="<img onerror=evil()>"></iframe>`,
  );
  expect(text).not.toMatch(/evil|\.js|latin1/);
  expect(text).toMatch(
    /^<html><head><meta charset="utf-8"><meta http-equiv="Content-Security-Policy" content="default-src 'none'/,
  );
  expect([paths(), summary.warnings[0].code]).toEqual([['/'], 'not-rendered']);
});

test('what is missing is counted, and what cannot be one page is refused', async () => {
  const { origin } = await startSite({
    '/': '<img src=gone>',
    '/deep': '<div>'.repeat(5000),
    '/lost': refreshTo('gone'),
    '/a': refreshTo('b'),
    '/b': refreshTo('a'),
    ...FILES,
  });
  const service = await startService();
  const get = (rest) => send(service, `/archive?format=html&url=${origin}${rest}`);
  expect((await get('/')).headers).toMatchObject({ 'absolutize-failed': '1', 'content-security-policy': 'sandbox' });
  const codes = await Promise.all(
    ['/1.png', '/&depth=1', '/gone', '/deep', '/lost', '/a'].map(async (rest) => (await get(rest)).json().code),
  );
  expect(codes).toEqual([
    'unsupported-media-type',
    'invalid-option',
    'upstream-status',
    'limit-exceeded',
    'upstream-status',
    'too-many-redirects',
  ]);
  const cwd = scratch();
  expect((await absolutizeCommand(['archive', origin, '-o', 'page.html'], { cwd })).status).toBe(1);
  expect(readFileSync(join(cwd, 'page.html'), 'utf8')).toContain(`<img src="${origin}/gone">`);
});
