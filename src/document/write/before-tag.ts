import type { Reference } from '../reference.js';
import { BLANK } from '../text/layer.js';

/** Stands in for a placeholder while the text before it is resolved. */
const STAND_IN = 'xplaceholderx';

/**
 * The absolute form of the text before the first placeholder. What follows stays as written, since only the
 * template engine knows what it will be. Undefined if the URL must be left alone.
 */
export function resolveBeforePlaceholder({ value, holder }: Reference): string | null | undefined {
  const { scope, encoding } = holder;
  const before = value.slice(0, Math.max(value.indexOf(BLANK), 0));
  const mayBeScheme = /^[a-z]*$/i.test(before) && /^[^/?#]*:\/\//.test(value);
  if (before === '' || mayBeScheme) return undefined;
  // Half a host cannot be normalised, so it gains only the scheme.
  if (/^\/\/[^/?#]*$/.test(before)) return scope.base && scope.base.slice(0, scope.base.indexOf(':') + 1) + before;
  const url = scope.resolve(before + STAND_IN, encoding);
  return url?.includes(STAND_IN) ? url.slice(0, url.lastIndexOf(STAND_IN)) : null;
}
