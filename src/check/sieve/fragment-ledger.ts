/** The fragments that plain links need, held against the anchors of the pages as those come in, in any order. */

import { BETWEEN_NAMES, isFound, type Sifted, type SiftRequest } from './sift-pages.js';

export class FragmentLedger {
  private readonly byFile = new Map<string, { names: string; refresh: string | undefined }>();
  /** By target: each page that wants fragments of it, and then those fragments. */
  private readonly wanted = new Map<string, string[]>();

  add({ url, file, anchors, wanted, refresh }: Sifted): void {
    this.byFile.set(file, { names: anchors, refresh });
    for (const [target, fragments] of wanted) {
      if (this.wanted.get(target)?.push(url, fragments) === undefined) this.wanted.set(target, [url, fragments]);
    }
  }

  get size(): number {
    return this.byFile.size;
  }

  has(file: string): boolean {
    return this.byFile.has(file);
  }

  fragmentTargetsOf(file: string): { anchors: Set<string>; refresh: string | undefined } | undefined {
    const fragmentTargets = this.byFile.get(file);
    return (
      fragmentTargets && {
        anchors: new Set(fragmentTargets.names === '' ? [] : fragmentTargets.names.split(BETWEEN_NAMES)),
        refresh: fragmentTargets.refresh,
      }
    );
  }

  /** The pages that need a fragment which was not found, or which lies in a page that was not sifted. */
  inDoubt(): SiftRequest[] {
    const doubts = new Map<string, Map<string, Set<string>>>();
    for (const [file, wants] of this.wanted) {
      const anchors = this.fragmentTargetsOf(file)?.anchors;
      for (let at = 0; at < wants.length; at += 2) {
        const missing = wants[at + 1]
          .split(BETWEEN_NAMES)
          .filter((name) => anchors === undefined || !isFound(name, anchors));
        if (missing.length > 0) doubts.set(wants[at], (doubts.get(wants[at]) ?? new Map()).set(file, new Set(missing)));
      }
    }
    this.wanted.clear();
    return [...doubts].map(([url, doubted]) => ({ url, keeps: 'not-plain', doubted }));
  }
}
