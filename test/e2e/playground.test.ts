import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { screenshot, texts, withBrowser } from '../support/pages.js';
import { run } from '../support/processes.js';
import { startService, startSite } from '../support/servers.js';

const visit = withBrowser();

test('the sample shows its changes, its base, its links, a disagreement and a curl line that works', async () => {
  const page = await visit(await startService());
  await texts(page, '#output mark').toContain('https://example.org/site.css');
  await texts(page, '#layers li').toEqual([
    'Base element: none',
    'Base header: none',
    'Document URL: https://example.org/news/today.html wins',
  ]);
  await texts(page, '#links tbody tr').toHaveLength(7);
  await texts(page, '#disagreements tbody tr').toEqual([
    expect.stringContaining('https://example.org/news/?page=2 rfc2396'),
  ]);
  await screenshot(page, 'playground');

  await page.fill('[name=html]', `<base href="v/"><a href="it's é">$HOME \`id\``);
  await page.click('summary');
  await page.fill('[name=header]', '/h/');
  await page.selectOption('[name=dialect]', 'rfc1808');
  await page.click('[type=submit]');
  await texts(page, '#layers li').toEqual([
    expect.stringMatching(/h\/v\/ wins/),
    expect.stringMatching(/overridden/),
    expect.stringMatching(/overridden/),
  ]);
  expect((await run('sh', ['-c', await page.textContent('#curl')])).stdout).toBe(await page.textContent('#output'));
});

test('by keyboard alone, a URL is fetched and its links are checked as results come', async () => {
  let answerSlow = null;
  const slow = new Promise((resolve) => {
    answerSlow = resolve;
  });
  const { origin } = await startSite({
    '/': 'é<a href="/">a</a><a href="gone">b</a><a href="slow">c</a>',
    '/slow': (_request, response) => slow.then(() => response.end()),
  });
  const page = await visit(await startService());
  const { keyboard } = page;
  for (const key of [...Array(6).fill('Tab'), 'ArrowRight', 'Tab']) await keyboard.press(key);
  await keyboard.type(origin);
  await keyboard.press('Enter');
  await texts(page, '#links tbody tr').toHaveLength(3);
  for (let presses = 0; presses < 12 && (await page.evaluate('document.activeElement.id')) !== 'check'; presses += 1)
    await keyboard.press('Tab');
  await keyboard.press('Enter');
  await texts(page, '#links td:last-child').toEqual(['ok', 'broken (404)', '…']);
  answerSlow();
  await texts(page, '#progress').toEqual(['3 links: 2 ok, 1 broken, 0 unknown, 0 skipped.']);
  await screenshot(page, 'checked');
});

test('a document is only ever text', async () => {
  const page = await visit(await startService());
  const hostile =
    '<img src="x"onerror="document.title=1"><script>document.title=2</script><base href="<b id=x>"><a href="//[<i id=x>">';
  await page.fill('[name=html]', hostile);
  await page.click('[type=submit]');
  await texts(page, '#warnings li').toEqual([expect.stringContaining('<i id=x>')]);
  expect(await page.locator('#results :is(img, script, a, #x)').count()).toBe(0);
  expect(await page.title()).toBe('Rewrite – absolutize');
});

test('on a phone in dark mode, nothing overflows', async () => {
  const page = await visit(await startService(), '/', {
    viewport: { width: 360, height: 740 },
    colorScheme: 'dark',
    isMobile: true,
  });
  await texts(page, '#links tbody tr').toHaveLength(7);
  expect(
    await page.evaluate('[document.documentElement.scrollWidth, getComputedStyle(document.body).backgroundColor]'),
  ).toEqual([360, 'rgb(17, 21, 28)']);
  expect((await page.locator('#output').boundingBox()).y).toBeLessThan(740);
  await screenshot(page, 'phone');
});

test('the output follows edits, in any format, and can be copied', async () => {
  const page = await visit(await startService(), '/', { permissions: ['clipboard-read', 'clipboard-write'] });
  await page.fill('[name=html]', '# Title\n\n![a](a.png) `[b](b)`');
  await texts(page, '#counts').toEqual([expect.stringContaining('text/markdown')]);
  await page.click('#copy-output');
  await texts(page, '#copy-output').toEqual(['Copied']);
  expect(await page.evaluate('navigator.clipboard.readText()')).toBe(
    '# Title\n\n![a](https://example.org/news/a.png) `[b](b)`',
  );
  await page.selectOption('[name=type]', 'text/html');
  await texts(page, '#counts').toEqual([expect.stringMatching(/^0 URLs.*text\/html/)]);
});

test('a dropped file is read and downloaded in its own encoding, and can be edited', async () => {
  const page = await visit(await startService());
  const feed = (link) =>
    Buffer.from(
      `<?xml version="1.0" encoding="iso-8859-1"?><rss><channel><title>é</title><link>${link}</link></channel></rss>`,
      'latin1',
    );
  const dataTransfer = await page.evaluateHandle(
    (bytes) => {
      const transfer = new DataTransfer();
      transfer.items.add(new File([new Uint8Array(bytes)], 'news.xml'));
      return transfer;
    },
    [...feed('p')],
  );
  await page.dispatchEvent('h1', 'drop', { dataTransfer });
  await texts(page, '#output mark').toEqual(['https://example.org/news/p']);
  const [saved] = await Promise.all([page.waitForEvent('download'), page.click('#download')]);
  expect([saved.suggestedFilename(), readFileSync(await saved.path())]).toEqual([
    'news.xml',
    feed('https://example.org/news/p'),
  ]);
  await page.fill('[name=html]', (await page.inputValue('[name=html]')).replace('>p<', '>q<'));
  await texts(page, '#output').toEqual([feed('https://example.org/news/q').toString('latin1')]);
});

test('of 5,000 links few are in the page, the filter reaches all, and a broken one comes first', async () => {
  const links = Array.from(
    { length: 5000 },
    (_, index) => `<a href="/${index === 4321 ? 'gone' : ''}#:~:${index}">x</a>\n`,
  );
  const { origin } = await startSite({ '/': links.join('') });
  const page = await visit(await startService());
  await page.check('[value=fetch]');
  await page.fill('[name=url]', origin);
  await page.click('[type=submit]');
  await texts(page, '#links caption span').toEqual(['200 of 5000']);
  await page.click('#links caption button');
  await texts(page, '#links tbody tr').toHaveLength(400);
  await page.click('#check');
  await texts(page, '#links tbody tr:first-child').toEqual([expect.stringMatching(/^4322:.*broken \(404\)$/)]);
  await page.fill('#filter', ':4999');
  await texts(page, '#links td:last-child').toEqual(['ok']);
});

test('it asks for a key when one is needed, and shows errors', async () => {
  const page = await visit(await startService({ ABSOLUTIZE_API_KEYS: 'the-key' }));
  await texts(page, '#key [role=alert]').toEqual(['This service needs an API key.']);
  await page.fill('[name=key]', 'the-key');
  await page.click('[type=submit]');
  await texts(page, '#curl').toEqual([expect.stringContaining('Bearer $KEY')]);
  await page.fill('[name=url]', 'nonsense');
  await page.click('[type=submit]');
  await texts(page, '#error').toEqual([expect.stringContaining('absolute URL')]);
});

test('the reference lists every operation', async () => {
  const page = await visit(await startService(), '/docs');
  await texts(page, '.opblock-summary-path').toHaveLength(20);
  await page.click('.opblock-summary-path >> nth=0');
  await texts(page, '.parameter__name').toContain('dialect');
  await screenshot(page, 'reference');
});
