/** From a target to the outcome of one link that leads there, fragment included. */

import type { Purpose } from '../../fetch/browser-headers.js';
import { isHttp } from '../../url/http-url.js';
import type { Anchors } from '../page.js';
import type { Outcome } from '../results.js';
import type { Target, Targets } from '../sites/targets.js';
import { judgeFragment, withFragment } from './fragments.js';
import { NearMisses } from './near-miss.js';

/** The longest chain of refreshes that is followed. */
const MOST_REFRESHES = 5;

/** A target, and the anchors of the page that it refreshes to, if those were wanted. */
export interface FinalTarget extends Target {
  laterAnchors?: Anchors;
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

/** A page that refreshes at once usually has a script that takes the fragment along. */
export async function throughRefresh(target: Target, purpose: Purpose, targets: Targets): Promise<FinalTarget> {
  let url = target.answer?.refresh ?? '';
  for (let hop = 0; hop < MOST_REFRESHES && isHttp(url) && !url.includes('#'); hop += 1) {
    const { outcome, answer } = await targets.lookUp(url, { level: 'anchors', purpose });
    if (outcome.verdict === 'broken') return { ...target, laterAnchors: new Set() };
    if (outcome.verdict !== 'ok' || answer === undefined) break;
    if (answer.refresh === undefined || answer.refresh === url) return { ...target, laterAnchors: answer.anchors };
    url = answer.refresh;
  }
  return { ...target, laterAnchors: 'unread' };
}

/** Whether a fragment is missing only according to the cache of an earlier run. The page may have gained it since. */
export function isInDoubt({ answer }: Target, fragment: string | null): boolean {
  return answer?.isRemembered === true && fragment !== null && judgeFragment(fragment, answer.anchors) === 'missing';
}
