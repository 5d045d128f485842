/** The Check, Archive and Jobs pages. playground.test.ts has Rewrite. */
import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { findChromium } from '../../bench/viewer.js';
import { PATIENT, serve, startHoldingOrigin } from '../support/jobs.js';
import { expectAccessible, texts, withBrowser } from '../support/pages.js';
import { startSite } from '../support/servers.js';
import { readWacz } from '../support/warc.js';

const visit = withBrowser();
const STATUS = '#job p[role=status]';
const HOSTILE = '</h2></td><img id=x src=x onerror=document.title=1>';

const button = (page, name) => page.getByRole('button', { name, exact: true });

async function start(page, name, url) {
  await page.getByRole('textbox').first().fill(url);
  await button(page, name).click();
}

async function download(page, name) {
  const [file] = await Promise.all([page.waitForEvent('download'), page.getByRole('link', { name }).click()]);
  return { name: file.suggestedFilename(), bytes: readFileSync(await file.path()) };
}

test('a check by keyboard shows findings as they come, outlives its tab, and gives its report', async () => {
  let release = null;
  const released = new Promise((resolve) => {
    release = resolve;
  });
  const { origin } = await startSite({
    '/': `<a href="gone">x</a>\n<a href="a">x</a><a href="slow">x</a><a href="http://127.0.0.2:9/">x</a>`,
    '/a': `\n\n<a href="gone">x</a><a href="old">x</a><a href="http://[${HOSTILE}">x</a><a href="javascript://[">x</a>`,
    '/old': { status: 301, headers: { location: '/a' } },
    '/slow': (_request, response) => released.then(() => response.writeHead(410).end()),
  });
  const { service } = await serve(PATIENT);
  const first = await visit(service, '/check.html');
  for (let presses = 0; presses < 6; presses += 1) await first.keyboard.press('Tab');
  await first.keyboard.type(`${origin}/`);
  await first.keyboard.press('Enter');
  await texts(first, 'article h2').toContain(`${origin}/gone`);
  await texts(first, STATUS).toEqual([expect.stringMatching(/^Running/)]);
  await expectAccessible(first, 'check-running');
  await first.close();

  const page = await visit(service, '/jobs.html');
  await page.getByRole('link', { name: origin }).click();
  await page.getByLabel('Text').fill('status 4');
  release();
  await texts(page, STATUS).toEqual([expect.stringContaining('broken links')]);
  await texts(page, 'article:visible h2').toEqual([`${origin}/gone`, `${origin}/slow`]);
  expect(await page.locator(':focus').inputValue()).toBe('status 4');
  await texts(page, 'article:first-child .places').toEqual([`${origin}/:1:10\n${origin}/a:3:10`]);
  await texts(page, '.notice li').toContain('1 link skipped: to check a private address, add it to ABSOLUTIZE_ALLOW');
  await page.getByLabel('Text').fill('');
  await texts(page, 'article h2').toContain(`http://[${HOSTILE}`);
  expect(await page.locator('#x, article a:not([href^="http://127"])').count()).toBe(0);
  await expectAccessible(page, 'check');
  await page.getByLabel('State').selectOption('moved');
  await texts(page, 'article:visible h2').toEqual([`${origin}/old`]);

  const report = await download(page, 'Download report');
  expect(report.name).toBe('0-report.html');
  expect(report.bytes.toString()).toContain(`${origin}/a:3:10`);
  expect(JSON.parse((await download(page, 'All links as JSON')).bytes).summary.pages).toBe(2);
});

