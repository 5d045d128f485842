/** The service's pages in Chromium. With SCREENSHOTS set to a folder, the tests also save what they see. */
import { join } from 'node:path';
import axe from 'axe-core';
import { afterAll, beforeAll, expect, onTestFinished } from 'vitest';
import { launchChromium } from '../../bench/viewer.js';

/** Gives a function that opens a page, which must log no error and load nothing from elsewhere. */
export function withBrowser() {
  let browser = null;
  beforeAll(async () => {
    browser = await launchChromium();
  });
  afterAll(() => browser.close());
  return async (service, path = '/', options = {}) => {
    const page = await browser.newPage({ viewport: { width: 1280, height: 900 }, ...options });
    page.setDefaultTimeout(120_000);
    const faults = [];
    page.on('pageerror', (error) => faults.push(error.message));
    page.on('console', (message) => {
      if (message.type() === 'error' && !/status of [45]|net::ERR_/.test(message.text())) faults.push(message.text());
    });
    page.on('request', (request) => {
      if (!/^(?:data:|blob:)/.test(request.url()) && !request.url().startsWith(service)) faults.push(request.url());
    });
    onTestFinished(async () => {
      await page.close();
      expect(faults).toEqual([]);
    });
    await page.goto(service + path);
    return page;
  };
}

export const texts = (page, selector) =>
  expect.poll(() => page.locator(selector).allTextContents(), { timeout: 120_000 });

export const screenshot = (page, name) =>
  process.env.SCREENSHOTS && page.screenshot({ path: join(process.env.SCREENSHOTS, `${name}.png`), fullPage: true });

/** On a phone in the dark, and on a desk in the light: axe-core finds nothing, and nothing overflows. */
export async function expectAccessible(page, name) {
  await page.evaluate(axe.source);
  for (const [colorScheme, width] of [
    ['dark', 360],
    ['light', 1280],
  ]) {
    await page.emulateMedia({ colorScheme });
    await page.setViewportSize({ width, height: 740 });
    await screenshot(page, `${name}-${colorScheme}`);
    const { violations } = await page.evaluate("axe.run({ resultTypes: ['violations'] })");
    expect(
      violations.flatMap(({ id, nodes }) => nodes.map(({ html }) => `${name} ${colorScheme} ${id} ${html}`)),
    ).toEqual([]);
    expect(await page.evaluate('document.documentElement.scrollWidth')).toBe(width);
  }
}
