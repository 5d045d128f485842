import { LINK_KINDS, type LinkKind } from '../results.js';

/** Builds a map from place to link kind, given a whitespace-separated list of places for each kind. */
export function byKind(places: Partial<Record<LinkKind, string>>): ReadonlyMap<string, LinkKind> {
  return new Map(
    LINK_KINDS.flatMap((kind) => (places[kind]?.match(/\S+/g) ?? []).map((name) => [name, kind] as const)),
  );
}
