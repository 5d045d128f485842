/** From a target to the outcome of one link that leads there, fragment included. */

import { pathToFileURL } from 'node:url';
import { splitFragment } from '../../url/fragment.js';
import { isHttp } from '../../url/http-url.js';
import type { Anchors, LinkEnd } from '../page.js';
import type { Outcome } from '../results.js';
import { isAtLeast, type Probe } from '../sites/site.js';
import type { Target, Targets } from '../sites/targets.js';
import { judgeFragment, withFragment } from './fragments.js';
import { NearMisses } from './near-miss.js';
import { OK, unrequested } from './verdicts.js';

/** The longest chain of refreshes that is followed. */
const MOST_REFRESHES = 5;

/** A target, and the anchors of the page that it refreshes to, if those were wanted. */
export interface FinalTarget extends Target {
  laterAnchors?: Anchors;
  /** What was asked for, if a refresh has led there. */
  address?: string;
}

/** The link's fragment survives redirects that name none of their own. */
export function outcomeAt(
  { outcome, answer, laterAnchors }: FinalTarget,
  fragment: string | null,
  judge: FragmentJudge,
): Outcome {
  const { verdict, finalUrl } = outcome;
  if (fragment === null || verdict !== 'ok' || finalUrl === null || finalUrl.includes('#')) {
    const plain = fragment === null ? outcome : withFragment(outcome, finalUrl, 'unchecked');
    return answer?.suggestion === undefined ? plain : { ...plain, suggestion: answer.suggestion };
  }
  const own = answer?.anchors ?? 'unread';
  const anchors = laterAnchors !== undefined && judgeFragment(fragment, own) === 'missing' ? laterAnchors : own;
  return judge(outcome, `${finalUrl}#${fragment}`, fragment, anchors);
}

/** As if the built site had answered. */
export function outcomeOfEnd(end: LinkEnd, judge: FragmentJudge): Outcome {
  if (end.kind !== 'file')
    return {
      ...unrequested({ verdict: 'broken', reason: 'upstream-status' }),
      status: 404,
      suggestion: end.suggestion,
    };
  const { file, fragment, anchors } = end;
  const outcome = { ...unrequested(OK), status: 200, finalUrl: pathToFileURL(file).href };
  return fragment === null ? outcome : judge(outcome, `${outcome.finalUrl}#${fragment}`, fragment, anchors);
}

export type FragmentJudge = (outcome: Outcome, url: string | null, fragment: string, anchors: Anchors) => Outcome;

export const leaveUnchecked: FragmentJudge = (outcome, url) => withFragment(outcome, url, 'unchecked');

/** A judge that suggests a near miss for what it does not find. */
export function fragmentJudge(): FragmentJudge {
  const nearMisses = new NearMisses();
  return (outcome, url, fragment, anchors) => {
    const result = withFragment(outcome, url, judgeFragment(fragment, anchors));
    if (result.fragment === 'missing') result.suggestion = nearMisses.anchorFor(fragment, anchors);
    return result;
  };
}

/**
 * A link to a served page that refreshes at once is broken if that leads to what is broken. In a folder, the page's own
 * link shows that. Such a page usually has a script that takes the fragment along.
 */
export async function throughRefresh(
  target: Target,
  { level, purpose }: Probe,
  targets: Targets,
): Promise<FinalTarget> {
  const redirects = [...target.outcome.redirects];
  let keepsFragment = true;
  for (let last = target, hop = 0; hop < MOST_REFRESHES; hop += 1) {
    const [address, fragment] = splitFragment(last.answer?.refresh ?? '');
    if (!isHttp(address)) break;
    keepsFragment &&= fragment === null;
    redirects.push({ url: last.outcome.finalUrl ?? '', status: last.outcome.status ?? 200, permanent: false });
    last = await targets.lookUp(address, { level: isAtLeast(level, 'anchors') ? 'anchors' : level, purpose });
    const { outcome, answer } = last;
    redirects.push(...outcome.redirects);
    if (target.answer?.served && (outcome.verdict === 'broken' || targets.soft404s.isSoft404(address, last)))
      return { ...last, address, outcome: { ...outcome, redirects, permanent: false } };
    if (outcome.verdict === 'broken' && keepsFragment) return { ...target, laterAnchors: new Set() };
    if (outcome.verdict !== 'ok' || answer === undefined) break;
    if (answer.refresh === undefined || answer.refresh === address)
      return { ...target, laterAnchors: keepsFragment ? answer.anchors : 'unread' };
  }
  return { ...target, laterAnchors: 'unread' };
}

/** Whether a fragment is missing only according to the cache of an earlier run. The page may have gained it since. */
export function isInDoubt({ answer }: Target, fragment: string | null): boolean {
  return answer?.isRemembered === true && fragment !== null && judgeFragment(fragment, answer.anchors) === 'missing';
}
