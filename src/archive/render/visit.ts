/** Does with a page what brings its content out: waits for it, hides, clicks and scrolls, until nothing more comes. */

import { AbsolutizeError, quote } from '../../errors.js';
import type { ParsedArchiveOptions } from '../options.js';
import type { PageScript } from './page-script.js';

export type Selectors = Pick<ParsedArchiveOptions, 'click' | 'hide' | 'waitFor'>;

export interface Visited {
  /** It was still growing when the scrolling ended. */
  isEndless: boolean;
  /** There was more to click. */
  isClickable: boolean;
  /** The selectors that matched nothing. */
  unmatched: Selectors;
}

/** Scrolling may add content, which is scrolled in its turn. */
export const MOST_SCROLLS = 8;
export const MOST_CLICKS = 50;
const LONGEST_WAIT_MS = 20_000;

/** `settle` waits until the page is quiet. Past `deadline`, nothing is clicked or waited for. */
export async function visit(
  script: PageScript,
  { click, hide, waitFor }: Selectors,
  settle: () => Promise<void>,
  deadline: number,
): Promise<Visited> {
  const main = script.page.mainFrame();
  const selectors = [...click, ...hide, ...waitFor];
  const [invalid] = await script.call(main, 'invalidAmong', selectors);
  if (invalid !== undefined)
    throw new AbsolutizeError(
      'invalid-option',
      `${quote(String(invalid))} is no CSS selector, as click, hide and waitFor need.`,
    );
  const matched = new Set<string>();
  const unmatched = (some: string[]): string[] => some.filter((selector) => !matched.has(selector));
  const clicks = async (isOnlyAsking: boolean): Promise<boolean> =>
    click.length > 0 && (await script.callEverywhere('click', click, isOnlyAsking)).includes(true);
  const done = { clicks: 0, scrolls: 0 };
  let waitEnds: number | undefined;
  for (await settle(); ; await settle()) {
    if (selectors.length > 0) {
      for (const selector of (await script.callEverywhere('matchedAmong', selectors)).flat()) matched.add(selector);
      await script.callEverywhere('hide', hide);
    }
    if (done.clicks < MOST_CLICKS && performance.now() < deadline && (await clicks(false))) done.clicks += 1;
    else if (done.scrolls < MOST_SCROLLS + done.clicks && (await script.call(main, 'scrollOn'))) done.scrolls += 1;
    else {
      waitEnds ??= Math.min(performance.now() + LONGEST_WAIT_MS, deadline);
      if (unmatched(waitFor).length === 0 || performance.now() > waitEnds) break;
    }
  }
  return {
    isEndless: done.scrolls === MOST_SCROLLS + done.clicks,
    isClickable: await clicks(true),
    unmatched: { click: unmatched(click), hide: unmatched(hide), waitFor: unmatched(waitFor) },
  };
}
