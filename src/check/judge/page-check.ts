/** Gives each link of one page its outcome. */

import { destinationOf, isRequisite, type Purpose } from '../../fetch/browser-headers.js';
import { splitFragment } from '../../url/fragment.js';
import type { Page } from '../page.js';
import type { CheckedLink, Judgement, ListedLink, Outcome } from '../results.js';
import type { Rules } from '../rules.js';
import type { LookUpQueue } from '../sites/look-up-queue.js';
import { type FetchLevel, isAtLeast, type Probe } from '../sites/site.js';
import type { Target, Targets } from '../sites/targets.js';
import type { Tally } from '../tally.js';
import { needsAnchors, withFragment } from './fragments.js';
import type { LinkFilter } from './link-filter.js';
import {
  type FinalTarget,
  type FragmentJudge,
  isInDoubt,
  leaveUnchecked,
  outcomeAt,
  outcomeOfEnd,
  throughRefresh,
} from './outcomes.js';
import { OK, skipped, unrequested } from './verdicts.js';
import { isWrongType, type ResourceUse, useOf } from './wrong-type.js';

export interface CheckParts {
  filter: LinkFilter;
  targets: Targets;
  queue: LookUpQueue;
  tally: Tally;
  rules: Rules;
  judge: FragmentJudge;
}

export interface PageCheck {
  page: Page;
  /** For warnings. */
  name: string | null;
  /** The addresses that the crawl will read, with how much it will fetch of each, so that one request serves both. */
  upcoming: ReadonlyMap<string, FetchLevel>;
  /** Whether more pages follow, which may name the same targets with other fragments. */
  isOneOfMany: boolean;
  /** The Referer for its links. A page on disk has none, unless it stands for a page at a URL. */
  referrer: string | undefined;
}

/** All that a page needs from one target, gathered first so that one request serves all its links. */
interface PendingTarget extends Probe {
  /** The links that wait for it: their places in the page, and how their fragments are judged. */
  waiting: { offset: number; fragment: string | null; judge: FragmentJudge; use: ResourceUse | undefined }[];
}

type Settle = (offset: number, outcome: Outcome) => void;

export function checkLinksOf(
  check: PageCheck,
  parts: CheckParts,
  report: (link: CheckedLink, offset: number) => void,
): Promise<void> {
  const { page } = check;
  const settle: Settle = (offset, outcome) => report(checkedLink(page.links[offset], page.url, outcome), offset);
  return new Promise((resolve, reject) => {
    const needs = needsOf(check, parts, settle);
    let left = needs.size;
    let hasFailed = false;
    const countDown = (): void => {
      left -= 1;
      if (left === 0) resolve();
    };
    const fail = (error: unknown): undefined => {
      hasFailed = true;
      reject(error);
    };
    const start = (address: string, need: PendingTarget): Promise<void> | undefined => {
      try {
        const settled = hasFailed ? undefined : settleLinksTo(address, need, page, parts, settle);
        if (settled === undefined) countDown();
        return settled?.then(countDown, fail);
      } catch (error) {
        return fail(error);
      }
    };
    if (left === 0) resolve();
    for (const [address, need] of needs) {
      if (parts.targets.knows(address, need.level)) start(address, need);
      else parts.queue.add(address, () => start(address, need));
    }
    needs.clear();
  });
}

