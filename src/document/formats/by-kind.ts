import { LINK_KINDS, type LinkKind } from '../results.js';

/** The kind of link at each place, from a list of places for each kind. White space parts them. */
export function byKind(places: Partial<Record<LinkKind, string>>): ReadonlyMap<string, LinkKind> {
  return new Map(
    LINK_KINDS.flatMap((kind) => (places[kind]?.match(/\S+/g) ?? []).map((name) => [name, kind] as const)),
  );
}
