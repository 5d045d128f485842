/** Ways to run a check in a test. */
import { createInterface } from 'node:readline';
import { expect, onTestFinished } from 'vitest';
import { check } from '../../src/web.js';
import { scratch } from './processes.js';
import { open, postJson, send, startService, startSite, withQuery } from './servers.js';

export const NO_RETRIES = { ABSOLUTIZE_CHECK_RETRIES: '0' };
export const STREAM = { accept: 'application/x-ndjson' };
export const anchorsTo = (...targets) => targets.map((target) => `<a href="${target}">x</a>`).join('');
export const redirect = (status, location, headers) => ({ status, headers: { location, ...headers } });
export const brief = ({ links }) => links.map(({ verdict, reason }) => reason ?? verdict);

export async function checkSite(pages, query = {}, environment = NO_RETRIES) {
  const site = await startSite(pages);
  const { path = '/', ...options } = query;
  const response = await send(
    await startService(environment),
    withQuery('/check', { url: site.origin + path, ...options }),
  );
  return { ...site, ...response.json() };
}

export async function checkUrls(service, urls) {
  return (await postJson(service, '/check', { urls })).json();
}

export async function* linesOf(service, urls) {
  const response = await open(service, '/check', {
    body: JSON.stringify({ urls }),
    headers: { ...STREAM, 'content-type': 'application/json' },
  });
  onTestFinished(() => response.destroy());
  for await (const line of createInterface(response.on('error', () => {})))
    yield { ...JSON.parse(line), leave: () => response.destroy() };
}

export const refresh = (url, delay = 0) => `<meta http-equiv="refresh" content="${delay}; url=${url}">`;

/** The result for each link of index.html, by its text as written. */
export async function inFolder(files, options = {}) {
  const { links, summary } = await check(scratch(files), { offline: true, ...options });
  const own = links.filter(({ page }) => /index\.(?:html|md)$/.test(page));
  return {
    results: Object.fromEntries(own.map(({ raw, reason, verdict }) => [raw, reason ?? verdict])),
    links: own,
    summary,
  };
}

export async function expectInFolder(wanted, files, options) {
  const found = await inFolder({ 'index.html': anchorsTo(...Object.keys(wanted)), ...files }, options);
  expect(found.results).toEqual(wanted);
  return found;
}
