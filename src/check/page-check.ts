/** Gives each link of one page its outcome. */

import { destinationOf, type Purpose } from '../fetch/browser-headers.js';
import { splitFragment } from '../url/fragment.js';
import { judgeFragment, needsAnchors, withFragment } from './fragments.js';
import type { Page } from './page.js';
import type { CheckedLink, ListedLink, Outcome } from './results.js';
import type { Screening } from './screening.js';
import { isAtLeast, type Question, type Want } from './site.js';
import type { Tally } from './tally.js';
import type { Target, Targets } from './targets.js';
import { skipped, unrequested } from './verdicts.js';

export interface CheckParts {
  screening: Screening;
  targets: Targets;
  tally: Tally;
}

export interface PageCheck {
  page: Page;
  /** The addresses that the crawl will read, with what it will want of each, so that one request serves both. */
  upcoming: ReadonlyMap<string, Want>;
  /** Whether more pages follow, which may name the same targets with other fragments. */
  isOneOfMany: boolean;
  /** The Referer for its links. A page on disk has none, unless it stands for a page at a URL. */
  referrer: string | undefined;
}

/** All that a page wants of one target, gathered first so that one request serves all its links. */
interface Need extends Question {
  /** The links that wait for it, by their place in the page. */
  offsets: number[];
}

export async function checkLinksOf(
  { page, upcoming, isOneOfMany, referrer }: PageCheck,
  { screening, targets, tally }: CheckParts,
  report: (link: CheckedLink, offset: number) => void,
): Promise<void> {
  const settle = (offset: number, outcome: Outcome): void =>
    report(checkedLink(page.links[offset], page.url, outcome), offset);
  const [ownAddress] = splitFragment(page.url ?? '');
  const needs = new Map<string, Need>();
  const need = (address: string, want: Want, link: ListedLink): Need => {
    const known = needs.get(address) ?? { want, purpose: purposeOf(link, referrer), offsets: [] };
    if (isAtLeast(want, known.want)) known.want = want;
    needs.set(address, known);
    return known;
  };

  for (const [offset, link] of page.links.entries()) {
    const judgement = screening.judge(link, page);
    const [address, fragment] = splitFragment(link.url ?? link.raw.trim());
    // A page is followed even if links of its kind are not reported on.
    const asPage = upcoming.get(address);
    if (asPage !== undefined && judgement === null) need(address, asPage, link);

    if (!screening.hasWantedKind(link)) settle(offset, unrequested(skipped('excluded')));
    else if (judgement !== null) settle(offset, unrequested(judgement));
    else if (fragment !== null && (address === '' || address === ownAddress))
      settle(offset, withinPage(link, fragment, page));
    else {
      const mayBeAskedAgain = isOneOfMany && link.kind !== 'resource';
      const want = needsAnchors(fragment) ? 'anchors' : mayBeAskedAgain ? 'likely-anchors' : 'status';
      need(address, want, link).offsets.push(offset);
    }
  }

  const waits: Promise<void>[] = [];
  for (const [address, { want, purpose, offsets }] of needs) {
    const settleAll = (target: Target): void => {
      const unreadable = want === 'anchors' ? target.answer?.unreadable : undefined;
      if (unreadable)
        tally.fallShort('unreadable-page', `Fragments of ${address} were not checked. ${unreadable.message}`);
      for (const offset of offsets) settle(offset, outcomeFor(target, page.links[offset]));
    };
    const target = targets.lookUp(address, { want, purpose });
    if (target instanceof Promise) waits.push(target.then(settleAll));
    else settleAll(target);
  }
  await Promise.all(waits);
}

function purposeOf(link: ListedLink, referrer: string | undefined): Purpose {
  return { destination: destinationOf(link), referrer: link.rel.includes('noreferrer') ? undefined : referrer };
}

/** A page at hand knows its own anchors, even if it is not published yet. */
function withinPage({ url }: ListedLink, fragment: string, { anchors }: Page): Outcome {
  return withFragment(unrequested({ verdict: 'ok', reason: null }), url, judgeFragment(fragment, anchors));
}

/** The link's fragment survives redirects that name none of their own. */
function outcomeFor({ outcome, answer }: Target, { url }: ListedLink): Outcome {
  const { verdict, finalUrl } = outcome;
  const [, fragment] = splitFragment(url ?? '');
  if (fragment === null) return outcome;
  if (verdict !== 'ok' || finalUrl === null || finalUrl.includes('#'))
    return withFragment(outcome, finalUrl, 'unchecked');
  return withFragment(outcome, `${finalUrl}#${fragment}`, judgeFragment(fragment, answer?.anchors ?? 'unread'));
}

/** Spelt out, because spreading two objects into one is slow, and there is one for each link. */
function checkedLink(link: ListedLink, page: string | null, outcome: Outcome): CheckedLink {
  const { url, raw, element, attribute, kind, rel, text, line, column, start, end } = link;
  const { verdict, reason, status, finalUrl, redirects, permanent, fragment } = outcome;
  // biome-ignore format: one line for each origin of the fields
  return {
    url, raw, element, attribute, kind, rel, text, line, column, start, end,
    page,
    verdict, reason, status, finalUrl, redirects, permanent, fragment,
  };
}
