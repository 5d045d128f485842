import { DIALECT_NAMES, DIALECTS, type DialectName } from './dialects.js';

/** One reference against one base. Null if the reference is invalid, or needs a base and `base` is unusable. */
export function resolveReference(reference: string, base: string, name: DialectName): string | null {
  const dialect = DIALECTS[name];
  // The RFC dialects take a base as it is written. Only the WHATWG parser normalises it.
  const absoluteBase = name === 'whatwg' ? dialect.against(null)(base) : base;
  return dialect.against(absoluteBase)(reference);
}

export function resolveInEveryDialect(reference: string, base: string): Record<DialectName, string | null> {
  const results = DIALECT_NAMES.map((name) => [name, resolveReference(reference, base, name)]);
  return Object.fromEntries(results);
}
