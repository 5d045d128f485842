import { type Limits, limitExceeded } from '../../limits.js';
import { isPlainlyAbsoluteAt, stripUrl } from '../../url/whatwg.js';

/** Text that no percent-encoding or escaping makes longer. */
const UNCHANGING = /^[\w./%~-]*$/;

/**
 * A URL without the white space that browsers ignore. Encoding and escaping can multiply the size of one, so a very
 * long URL is refused, unless it needs neither: a data: URL of any size passes.
 */
export function urlValue(decoded: string, limits: Limits): string {
  if (decoded.length <= limits.urlLength) return stripUrl(decoded);
  const trimmed = decoded.trim();
  if (isLongAndAbsolute(trimmed, limits) || UNCHANGING.test(trimmed)) return trimmed;
  throw limitExceeded('urlLength', limits);
}

/** A plainly absolute URL over the length limit is listed as written, without being parsed. */
export function isLongAndAbsolute(value: string, limits: Limits): boolean {
  return value.length > limits.urlLength && isPlainlyAbsoluteAt(value, 0, value.length);
}
