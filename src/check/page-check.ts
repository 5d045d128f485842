/** Gives each link of one page its outcome. */

import { destinationOf, type Purpose } from '../fetch/browser-headers.js';
import { splitFragment } from '../url/fragment.js';
import { isHttp } from '../url/http-url.js';
import { judgeFragment, needsAnchors, withFragment } from './fragments.js';
import type { NearMisses } from './near-miss.js';
import type { Anchors, Page } from './page.js';
import type { CheckedLink, ListedLink, Outcome } from './results.js';
import type { Rules } from './rules.js';
import type { Screening } from './screening.js';
import { type Answer, isAtLeast, type Question, type Want } from './site.js';
import type { Tally } from './tally.js';
import type { Target, Targets } from './targets.js';
import { OK, skipped, unrequested } from './verdicts.js';

export interface CheckParts {
  screening: Screening;
  targets: Targets;
  tally: Tally;
  rules: Rules;
  nearMisses: NearMisses;
}

export interface PageCheck {
  page: Page;
  /** For warnings. */
  name: string | null;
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

/** Pages that refresh to one another are followed so far. */
const MOST_REFRESHES = 5;

export async function checkLinksOf(
  { page, name, upcoming, isOneOfMany, referrer }: PageCheck,
  parts: CheckParts,
  report: (link: CheckedLink, offset: number) => void,
): Promise<void> {
  const { screening, targets, tally, rules } = parts;
  const settle = (offset: number, outcome: Outcome): void =>
    report(checkedLink(page.links[offset], page.url, outcome), offset);
  const [ownAddress] = splitFragment(page.url ?? '');
  const needs = new Map<string, Need>();
  /** The links whose fragments are not to be checked. */
  const ignored = new Set<number>();
  const need = (address: string, want: Want, link: ListedLink): Need => {
    const known = needs.get(address) ?? { want, purpose: purposeOf(link, referrer), offsets: [] };
    if (isAtLeast(want, known.want)) known.want = want;
    needs.set(address, known);
    return known;
  };

  for (const [offset, link] of page.links.entries()) {
    const judgement = screening.judge(link, page, offset);
    const [address, fragment] = splitFragment(link.url ?? link.raw.trim());
    // A page is followed even if links of its kind are not reported on.
    const asPage = upcoming.get(address);
    if (asPage !== undefined && judgement === null) need(address, asPage, link);
    if (!screening.hasWantedKind(link)) {
      settle(offset, unrequested(skipped('excluded')));
      continue;
    }
    const mistake = judgement?.reason === 'excluded' ? undefined : screening.warningFor(link, page);
    if (mistake !== undefined) tally.warn(name, [mistake]);
    const isIgnored = fragment !== null && rules.globs.ignoreFragments.matches(link.url ?? link.raw.trim());
    if (isIgnored) ignored.add(offset);

    if (judgement !== null) settle(offset, unrequested(judgement));
    else if (fragment !== null && page.marks?.get(offset) === 'local')
      settle(offset, withFragment(unrequested(OK), link.url, 'found'));
    // A page at hand knows its own anchors, even if it is not published yet.
    else if (fragment !== null && (address === '' || address === ownAddress))
      settle(offset, judged(unrequested(OK), link.url, fragment, isIgnored ? 'not-html' : page.anchors, parts));
    else {
      const mayBeAskedAgain = isOneOfMany && link.kind !== 'resource';
      const want = !isIgnored && needsAnchors(fragment) ? 'anchors' : mayBeAskedAgain ? 'likely-anchors' : 'status';
      need(address, want, link).offsets.push(offset);
    }
  }

  const waits: Promise<void>[] = [];
  for (const [address, { want, purpose, offsets }] of needs) {
    const settleAll = (target: Target): Promise<void> | undefined => {
      const { answer } = target;
      if (want === 'anchors' && answer?.unreadable)
        tally.fallShort('unreadable-page', `Fragments of ${address} were not checked. ${answer.unreadable.message}`);
      const anchors = answer?.anchors ?? 'unread';
      const outcome =
        page.isMarkdown && answer?.isBareFolder ? { ...target.outcome, ...OK, status: 200 } : target.outcome;
      const settleBy = (found: (fragment: string) => Anchors): void => {
        for (const offset of offsets)
          settle(
            offset,
            outcomeFor(outcome, answer, page.links[offset], ignored.has(offset) ? () => 'not-html' : found, parts),
          );
      };
      if (answer?.refresh === undefined || !isAtLeast(want, 'anchors')) return void settleBy(() => anchors);
      return anchorsAfter(answer.refresh, purpose, targets).then((later) =>
        settleBy((fragment) => (judgeFragment(fragment, anchors) === 'missing' ? later : anchors)),
      );
    };
    const target = targets.lookUp(address, { want, purpose });
    const settled = target instanceof Promise ? target.then(settleAll) : settleAll(target);
    if (settled !== undefined) waits.push(settled);
  }
  await Promise.all(waits);
}

function purposeOf(link: ListedLink, referrer: string | undefined): Purpose {
  return { destination: destinationOf(link), referrer: link.rel.includes('noreferrer') ? undefined : referrer };
}

/** The anchors where a refresh leads. Such a page usually has a script that takes the fragment along. */
async function anchorsAfter(refresh: string, purpose: Purpose, targets: Targets): Promise<Anchors> {
  let url = refresh;
  for (let hop = 0; hop < MOST_REFRESHES && isHttp(url) && !url.includes('#'); hop += 1) {
    const { outcome, answer } = await targets.lookUp(url, { want: 'anchors', purpose });
    if (outcome.verdict !== 'ok' || answer === undefined) break;
    if (answer.refresh === undefined || answer.refresh === url) return answer.anchors;
    url = answer.refresh;
  }
  return 'unread';
}

/** The link's fragment survives redirects that name none of their own. */
function outcomeFor(
  outcome: Outcome,
  answer: Answer | undefined,
  { url }: ListedLink,
  anchorsFor: (fragment: string) => Anchors,
  parts: CheckParts,
): Outcome {
  const { verdict, finalUrl } = outcome;
  const [, fragment] = splitFragment(url ?? '');
  if (fragment !== null && verdict === 'ok' && finalUrl !== null && !finalUrl.includes('#'))
    return judged(outcome, `${finalUrl}#${fragment}`, fragment, anchorsFor(fragment), parts);
  const plain = fragment === null ? outcome : withFragment(outcome, finalUrl, 'unchecked');
  return answer?.suggestion === undefined ? plain : { ...plain, suggestion: answer.suggestion };
}

function judged(
  outcome: Outcome,
  url: string | null,
  fragment: string,
  anchors: Anchors,
  { nearMisses }: CheckParts,
): Outcome {
  const result = withFragment(outcome, url, judgeFragment(fragment, anchors));
  if (result.fragment === 'missing') result.suggestion = nearMisses.anchorFor(fragment, anchors);
  return result;
}

/** Spelt out, because spreading two objects into one is slow, and there is one for each link. */
function checkedLink(link: ListedLink, page: string | null, outcome: Outcome): CheckedLink {
  const { url, raw, element, attribute, kind, rel, text, line, column, start, end } = link;
  const { verdict, reason, status, finalUrl, redirects, permanent, fragment } = outcome;
  // biome-ignore format: one line for each origin of the fields
  const checked: CheckedLink = {
    url, raw, element, attribute, kind, rel, text, line, column, start, end,
    page,
    verdict, reason, status, finalUrl, redirects, permanent, fragment,
  };
  if (outcome.suggestion !== undefined) checked.suggestion = outcome.suggestion;
  return checked;
}