test('with a key, a rendered archive shows what it saved, what it lacks and a screenshot, and is downloaded', async () => {
  const { origin } = await startSite({ '/': `<title>${HOSTILE}</title><h1>News</h1><img src="gone.png">` });
  const { service } = await serve({
    ABSOLUTIZE_API_KEYS: 'the-key',
    ABSOLUTIZE_BROWSER: findChromium(),
    ABSOLUTIZE_BROWSER_SANDBOX: 'false',
  });
  const page = await visit(service, '/archive.html');
  await texts(page, '#key [role=alert]').toEqual(['This service needs an API key.']);
  await page.getByLabel('Render').check();
  await start(page, 'Archive', origin);
  await page.getByLabel('API key').fill('wröng');
  await page.keyboard.press('Enter');
  await texts(page, '#key [role=alert]').toEqual(['This key is not valid.']);
  await expectAccessible(page, 'key');
  await page.getByLabel('API key').fill('the-key');
  await page.keyboard.press('Enter');

  await texts(page, STATUS).toEqual(['Incomplete']);
  await texts(page, '.notice td').toEqual([`${origin}/gone.png`, expect.stringContaining('404'), `${origin}/`]);
  await texts(page, '[data-column=Title]').toEqual([HOSTILE]);
  await page.waitForFunction(() => document.querySelector('img').naturalWidth === 1280);
  expect(await page.locator('#x').count()).toBe(0);
  await expectAccessible(page, 'archive');
  const { name, bytes } = await download(page, /^Download/);
  expect(name).toBe('0-archive.wacz');
  expect((await readWacz(bytes)).pages[0].title).toBe(HOSTILE);

  await page.getByRole('link', { name: 'Jobs' }).click();
  await texts(page, '[data-column=Result]').toEqual(['Incomplete']);
});

test('a refusal names its setting', async () => {
  const { service } = await serve();
  const page = await visit(service, '/check.html');
  for (const name of ['Check', 'Archive']) {
    await page.goto(`${service}/${name.toLowerCase()}.html`);
    await start(page, name, 'http://127.0.0.2:9/');
    await texts(page, '.notice.broken li').toEqual([expect.stringContaining('ABSOLUTIZE_ALLOW')]);
  }
  await page.getByLabel('Render').check();
  await button(page, 'Archive').click();
  await texts(page, '#error').toEqual([expect.stringContaining('ABSOLUTIZE_BROWSER')]);
});

test('the list follows its jobs and cancels one, and a job of several URLs leads to the shortfall of each', async () => {
  const { origin: holding } = await startHoldingOrigin();
  const { origin } = await startSite({ '/': '<a href=a>x</a>', '/a': '<a href=/>x</a>' });
  const { service, jobs } = await serve(PATIENT);
  const page = await visit(service, '/jobs.html');
  await page.getByText('no jobs yet').waitFor();
  await jobs.finished(await jobs.submit({ kind: 'check', urls: [origin, HOSTILE], depth: 1, maxPages: 1 }));
  await jobs.submit({ kind: 'archive', urls: [`${holding}/held`] });
  await texts(page, '[data-column=Progress]').toEqual(['Running', 'Done: 2 of 2 URLs, 1 failed, 1 page read']);
  await expectAccessible(page, 'jobs');
  await button(page, 'Cancel').press('Enter');
  await texts(page, '[data-column=Progress]').toContain('Cancelled');
  await texts(page, ':focus').toEqual([`${holding}/held`]);

  await page.getByRole('link', { name: 'and 1 more' }).click();
  await texts(page, '#job td a').toContain(HOSTILE);
  await page.getByRole('link', { name: origin }).click();
  await texts(page, STATUS).toEqual(['Incomplete']);
  await texts(page, '.notice.broken li').toEqual([expect.stringContaining('maxPages')]);
});

test('Rewrite is accessible too, and the policy refuses markup and scripts from a string', async () => {
  const page = await visit((await serve()).service);
  await texts(page, 'nav a').toEqual(['Rewrite', 'Check', 'Archive', 'Jobs']);
  await texts(page, '#links tbody tr').toHaveLength(7);
  await expectAccessible(page, 'rewrite');
  page.removeAllListeners('console');
  await expect(page.evaluate("document.body.innerHTML = '<b>'")).rejects.toThrow('TrustedHTML');
  await expect(page.addScriptTag({ content: 'document.title = 1' })).rejects.toThrow();
});
