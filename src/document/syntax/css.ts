/**
 * The URLs in CSS: url(), @import and image-set(). https://drafts.csswg.org/css-syntax/#tokenization
 *
 * A full tokenizer builds an object for every token, and pages carry much CSS with few URLs. This follows the
 * same rules for comments, strings, names and URL tokens, and steps over the rest.
 * @csstools/css-tokenizer is the oracle in test/document/css.test.ts.
 */

import type { View } from '../text/view.js';
import { endOfEscape, unescapeCss } from './css-escapes.js';
import type { Finder, Found, Scanned } from './found.js';

/** The at-rules whose preludes name URLs that are compared or tested, never loaded. */
const INERT_PRELUDES = new Set(['namespace', 'document', '-moz-document', 'supports']);

/** Outside @import, url() and image-set(), only these can matter. */
const NEXT_OF_NOTE = /["'(@\\/]/g;

/** The longest spelling of "url" whose first letter is escaped. */
const LONGEST_ESCAPE = '\\000075\r\nrl'.length;

const NAME = 1;
const WHITESPACE = 2;
const NEWLINE = 4;
const CLASSES = Uint8Array.from({ length: 128 }, (_, code) => {
  const character = String.fromCharCode(code);
  if (/[\w\0-]/.test(character)) return NAME;
  return /[\n\f\r]/.test(character) ? WHITESPACE | NEWLINE : /[\t ]/.test(character) ? WHITESPACE : 0;
});

export const findInCss: Finder = (layer, found) => {
  if (mayHoldUrl(layer)) new CssScanner(layer, found).scan();
};

/** Whether the URL that starts at an index is that of an @import. */
export function followsImport(view: View, start: number): boolean {
  return /@import\s*(?:url\(\s*)?["']?$/i.test(view.slice(Math.max(start - 64, 0), start));
}

/** A quick test for an @import, or a function that may be image-set() or a url() that `isIgnored` does not skip. */
function mayHoldUrl({ text, isIgnored }: Scanned): boolean {
  for (let at = text.indexOf('@'); at !== -1; at = text.indexOf('@', at + 1)) {
    if (/^[i\\]/i.test(text.charAt(at + 1))) return true;
  }
  let backslash = text.indexOf('\\');
  for (let open = text.indexOf('('); open !== -1; open = text.indexOf('(', open + 1)) {
    while (backslash !== -1 && backslash < open - LONGEST_ESCAPE) backslash = text.indexOf('\\', backslash + 1);
    const ending = text.slice(Math.max(open - 3, 0), open).toLowerCase();
    if (ending === 'set' || (backslash !== -1 && backslash < open)) return true;
    const first = text[open + 1] === '"' || text[open + 1] === "'" ? open + 2 : open + 1;
    if (ending === 'url' && !isIgnored?.(first, text.length)) return true;
  }
  return false;
}

/** Each method takes the index at which its token starts, and returns the index after it. */
class CssScanner {
  private readonly text: string;
  /** Whether a string that comes next is a URL, as after "@import" and "url(". */
  private urlDue = false;
  private inert = false;
  /** Counted only while it matters: inside image-set(). */
  private parentheses = 0;
  /** The depth of parentheses directly inside the image-set() that is open, or -1. */
  private imageSet = -1;

  constructor(
    private readonly layer: Scanned,
    private readonly found: Found,
  ) {
    this.text = layer.text;
  }

  scan(): void {
    const { text } = this;
    let at = 0;
    while (at < text.length) {
      if (!this.urlDue && !this.inert && this.imageSet === -1) at = this.nextTokenOfNote(at);
      if (at < text.length) at = this.token(at);
    }
  }

  /** Jumps to the next character that can matter, then back to the start of the token that it lies in. */
  private nextTokenOfNote(from: number): number {
    const { text } = this;
    NEXT_OF_NOTE.lastIndex = from;
    if (!NEXT_OF_NOTE.test(text)) return text.length;
    let at = NEXT_OF_NOTE.lastIndex - 1;
    if (text[at] !== '(' && text[at] !== '\\') return at;
    while (at > from && classOf(text.charCodeAt(at - 1)) & NAME) at -= 1;
    if (at > from && text[at - 1] === '#') return at - 1;
    return at - 2 >= from && text.startsWith('<!--', at - 2) ? at - 2 : at;
  }

  private token(at: number): number {
    const { text } = this;
    const code = text.charCodeAt(at);
    const classes = classOf(code);
    if (classes & WHITESPACE) return at + 1;
    if (code === 0x22 || code === 0x27) return this.string(at);
    if (code === 0x2f && text.startsWith('/*', at)) {
      const end = text.indexOf('*/', at + 2);
      return end === -1 ? text.length : end + 2;
    }
    this.urlDue = false;
    return classes & NAME || (code === 0x5c && this.isEscape(at)) ? this.identLike(at) : this.punctuation(at);
  }

  private punctuation(at: number): number {
    switch (this.text[at]) {
      case '@':
        return this.atKeyword(at + 1);
      case '#':
        return this.endOfName(at + 1);
      case '<':
        return this.text.startsWith('<!--', at) ? at + 4 : at + 1;
      case '(':
        this.parentheses += 1;
        break;
      case ')':
        if (this.parentheses === this.imageSet) this.imageSet = -1;
        if (this.parentheses > 0) this.parentheses -= 1;
        break;
      case ';':
      case '{':
      case '}':
        this.inert = false;
        this.imageSet = -1;
        this.parentheses = 0;
    }
    return at + 1;
  }

  private atKeyword(start: number): number {
    const end = this.endOfName(start);
    const name = this.value(start, end).toLowerCase();
    this.urlDue = name === 'import';
    this.inert ||= INERT_PRELUDES.has(name);
    return end;
  }

  /** https://drafts.csswg.org/css-syntax/#consume-ident-like-token. A number and its unit read as one name. */
  private identLike(start: number): number {
    const { text } = this;
    const end = this.endOfName(start);
    if (text.charCodeAt(end) !== 0x28) return end;
    const name = /[ui\\-]/i.test(text[start]) ? this.value(start, end).toLowerCase() : '';
    if (name === 'url') {
      const first = this.skipWhitespace(end + 1);
      if (text[first] !== '"' && text[first] !== "'") return this.url(first);
      this.urlDue = true;
    }
    this.parentheses += 1;
    if (name === 'image-set' || name === '-webkit-image-set') this.imageSet = this.parentheses;
    return end + 1;
  }

  /** https://drafts.csswg.org/css-syntax/#consume-string-token */
  private string(opening: number): number {
    const { text } = this;
    const quote = text.charCodeAt(opening);
    const isUrl = this.urlDue || (this.imageSet !== -1 && this.parentheses === this.imageSet);
    this.urlDue = false;
    let at = opening + 1;
    while (at < text.length) {
      const code = text.charCodeAt(at);
      if (code === quote) break;
      if (classOf(code) & NEWLINE) return at;
      at = code === 0x5c ? endOfEscape(text, at) : at + 1;
    }
    if (isUrl) this.report(opening + 1, at, quote === 0x22 ? 'css-double-quoted' : 'css-single-quoted');
    return at + 1;
  }

  /** https://drafts.csswg.org/css-syntax/#consume-url-token */
  private url(start: number): number {
    const { text } = this;
    let end = start;
    while (end < text.length) {
      const code = text.charCodeAt(end);
      if (code === 0x29 || classOf(code) & WHITESPACE) break;
      const forbidden = code === 0x22 || code === 0x27 || code === 0x28 || code === 0x7f || (code > 0 && code < 0x20);
      if (forbidden || (code === 0x5c && !this.isEscape(end))) return this.badUrl(end);
      end = code === 0x5c ? endOfEscape(text, end) : end + 1;
    }
    const closing = this.skipWhitespace(end);
    if (closing < text.length && text[closing] !== ')') return this.badUrl(closing);
    this.report(start, end, 'css-url');
    return closing + 1;
  }

  /** https://drafts.csswg.org/css-syntax/#consume-remnants-of-bad-url */
  private badUrl(start: number): number {
    let at = start;
    while (at < this.text.length && this.text[at] !== ')') at += this.text[at] === '\\' ? 2 : 1;
    return at + 1;
  }

  private report(start: number, end: number, syntax: Parameters<Found>[3]): void {
    if (!this.inert && !this.layer.isIgnored?.(start, end)) this.found(start, end, this.value(start, end), syntax);
  }

  private endOfName(start: number): number {
    const { text } = this;
    let at = start;
    while (at < text.length) {
      const code = text.charCodeAt(at);
      if (classOf(code) & NAME) at += 1;
      else if (code === 0x5c && this.isEscape(at)) at = endOfEscape(text, at);
      else break;
    }
    return at;
  }

  private isEscape(backslash: number): boolean {
    return !(classOf(this.text.charCodeAt(backslash + 1)) & NEWLINE);
  }

  private skipWhitespace(from: number): number {
    let at = from;
    while (at < this.text.length && classOf(this.text.charCodeAt(at)) & WHITESPACE) at += 1;
    return at;
  }

  private value(start: number, end: number): string {
    const written = this.layer.decode(start, end);
    return /[\\\0]/.test(written) ? unescapeCss(written) : written;
  }
}

function classOf(code: number): number {
  return code < 0x80 ? CLASSES[code] : NAME;
}
