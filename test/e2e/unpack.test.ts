import { createHash } from 'node:crypto';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { gzipSync } from 'node:zlib';
import { expect, onTestFinished, test } from 'vitest';
import { launchChromium } from '../../bench/viewer.js';
import { absolutizeCommand, scratch } from '../support/processes.js';
import { startSite } from '../support/servers.js';

const picture = (width) => ({
  type: 'image/svg+xml',
  body: `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="9"/>`,
});
const SHEET = 'p { color: rgb(1, 2, 3) } p::after { content: "é" }';

test('an unpacked site shows from disk, and asks the origin for nothing', async () => {
  const { origin, requests } = await startSite({
    '/docs': {
      type: 'text/html; charset=koi8-r',
      body: Buffer.from(
        `<!doctype html><title>Start</title><base href="/docs/"><meta http-equiv=content-security-policy content="default-src http:">
        <link rel=stylesheet href="/style?v=1" crossorigin integrity="sha256-${createHash('sha256').update(SHEET).digest('base64')}">
        <p>\xc4\xc1</p><script src="/run" crossorigin></script><img src="i?w=1" crossorigin><img src="i?w=2"><img src="I"><a href="moved">Next</a>`,
        'latin1',
      ),
    },
    '/style?v=1': { type: 'text/css; charset=utf-8', headers: { 'content-encoding': 'gzip' }, body: gzipSync(SHEET) },
    '/run': { type: 'text/javascript; charset=utf-8', body: 'document.querySelector("p").append("ß")' },
    '/docs/i?w=1': picture(1),
    '/docs/i?w=2': picture(2),
    '/docs/I': picture(3),
    '/docs/moved': { status: 301, headers: { location: 'next.php?é=1#end' } },
    '/docs/next.php?%E9=1': '<title>Next</title><p id=end>',
  });
  const cwd = scratch();
  expect(await absolutizeCommand(['archive', `${origin}/docs`, '--depth', '1', '-o', 'a.wacz'], { cwd })).toMatchObject(
    { status: 0 },
  );
  expect(await absolutizeCommand(['unpack', 'a.wacz', '-o', 'site'], { cwd })).toMatchObject({ status: 0 });
  requests.length = 0;

  const browser = await launchChromium();
  onTestFinished(() => browser.close());
  const page = await browser.newPage();
  await page.goto(pathToFileURL(join(cwd, 'site/index.html')).href);
  await page.click('text=Start');
  await page.waitForURL(/docs\.html$/);
  const shown = await page.evaluate(`((p) => ({
    text: p.textContent + getComputedStyle(p, '::after').content,
    colour: getComputedStyle(p).color,
    images: [...document.images].map((image) => image.naturalWidth),
    mode: document.compatMode,
  }))(document.querySelector('p'))`);
  expect(shown).toEqual({ text: 'даß"é"', colour: 'rgb(1, 2, 3)', images: [1, 2, 3], mode: 'CSS1Compat' });
  await page.click('text=Next');
  await page.waitForURL(/^file:.*#end$/);
  expect(await page.title()).toBe('Next');
  expect(requests).toEqual([]);
});
