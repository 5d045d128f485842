/** The recipes that are programs. docs.test.ts runs those that are shell commands. */
import { expect, onTestFinished, test } from 'vitest';
import { launchChromium } from '../../bench/viewer.js';
import { blocksOf } from '../support/docs.js';
import { run } from '../support/processes.js';
import { startService, startSite } from '../support/servers.js';

const recipe = (mark) => blocksOf('docs/recipes.md').find(({ code }) => code.includes(mark)).code;

test('Python', async () => {
  const code = recipe('urlopen').replace('http://127.0.0.1:3000', await startService());
  const { stdout } = await run('python3', ['-c', code], { env: { no_proxy: '127.0.0.1' } });
  expect(stdout).toBe('<img src="https://example.org/i.png">\n');
});

test('a browser, with CORS', async () => {
  const { origin } = await startSite({ '/': '<p>' });
  const code = recipe('location.href').replace(
    'http://127.0.0.1:3000',
    await startService({ ABSOLUTIZE_CORS_ORIGINS: origin }),
  );
  const browser = await launchChromium();
  onTestFinished(() => browser.close());
  const page = await browser.newPage();
  await page.goto(origin);
  expect(await page.evaluate(`(async () => { ${code}; return result.html; })()`)).toBe(`<img src="${origin}/i.png">`);
});
