/**
 * The hazard: a browser refuses code whose digest is wrong, so changing a URL in that code disables it.
 * The decision: a correct digest is recomputed. If we cannot change the digest, the code is pinned: it stays as is.
 * A policy comes before the code that it covers, so the page is rewritten once in advance. Few pages have one.
 */

import type { OpenDocument } from '../open-document.js';
import type { DigestReference } from '../reference.js';
import { type Algorithm, algorithmOf, type Digest, digestOf, digestSetOf } from '../syntax/digests.js';
import { lastNotAbove } from '../text/sorted.js';
import { type InlineCode, InlineCodeLister } from './inline-code.js';

export interface DigestOptions {
  /** A digest that cannot be changed vouches for the whole document. */
  isPinned?: boolean;
  /** The replacements for a file's digest. If `url` is undefined, the digest is in a policy and may be of any file. */
  renewFileDigest?(digest: Digest, url: DigestReference['url']): readonly Digest[];
}

export class PageDigests {
  private before: InlineCode[] | undefined;
  private after: InlineCode[] | undefined;
  private pinned: { starts: number[]; ends: number[] } | undefined;
  private readonly renewals = new Map<Algorithm, Map<Digest, Set<Digest>>>();

  constructor(
    private readonly document: OpenDocument,
    private readonly options: DigestOptions,
    private readonly rewrittenText: () => string,
  ) {}

  /** Whether the source must stay as it is at an index. */
  isPinned(index: number): boolean {
    this.pinned ??= this.pinnedSpans();
    const { starts, ends } = this.pinned;
    return this.options.isPinned === true || (starts[0] <= index && index <= ends[lastNotAbove(starts, index)]);
  }

  /** The digests that replace `digest`. It stays the same if it covers nothing that changed. */
  renewed(digest: Digest, url?: DigestReference['url']): Digest[] {
    const ofCode = url === undefined ? this.renewalsBy(algorithmOf(digest)).get(digest) : undefined;
    const all = new Set([...(ofCode ?? []), ...(this.options.renewFileDigest?.(digest, url) ?? [])]);
    // A header's digests go through no output, and each may become many.
    this.document.budget.spend('outputBytes', all.size * digest.length);
    return all.size === 0 ? [digest] : [...all];
  }

  private get code(): InlineCode[] {
    this.before ??= this.document.readAgain(() => new InlineCodeLister());
    return this.before;
  }

  private pinnedSpans(): { starts: number[]; ends: number[] } {
    const fixed = digestSetOf(this.document.fixedPolicy ?? '');
    const algorithms = [...new Set([...fixed].map(algorithmOf))];
    const spans = (fixed.size === 0 ? [] : this.code).filter(({ text }) =>
      algorithms.some((algorithm) => fixed.has(digestOf(text, algorithm))),
    );
    return { starts: spans.map(({ start }) => start), ends: spans.map(({ end }) => end) };
  }

  /** Rewriting adds and removes no code, so the two listings pair up. */
  private renewalsBy(algorithm: Algorithm): Map<Digest, Set<Digest>> {
    const known = this.renewals.get(algorithm);
    if (known !== undefined) return known;
    this.after ??= this.document.readAgain(() => new InlineCodeLister(), this.rewrittenText());
    const renewals = new Map<Digest, Set<Digest>>();
    for (const [index, { text }] of this.code.entries()) {
      const [old, now = text] = [digestOf(text, algorithm), this.after[index]?.text];
      renewals.set(old, (renewals.get(old) ?? new Set<Digest>()).add(now === text ? old : digestOf(now, algorithm)));
    }
    this.renewals.set(algorithm, renewals);
    return renewals;
  }
}
