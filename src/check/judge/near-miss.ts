/** What a broken fragment probably meant. */

import { unescape as percentDecode } from 'node:querystring';
import { distance } from 'fastest-levenshtein';
import type { Anchors } from '../page.js';

/** Comparisons in one run. Each missing fragment is held against all the anchors of its target. */
const MOST_COMPARISONS = 5_000_000;
const LONGEST_NAME = 200;

export class NearMisses {
  private comparisons = 0;

  /** An anchor that differs only in case and punctuation, or else in a few letters. */
  anchorFor(fragment: string, anchors: Anchors): string | undefined {
    const wanted = plain(percentDecode(fragment));
    if (typeof anchors === 'string' || wanted === '' || wanted.length > LONGEST_NAME) return undefined;
    this.comparisons += anchors.size;
    if (this.comparisons > MOST_COMPARISONS) return undefined;
    let best: string | undefined;
    let room = wanted.length >= 16 ? 2 : wanted.length >= 5 ? 1 : 0;
    for (const anchor of anchors) {
      const candidate = anchor.length > LONGEST_NAME ? '' : plain(anchor);
      // Another number is another section, not a slip.
      const mayBe = Math.abs(candidate.length - wanted.length) <= room && digitsOf(candidate) === digitsOf(wanted);
      const apart = mayBe ? distance(wanted, candidate) : Number.POSITIVE_INFINITY;
      if (apart <= room) [best, room] = [`#${anchor}`, apart - 1];
      if (room < 0) break;
    }
    return best;
  }
}

const plain = (name: string): string => name.toLowerCase().replace(/[\s_.:-]+/g, '');
const digitsOf = (name: string): string => name.replace(/\D/g, '');
