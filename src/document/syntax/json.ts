/** The strings of a JSON text, each with its place. JSON.parse gives no offsets, and nothing at all for a faulty text. */

import { JSON_STRING } from '../text/layer.js';
import { replaceEach } from '../text/string-builder.js';
import type { Scanned } from './found.js';

const DEEPEST = 256;

export interface JsonString {
  /** Between its quotes. */
  start: number;
  end: number;
  isKey: boolean;
  /** The key under which it stands in each open bracket, from the outermost in. An array has "". */
  keys: readonly string[];
}

export interface JsonVisitor {
  string(found: JsonString): void;
  /** Told of each opening bracket, with the keys that lead to it. */
  open?(keys: readonly string[]): void;
}

/** Returns false if the text is cut off, or nested so deep that the rest was not read. */
export function scanJson({ text, decode }: Scanned, visitor: JsonVisitor): boolean {
  const keys: string[] = [];
  const token = /["{}[\]]/g;
  const colon = /[\t\n\r ]*:/y;
  for (let match = token.exec(text); match !== null; match = token.exec(text)) {
    if (match[0] === '}' || match[0] === ']') {
      keys.pop();
    } else if (match[0] !== '"') {
      visitor.open?.(keys);
      if (keys.push('') > DEEPEST) return false;
    } else {
      const start = match.index + 1;
      const end = endOfString(text, start);
      if (end === text.length || keys.length === 0) return false;
      token.lastIndex = colon.lastIndex = end + 1;
      const isKey = colon.test(text);
      if (isKey) keys[keys.length - 1] = unescapeJson(decode(start, end));
      visitor.string({ start, end, isKey, keys });
    }
  }
  return keys.length === 0;
}

export function unescapeJson(written: string): string {
  return written.includes('\\')
    ? replaceEach(written, /\\(?:u[0-9a-fA-F]{4}|.)/g, ([found]) => JSON_STRING.decodeReference(found))
    : written;
}

/** The keys joined with dots, without those of arrays: "items.author.url". Undefined if there are more than `most`. */
export function pathOf(keys: readonly string[], most: number): string | undefined {
  return keys.length > most || keys.some(({ length }) => length > 64) ? undefined : keys.filter(Boolean).join('.');
}

function endOfString(text: string, start: number): number {
  let at = start;
  while (at < text.length && text[at] !== '"') at += text[at] === '\\' ? 2 : 1;
  return Math.min(at, text.length);
}
