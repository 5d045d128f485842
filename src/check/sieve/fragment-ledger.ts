/** The fragments that plain links need, held against the anchors of the pages as those come in, in any order. */

import { BETWEEN_NAMES, isFound, type Order, type Sifted } from './sift-pages.js';

export class FragmentLedger {
  private readonly landings = new Map<string, { names: string; refresh: string | undefined }>();
  /** By target: each page that wants fragments of it, and then those fragments. */
  private readonly wanted = new Map<string, string[]>();

  add({ url, file, anchors, wanted, survey }: Sifted): void {
    this.landings.set(file, { names: anchors, refresh: survey.refresh });
    for (const [target, fragments] of wanted) {
      if (this.wanted.get(target)?.push(url, fragments) === undefined) this.wanted.set(target, [url, fragments]);
    }
  }

  landingOf(file: string): { anchors: Set<string>; refresh: string | undefined } | undefined {
    const landing = this.landings.get(file);
    return (
      landing && {
        anchors: new Set(landing.names === '' ? [] : landing.names.split(BETWEEN_NAMES)),
        refresh: landing.refresh,
      }
    );
  }

  /** The pages that need a fragment which was not found, or which lies in a page that was not sifted. */
  inDoubt(): Order[] {
    const doubts = new Map<string, Map<string, Set<string>>>();
    for (const [file, wants] of this.wanted) {
      const anchors = this.landingOf(file)?.anchors;
      for (let at = 0; at < wants.length; at += 2) {
        const missing = wants[at + 1]
          .split(BETWEEN_NAMES)
          .filter((name) => anchors === undefined || !isFound(name, anchors));
        if (missing.length > 0) doubts.set(wants[at], (doubts.get(wants[at]) ?? new Map()).set(file, new Set(missing)));
      }
    }
    this.wanted.clear();
    return [...doubts].map(([url, doubted]) => ({ url, doubted }));
  }
}