/** Most targets are known already, and a promise for each would be slow. */
function settleLinksTo(
  address: string,
  { level, purpose, waiting }: PendingTarget,
  page: Page,
  { targets, tally }: CheckParts,
  settle: Settle,
): Promise<void> | undefined {
  const settleAll = (reached: FinalTarget): void => {
    const { outcome, answer, address: last = address } = reached;
    const isSoft404 = targets.soft404s.isSoft404(last, reached);
    for (const { offset, fragment, judge, use } of waiting) {
      const settleAs = (judgement: Judgement): void =>
        settle(offset, {
          ...outcome,
          ...judgement,
          permanent: false,
          fragment: fragment === null ? null : 'unchecked',
        });
      if (use && answer && outcome.verdict === 'ok' && isWrongType(use, answer))
        settleAs({ verdict: 'broken', reason: 'wrong-type' });
      else if (isSoft404) targets.soft404s.judge(last, settleAs);
      else settle(offset, outcomeAt(reached, fragment, judge));
    }
  };
  const arrive = (target: Target): Promise<void> | undefined => {
    const { answer, outcome } = target;
    if (waiting.some(({ fragment, judge }) => judge !== leaveUnchecked && isInDoubt(target, fragment)))
      return Promise.resolve(targets.lookUp(address, { level: 'fresh-anchors', purpose })).then(arrive);
    if (level === 'anchors' && answer?.unreadable)
      tally.fallShort('unreadable-page', `Fragments of ${address} were not checked. ${answer.unreadable.message}`);
    const followsRefresh = answer?.served ? !isRequisite(purpose) : isAtLeast(level, 'anchors');
    if (answer?.refresh !== undefined && followsRefresh && !targets.soft404s.isSoft404(address, target))
      return throughRefresh(target, { level, purpose }, targets).then(settleAll);
    const isShownFolder = page.isOnCodeHost && answer?.isBareFolder;
    settleAll(isShownFolder ? { answer, outcome: { ...outcome, ...OK, status: 200 } } : target);
    return undefined;
  };
  const target = targets.lookUp(address, { level, purpose });
  return target instanceof Promise ? target.then(arrive) : arrive(target);
}

/** Settles the links that need no request, and returns what the others need, by address. */
function needsOf(
  { page, name, upcoming, isOneOfMany, referrer }: PageCheck,
  { filter, tally, rules, judge: usualJudge }: CheckParts,
  settle: Settle,
): Map<string, PendingTarget> {
  const [ownAddress] = splitFragment(page.url ?? '');
  const needs = new Map<string, PendingTarget>();
  const need = (address: string, level: FetchLevel, link: ListedLink): PendingTarget => {
    const known = needs.get(address) ?? { level, purpose: purposeOf(link, referrer), waiting: [] };
    if (isAtLeast(level, known.level)) known.level = level;
    needs.set(address, known);
    return known;
  };

  for (const [offset, link] of page.links.entries()) {
    const filtered = filter.judge(link, page, offset);
    const url = link.url ?? link.raw.trim();
    const [address, fragment] = splitFragment(url);
    // A page is followed even if links of its kind are not reported on.
    const asPage = upcoming.get(address);
    if (asPage !== undefined && filtered === null) need(address, asPage, link);

    const judgement = filter.hasWantedKind(link) ? filtered : skipped('excluded');
    const end = page.ends?.get(offset);
    const mistake = judgement?.reason === 'excluded' || end ? undefined : filter.warningFor(link, page);
    if (mistake !== undefined) tally.warn(name, [mistake]);
    const isIgnored = fragment !== null && (rules.globs.ignoreFragments.matches(url) || isPicture(link));
    const judge = isIgnored ? leaveUnchecked : usualJudge;

    if (judgement !== null) {
      settle(offset, unrequested(judgement));
    } else if (end !== undefined) {
      settle(offset, outcomeOfEnd(end, judge));
    } else if (page.marks?.get(offset) === 'local') {
      settle(offset, withFragment(unrequested(OK), link.url, 'found'));
    } else if (fragment !== null && (address === '' || address === ownAddress)) {
      // A page at hand knows its own anchors, even if it is not published yet.
      settle(offset, judge(unrequested(OK), link.url, fragment, page.anchors));
    } else {
      const mayBeAskedAgain = isOneOfMany && link.kind !== 'resource';
      const level = !isIgnored && needsAnchors(fragment) ? 'anchors' : mayBeAskedAgain ? 'likely-anchors' : 'status';
      need(address, level, link).waiting.push({ offset, fragment, judge, use: useOf(link, page, offset) });
    }
  }
  return needs;
}

/** A picture is shown whatever its fragment is, and sheets often use that to style it, as in "#only-dark". */
function isPicture(link: ListedLink): boolean {
  return link.element !== 'use' && destinationOf(link) === 'image' && !link.raw.startsWith('#');
}

function purposeOf(link: ListedLink, referrer: string | undefined): Purpose {
  return { destination: destinationOf(link), referrer: link.rel.includes('noreferrer') ? undefined : referrer };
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
