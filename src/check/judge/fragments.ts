/** https://html.spec.whatwg.org/multipage/browsing-the-web.html#the-indicated-part-of-the-document */

import { unescape as percentDecode } from 'node:querystring';
import type { Anchors } from '../page.js';
import type { Judgement, Outcome } from '../results.js';

/** A text directive, a route for the page's script, or a view of an SVG file. */
const NOT_AN_ANCHOR = /^[/!]|:~:|^(?:svgView\(|xywh=)/;

/** Scripts select the lines, as in the source pages of rustdoc and of code hosts. */
const LINE_RANGE = /^(L?)(\d+)(?:C\d+)?-L?(\d+)(?:C\d+)?$/;

const MISSING: Judgement = { verdict: 'broken', reason: 'missing-fragment' };
const NO_ANCHORS: ReadonlySet<string> = new Set();

export function needsAnchors(fragment: string | null): boolean {
  return fragment !== null && judgeFragment(fragment, NO_ANCHORS) === 'missing';
}

export function judgeFragment(fragment: string, anchors: Anchors): Outcome['fragment'] {
  if (anchors === 'not-html') return 'unchecked';
  if (anchors !== 'unread' && anchors.has(fragment)) return 'found';
  const decoded = fragment.includes('%') ? percentDecode(fragment) : fragment;
  if (fragment === '' || decoded.toLowerCase() === 'top') return 'found';
  if (anchors === 'unread') return 'unchecked';
  if (anchors.has(decoded)) return 'found';
  const [, prefix, first, last] = LINE_RANGE.exec(decoded) ?? [];
  if (first !== undefined && anchors.has(prefix + first) && anchors.has(prefix + last)) return 'found';
  // GitHub and its kin prefix the ids in users' text, and a script follows links to them.
  return NOT_AN_ANCHOR.test(decoded) || anchors.has(`user-content-${decoded}`) ? 'unchecked' : 'missing';
}

export function withFragment(outcome: Outcome, finalUrl: string | null, fragment: Outcome['fragment']): Outcome {
  const { status, redirects, permanent } = outcome;
  const { verdict, reason } = fragment === 'missing' ? MISSING : outcome;
  return { verdict, reason, status, finalUrl, redirects, permanent, fragment };
}
