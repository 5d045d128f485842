/** Opens a saved HTML file in the browser, and says how what it shows differs from the live page. */

import { messageOf, quote } from '../../errors.js';
import type { Browsers } from './browsers.js';
import { PageScript, type Seen } from './page-script.js';
import { SCREEN } from './render-page.js';

/** Nothing is sent there. The browser has no way out, and is handed the file. */
const ADDRESS = 'https://saved.invalid/';
const QUOTED_WORDS = 8;

/** Each difference as a clause. */
export async function differencesOf(
  file: Uint8Array,
  live: Seen,
  browsers: Browsers,
  signal: AbortSignal,
): Promise<string[]> {
  let saved: Seen;
  try {
    saved = await browsers.withBrowser(async (browser) => {
      const page = await browser.newPage(SCREEN);
      await page.route(ADDRESS, (route) => route.fulfill({ contentType: 'text/html', body: Buffer.from(file) }));
      await page.goto(ADDRESS, { timeout: 0 });
      return new PageScript(page).study();
    }, signal);
  } catch (error) {
    if (signal.aborted && signal.reason?.code !== 'limit-exceeded') throw error;
    return [`it could not be opened to compare it (${messageOf(error).split('\n')[0].slice(0, 200)})`];
  }
  const [lacking, added] = [wordsBeyond(live.text, saved.text), wordsBeyond(saved.text, live.text)];
  const some = (words: string[]): string => `${words.length} (${quote(words.slice(0, QUOTED_WORDS).join(' '))})`;
  return [
    lacking.length > 0 && `words that it does not show: ${some(lacking)}`,
    added.length > 0 && `words that only it shows: ${some(added)}`,
    saved.images < live.images && `images that it does not show: ${live.images - saved.images}`,
    live.streams > 0 && `videos that only a script can play: ${live.streams}`,
  ].filter((clause) => clause !== false);
}

/** The words of a text, in their order, that another has fewer of. */
function wordsBeyond(text: string, other: string): string[] {
  const counts = new Map<string, number>();
  for (const word of other.split(' ')) counts.set(word, (counts.get(word) ?? 0) + 1);
  return text.split(' ').filter((word) => {
    counts.set(word, (counts.get(word) ?? 0) - 1);
    return word !== '' && (counts.get(word) as number) < 0;
  });
}
