/** What a browser does with a static site, so that a rewritten copy can be compared with it. */
import { readFile } from 'node:fs/promises';
import { extname, join } from 'node:path';

const TYPES = { '.html': 'text/html', '.css': 'text/css', '.js': 'text/javascript', '.svg': 'image/svg+xml' };

/** A static host with CORS, for the folder that `folderNow` gives. */
export const staticHost = (folderNow) => async (request, response) => {
  const path = decodeURIComponent(request.url.replace(/\?.*/, '')).replace(/\/$/, '/index.html');
  const body = await readFile(join(folderNow(), path)).catch(() => undefined);
  const type = TYPES[extname(path)] ?? 'application/octet-stream';
  response.writeHead(body ? 200 : 404, { 'content-type': type, 'access-control-allow-origin': '*' }).end(body);
};

/** It has no origins in it, so that a site can be compared with one that has moved. */
export async function behaviourOf(browser, url) {
  const page = await browser.newPage();
  const [requests, errors] = [new Set(), new Set()];
  const withoutOrigins = (text) => text.replace(/http:\/\/127\.0\.0\.1:\d+/g, '');
  // A browser asks for a site's icon only now and then.
  const note = (set, text, about) => about.includes('favicon') || set.add(withoutOrigins(text));
  page.on('request', (request) => note(requests, request.url(), request.url()));
  page.on('console', (message) => message.type() === 'error' && note(errors, message.text(), message.location().url));
  page.on('pageerror', (error) => errors.add(error.message));
  await page.coverage.startJSCoverage();
  await page.goto(url, { waitUntil: 'networkidle' });
  // It starts only now, as the rules that apply while a page loads differ from run to run.
  await page.coverage.startCSSCoverage();
  const scripts = (await page.coverage.stopJSCoverage()).map((script) => withoutOrigins(script.url)).sort();
  const rules = (await page.coverage.stopCSSCoverage()).flatMap(({ text, ranges }) =>
    ranges.flatMap(({ start, end }) => text.slice(start, end).match(/[^{}]*\{/g) ?? []),
  );
  const looks = await page.evaluate(() =>
    [...document.querySelectorAll('body *')].map((element) => {
      const { display, color, backgroundImage } = getComputedStyle(element);
      return [element.localName, display, color, backgroundImage, element.naturalWidth].join(' ');
    }),
  );
  const seen = { requests: [...requests].sort(), errors: [...errors].sort() };
  const inPageLinks = await page.evaluate(
    () => [...document.links].filter(({ href }) => href.startsWith(`${location.href.split('#')[0]}#`)).length,
  );
  await page.close();
  return { ...seen, scripts, rules: rules.sort(), looks: looks.map(withoutOrigins), inPageLinks };
}
