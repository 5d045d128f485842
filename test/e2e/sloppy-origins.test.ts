/** Puts the same sloppy origins before Chromium and the product. */
import { expect, onTestFinished, test } from 'vitest';
import { launchChromium } from '../../bench/viewer.js';
import { send, startService, withQuery } from '../support/servers.js';
import { SLOPPY, startSloppyOrigin } from '../support/sloppy-origins.js';

/** Where the two differ, and why. An entry that no longer holds fails the test. */
const DIFFERENCES = {
  'gzip with a wrong checksum': ['only Chromium', 'The body is corrupt. Chromium does not look at the checksum.'],
  'gzip without its trailer': ['only Chromium', 'The body is cut off, and nothing shows that it is whole.'],
  'a status of four digits': ['only Chromium', 'It says neither success nor failure, and cannot be passed on.'],
  'a 302 with no Location': [
    'only Chromium',
    'Its body is the stub of a redirect, not the page. A check calls it unknown.',
  ],
  'a space before a chunk size': ['only we', 'The size is plain all the same.'],
  'many blank lines before the status line': ['only we', 'Chromium passes over four bytes at most.'],
  'no blank line after the last chunk': ['only we', 'The last chunk shows that the body is whole.'],
  'gzip as a transfer coding': ['only we', 'It is valid HTTP. Chromium shows the compressed bytes.'],
  'gzip as a transfer coding, until the close': ['only we', 'As with chunks.'],
  'two gzip members': ['only we', 'It is valid gzip. Chromium stops after the first.'],
  'two different Locations': ['only we', 'The first counts, as in curl.'],
};

/** Whether the whole page shows, with no network error. */
async function chromiumReads(context, origin) {
  const page = await context.newPage();
  let hasFailed = false;
  page.on('requestfailed', (request) => {
    hasFailed ||= request.isNavigationRequest();
  });
  try {
    await page.goto(origin, { timeout: 5000 });
    return (await page.evaluate("document.querySelector('a[href=rel] + #end') !== null")) && !hasFailed;
  } catch {
    return false;
  } finally {
    await page.close();
  }
}

test('the product reads what Chromium reads, but for the listed differences', async () => {
  const [browser, service] = [await launchChromium(), await startService()];
  onTestFinished(() => browser.close());
  const context = await browser.newContext();
  const found = {};
  for (const { name, bytes } of SLOPPY) {
    const origin = await startSloppyOrigin(bytes);
    const weRead = (await send(service, withQuery('/absolutize', { url: origin }))).text.endsWith(
      `"${origin}/rel">l</a><p id=end>`,
    );
    if (weRead !== (await chromiumReads(context, origin))) found[name] = weRead ? 'only we' : 'only Chromium';
  }
  expect(SLOPPY.length).toBeGreaterThanOrEqual(50);
  expect(found).toEqual(Object.fromEntries(Object.entries(DIFFERENCES).map(([name, [reader]]) => [name, reader])));
});
