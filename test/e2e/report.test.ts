import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, onTestFinished, test } from 'vitest';
import { launchChromium } from '../../bench/viewer.js';
import { absolutizeCommand, scratch } from '../support/processes.js';

const MARKUP = 'http://[</article><script>document.title=1</script>';
const gone = Array.from({ length: 9996 }, (_, index) => `<a href="gone/${index}">\n`);
/** 10,000 targets, one of which has 20 places. */
const LARGE = {
  'a.html': `${gone.join('')}<a href="old"><a href="#nowhere"><a href="${MARKUP}">`,
  ...Object.fromEntries(Array.from({ length: 20 }, (_, index) => [`page-${index}.html`, '<a href="footer">'])),
  _redirects: '/old /a.html',
};

/** `events` gets every request, message and error, and so every breach of the policy. */
async function openReport(files, options = {}) {
  const cwd = scratch(files);
  const file = join(cwd, 'report.html');
  writeFileSync(file, (await absolutizeCommand(['check', '.', '--format', 'html'], { cwd })).stdout);
  const browser = await launchChromium();
  onTestFinished(() => browser.close());
  const page = await browser.newPage({ viewport: { width: 360, height: 740 }, offline: true, ...options });
  const events = [];
  page.on('request', (request) => events.push(request.url()));
  page.on('console', (message) => events.push(message.text())).on('pageerror', (error) => events.push(error));
  await page.goto(pathToFileURL(file).href);
  const shown = () =>
    page.evaluate(() =>
      [...document.querySelectorAll('h2')].filter((node) => node.checkVisibility()).map((node) => node.textContent),
    );
  return { page, events, shown };
}

test('10,000 findings fit a phone, and are filtered by state, reason and text', async () => {
  const { page, events, shown } = await openReport(LARGE);
  const form = page.locator('form');
  const [state, reason, text] = ['State', 'Reason', 'Text'].map((label) => form.getByLabel(label));
  expect(await shown()).toHaveLength(200);
  expect(await form.getByRole('status').textContent()).toBe('10000 of 10000 targets match, 200 shown');

  await text.fill('such GONE/9995');
  expect(await shown()).toEqual(['gone/9995']);
  await text.fill('page-9.html');
  expect(await shown()).toEqual(['footer']);
  await text.fill('');
  await reason.selectOption('invalid-url');
  expect(await shown()).toEqual([MARKUP]);
  expect(await page.evaluate('document.documentElement.scrollWidth')).toBe(360);
  await state.selectOption('moved');
  expect(await form.getByRole('status').textContent()).toBe('0 of 10000 targets match');
  await reason.selectOption('');
  expect(await shown()).toEqual(['old']);

  expect(await page.title()).toBe('Link check failed');
  expect(events).toEqual([page.url()]);
});

test('the keyboard reaches every control, and the policy refuses another script', async () => {
  const { page, events, shown } = await openReport({ 'a.html': `${gone.slice(0, 300).join('')}<a href="#nowhere">` });
  const press = async (...keys) => {
    for (const key of keys) await page.keyboard.press(key);
  };
  await press('Tab', 'Tab', 'ArrowDown');
  expect(await shown()).toEqual(['a.html#nowhere']);
  await press('ArrowUp', 'Tab', 'g', 'Enter', 'Tab', 'Enter');
  expect(await shown()).toHaveLength(301);
  expect(await page.locator(':focus h2').textContent()).toBe('gone/200');
  expect(events).toEqual([page.url()]);
  await expect(page.addScriptTag({ content: 'document.title = 1' })).rejects.toThrow('Content Security Policy');
});

test('with scripts off, every finding shows and no control does', async () => {
  const { page, shown } = await openReport(LARGE, { javaScriptEnabled: false });
  expect(await shown()).toHaveLength(10_000);
  expect(await page.locator('form').isVisible()).toBe(false);
  expect(await page.locator('button').isVisible()).toBe(false);
});
