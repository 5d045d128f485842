/** Findings by their target, as a site with one bad link in its footer has one thing to mend. */

import type { Reason, Summary } from '../check/results.js';
import { splitFragment } from '../url/fragment.js';
import { causeOf, placeOf, type Report } from './findings.js';
import { shortUrl } from './short-url.js';

export interface Group {
  /** The verdict, or `moved`. */
  kind: string;
  reason: Reason | null;
  target: string;
  /** Why it is a finding, with any suggestion. */
  detail: string;
  count: number;
  /** As many as the report keeps. */
  places: string[];
}

const KINDS = ['broken', 'unknown', 'moved', 'skipped', 'ok'];

/** A report that stores only groups. `write` gets them sorted by severity, and then by their number of links. */
export function groupedReport(
  mostPlaces: number,
  write: (groups: Group[], summary: Summary) => Iterable<string>,
): Report {
  const groups = new Map<string, Group>();
  return {
    add(link): undefined {
      const { verdict, permanent, reason, url, raw, finalUrl, suggestion } = link;
      const kind = verdict === 'ok' && permanent ? 'moved' : verdict;
      // Targets are grouped without their fragment, unless the finding is a missing fragment.
      const bare = (address: string): string => (reason === 'missing-fragment' ? address : splitFragment(address)[0]);
      const target = url === null || reason === 'local-file' ? raw.trim() : shortUrl(bare(url));
      const key = `${kind} ${reason} ${target}`;
      const cause = kind === 'moved' ? `now ${shortUrl(bare(finalUrl ?? ''))}` : causeOf(link);
      const detail = suggestion === undefined ? cause : `${cause}; did you mean ${suggestion}?`;
      // A slice of a string would keep its whole page in memory.
      const group =
        groups.get(key) ?? structuredClone({ kind, reason, target, detail, count: 0, places: [] as string[] });
      if (group.count === 0) groups.set(structuredClone(key), group);
      if (group.count < mostPlaces) group.places.push(structuredClone(placeOf(link)));
      group.count += 1;
    },
    finish(summary) {
      const sorted = [...groups.values()].sort(
        (a, b) => KINDS.indexOf(a.kind) - KINDS.indexOf(b.kind) || b.count - a.count,
      );
      return write(sorted, summary);
    },
  };
}

/** The places of a group, and how many more there are. */
export function placesOf({ places, count }: Group): string[] {
  return count > places.length ? [...places, `and ${count - places.length} more`] : places;
}
