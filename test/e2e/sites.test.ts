/** A site with the habits of real generators behaves in Chromium after rewriting as it did before. */
import { join } from 'node:path';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { launchChromium } from '../../bench/viewer.js';
import { behaviourOf, staticHost } from '../support/behaviour.js';
import { digest } from '../support/digests.js';
import { absolutizeCommand, scratch } from '../support/processes.js';
import { startOrigin } from '../support/servers.js';

let browser = null;
beforeAll(async () => {
  browser = await launchChromium();
});
afterAll(() => browser.close());

const PICTURE = '<svg xmlns="http://www.w3.org/2000/svg" width="9" height="9"><g id="g"/></svg>';
const SHEET = 'h1{color:rgb(1,2,3);background:url(sheet.svg)} h2{background:var(--hero)}';
const LAZY_SHEET = 'h3{color:rgb(4,5,6);background:url(lazy.svg)}';
const IMPORTED_SHEET = 'h4{background:url(imported.svg)}';
const STYLE = 'p{background:url(inline.svg)} h2{--hero:url(hero.svg)}';
const IMPORT_MAP = JSON.stringify({
  imports: { app: '/js/app.js' },
  integrity: { '/css/imported.css': digest(IMPORTED_SHEET) },
});
const MODULE = `import 'app'; import sheet from '../../css/imported.css' with {type: 'css'}; document.adoptedStyleSheets = [sheet];`;
const ATTRIBUTE = 'background:url(attribute.svg)';
const sources = (...codes) => codes.map((code) => `'${digest(code, 'sha384')}'`).join(' ');

const SITE = {
  'posts/one/index.html': `<!doctype html><link rel=icon href="data:,">
    <meta http-equiv=Content-Security-Policy content="default-src http://127.0.0.1:* data: 'unsafe-hashes' ${sources(STYLE, IMPORT_MAP, MODULE, ATTRIBUTE)}">
    <link rel=stylesheet href=/css/s.css integrity=${digest(SHEET).replaceAll('+', '&#43;')} crossorigin>
    <style>${STYLE}</style><script type=importmap>${IMPORT_MAP}</script><script type=module>${MODULE}</script>
    <h1>A</h1><h2 id=two>B</h2><h3>C</h3><h4>D</h4><p><a href="#two" style="${ATTRIBUTE}">Two</a>
    <img src=photo.svg><svg><use href="/sprites.svg#g"/></svg>`,
  'css/s.css': SHEET,
  'css/lazy.css': LAZY_SHEET,
  'css/imported.css': IMPORTED_SHEET,
  'js/app.js': `document.head.append(Object.assign(document.createElement('link'),
    { rel: 'stylesheet', href: '/css/lazy.css', integrity: '${digest(LAZY_SHEET)}' }));`,
  ...Object.fromEntries(
    [
      'css/sheet',
      'css/lazy',
      'css/imported',
      'css/hero',
      'posts/one/inline',
      'posts/one/attribute',
      'posts/one/photo',
      'sprites',
    ].map((name) => [`${name}.svg`, PICTURE]),
  ),
};

test('in its place, on a new host, and with its resources on a CDN', async () => {
  const [site, copies] = [scratch(SITE), scratch()];
  let served = site;
  const [origin, other] = [await startOrigin(staticHost(() => served)), await startOrigin(staticHost(() => served))];
  const before = await behaviourOf(browser, `${origin}/posts/one/`);
  expect(before).toMatchObject({ errors: [], inPageLinks: 1 });
  expect(before.rules).toEqual(expect.arrayContaining(['h1{', 'h3{', 'p{']));
  expect(before.requests).toHaveLength(Object.keys(SITE).length);
  for (const [flags, home] of [
    [[], origin],
    [['--remap', `${origin}/=${other}/`], other],
    [['--remap-resources', `${origin}/=${other}/`], origin],
  ]) {
    served = join(copies, flags[0] ?? 'plain');
    const { status, stderr } = await absolutizeCommand(['--url', origin, site, '-o', served, ...flags]);
    expect(status, stderr).toBe(0);
    expect(await behaviourOf(browser, `${home}/posts/one/`), flags.join(' ')).toEqual(before);
  }
});
