/**
 * CSS escapes: https://drafts.csswg.org/css-syntax/#consume-escaped-code-point
 * Decoded in a loop, because a regular
 * expression takes seconds on millions of escapes.
 */

import { allocate, toText } from '#platform';

const BACKSLASH = 0x5c;
const REPLACEMENT = 0xfffd;
const MOST_DIGITS = 6;

/** The index after the escape that starts at `backslash`. */
export function endOfEscape(text: string, backslash: number): number {
  const first = backslash + 1;
  let at = first;
  while (at < first + MOST_DIGITS && digitOf(text.charCodeAt(at)) !== -1) at += 1;
  const code = text.charCodeAt(at);
  if (code === 0x0d && text.charCodeAt(at + 1) === 0x0a) return at + 2;
  return at === first || code === 0x20 || code === 0x09 || isNewline(code) ? Math.min(at + 1, text.length) : at;
}

/** A backslash before a line break, or at the end, stands for nothing. */
export function unescapeCss(written: string): string {
  const units = allocate(2 * written.length);
  let length = 0;
  const add = (unit: number): void => {
    units[length++] = unit & 0xff;
    units[length++] = unit >> 8;
  };
  for (let at = 0; at < written.length; ) {
    const isEscape = written.charCodeAt(at) === BACKSLASH;
    const code = isEscape ? escapedAt(written, at + 1) : written.charCodeAt(at);
    at = isEscape ? endOfEscape(written, at) : at + 1;
    if (code > 0xffff) {
      add(0xd7c0 + (code >> 10));
      add(0xdc00 + (code & 0x3ff));
    } else if (code !== -1) add(code || REPLACEMENT);
  }
  return toText(units, 'utf16le', 0, length);
}

/** The code point that follows a backslash, or -1 for none. */
function escapedAt(text: string, first: number): number {
  const code = text.charCodeAt(first);
  if (digitOf(code) === -1) return first === text.length || isNewline(code) ? -1 : code;
  let value = 0;
  for (let at = first; at < first + MOST_DIGITS && digitOf(text.charCodeAt(at)) !== -1; at += 1)
    value = 16 * value + digitOf(text.charCodeAt(at));
  return value > 0x10ffff || (value >= 0xd800 && value <= 0xdfff) ? REPLACEMENT : value;
}

function digitOf(code: number): number {
  if (code >= 0x30 && code <= 0x39) return code - 0x30;
  const lower = code | 0x20;
  return lower >= 0x61 && lower <= 0x66 ? lower - 0x57 : -1;
}

function isNewline(code: number): boolean {
  return code === 0x0a || code === 0x0c || code === 0x0d;
}
