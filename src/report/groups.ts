/** Findings by their target, as a site with one bad link in its footer has one thing to mend. */

import type { CheckedLink, Reason, Summary } from '../check/results.js';
import { splitFragment } from '../url/fragment.js';
import { causeOf, type LinkState, placeOf, type Report, stateOf } from './findings.js';

export interface Group {
  kind: LinkState;
  reason: Reason | null;
  target: string;
  /** Why it is a finding, with any suggestion. */
  detail: string;
  count: number;
  /** As many as the report keeps. */
  places: string[];
}

const KINDS = ['broken', 'unknown', 'moved', 'skipped', 'ok'];

export class Groups {
  private readonly byKey = new Map<string, Group>();

  constructor(
    private readonly mostPlaces: number,
    private readonly shorten = (url: string): string => url,
  ) {}

  add(link: CheckedLink): void {
    const { reason, url, raw, finalUrl, suggestion } = link;
    const kind = stateOf(link);
    // Targets are grouped without their fragment, unless the finding is a missing fragment.
    const bare = (address: string): string =>
      this.shorten(reason === 'missing-fragment' ? address : splitFragment(address)[0]);
    const target = url === null || reason === 'local-file' ? raw.trim() : bare(url);
    const key = `${kind} ${reason} ${target}`;
    const cause = kind === 'moved' ? `now ${bare(finalUrl ?? '')}` : causeOf(link);
    const detail = suggestion === undefined ? cause : `${cause}; did you mean ${suggestion}?`;
    // A slice of a string would keep its whole page in memory.
    const group =
      this.byKey.get(key) ?? structuredClone({ kind, reason, target, detail, count: 0, places: [] as string[] });
    if (group.count === 0) this.byKey.set(structuredClone(key), group);
    if (group.count < this.mostPlaces) group.places.push(structuredClone(placeOf(link)));
    group.count += 1;
  }

  /** By severity, and then by their number of links. */
  sorted(): Group[] {
    return [...this.byKey.values()].sort((a, b) => KINDS.indexOf(a.kind) - KINDS.indexOf(b.kind) || b.count - a.count);
  }
}

/** A report that stores only groups. */
export function groupedReport(groups: Groups, write: (groups: Group[], summary: Summary) => Iterable<string>): Report {
  return { add: (link) => void groups.add(link), finish: (summary) => write(groups.sorted(), summary) };
}

/** The places of a group, and how many more there are. */
export function placesOf({ places, count }: Group): string[] {
  return count > places.length ? [...places, `and ${count - places.length} more`] : places;
}
