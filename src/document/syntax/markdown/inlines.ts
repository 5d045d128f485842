/** The links and the raw HTML in the text of one block: https://spec.commonmark.org/0.31.2/#phase-2-inline-structure */

import { ForwardSearch } from '../../text/forward-search.js';
import type { MarkdownSyntax } from './blocks.js';
import { Jsx, type JsxTag } from './jsx.js';
import { destinationAt, endOfTitle, LABEL, type LinkDestination, skipSpace } from './link-syntax.js';
import { endOfMaths } from './maths.js';
import { matchEnd, RawHtml } from './raw-html.js';

export interface InlineVisitor {
  /** Whether the label in a span has a definition. It is asked only where that would make a link or an image. */
  refersTo?(start: number, end: number, use: 'link' | 'image'): boolean;
  /** The text and the label of `[text][label]` or `[label][]`, if the label has no definition. */
  undefinedReference?(text: [start: number, end: number], label: [start: number, end: number]): void;
  isFootnote?(start: number, end: number): boolean;
  destination?(found: LinkDestination, use: 'link' | 'image', text: [start: number, end: number]): void;
  /** A URL that is its own text. */
  autolink?(start: number, end: number): void;
  /** In MDX, only comments. */
  html(start: number, end: number): void;
  jsx(tag: JsxTag): void;
  /** With its braces. */
  expression?(start: number, end: number): void;
}

const OF_NOTE = /\\[!-/:-@[-`{-~]|\$\$?|`+|[<{]|!?\[|\]|(?<![a-z])https?:\/\//gi;
const AUTOLINK = /<[a-z][a-z0-9+.-]{1,31}:[^\0- <>\x7f]*>/iy;
const MAIL_AUTOLINK = /<[\w.!#$%&'*+/=?^`{|}~-]+@[a-z0-9][a-z0-9.-]*>/iy;
const FOOTNOTE_CALL = /\[\^[^\s[\]]{1,999}\]/y;

export function scanInlines(text: string, from: number, syntax: MarkdownSyntax, visitor: InlineVisitor): void {
  new InlineScanner(text, syntax === 'mdx' ? new Jsx(text) : undefined, visitor).scan(from);
}

/** Without the punctuation that belongs to the sentence around it. */
export function lengthOfBareUrl(written: string): number {
  let end = written.length;
  let unopened = written.split(')').length - written.split('(').length;
  while (/[!"'*,.:;?\]_~]/.test(written[end - 1]) || (written[end - 1] === ')' && unopened-- > 0)) end -= 1;
  return end;
}

class InlineScanner {
  /** The index after each open bracket, negated for an image. */
  private readonly openers: number[] = [];
  /** Links cannot nest, so the openers below this index can make only images. */
  private activeFrom = 0;
  private lastOpener = 0;
  private readonly html: RawHtml;
  private readonly search: ForwardSearch;
  /** Where the last run of backticks of each length starts. */
  private lastTicks: Map<number, number> | undefined;

  constructor(
    private readonly text: string,
    private readonly jsx: Jsx | undefined,
    private readonly visitor: InlineVisitor,
  ) {
    this.html = new RawHtml(text);
    this.search = new ForwardSearch(text);
  }

  scan(from: number): void {
    for (let at = from; ; ) {
      OF_NOTE.lastIndex = at;
      const match = OF_NOTE.exec(this.text);
      if (match === null) return;
      at = this.read(match[0], match.index);
    }
  }

  /** Returns the index at which to go on. */
  private read(token: string, start: number): number {
    const after = start + token.length;
    switch (token[0]) {
      case '\\':
      case '$':
        return /^\$|[([]/.test(token) ? Math.max(endOfMaths(this.text, this.search, token, start), after) : after;
      case '`':
        return this.codeSpan(token.length, after);
      case '<':
        return this.angleBracket(start);
      case '{':
        return this.expression(start);
      case '!':
      case '[':
        return this.opener(token, after);
      case ']':
        return this.closer(start);
      default:
        return this.openers.length > 0 ? after : this.bareUrl(start, after);
    }
  }

  private codeSpan(length: number, inside: number): number {
    const { text } = this;
    const ticks = /`+/g;
    if (this.lastTicks === undefined) {
      this.lastTicks = new Map();
      for (const { 0: run, index } of text.matchAll(ticks)) this.lastTicks.set(run.length, index);
    }
    if ((this.lastTicks.get(length) ?? -1) < inside) return inside;
    ticks.lastIndex = inside;
    while (ticks.exec(text)?.[0].length !== length);
    return ticks.lastIndex;
  }

  private angleBracket(start: number): number {
    const autolink = matchEnd(AUTOLINK, this.text, start);
    if (autolink !== -1) this.visitor.autolink?.(start + 1, autolink - 1);
    const link = Math.max(autolink, matchEnd(MAIL_AUTOLINK, this.text, start));
    if (link !== -1) return link;
    if (this.jsx !== undefined && !this.text.startsWith('<!--', start)) {
      const tag = this.jsx.tagAt(start);
      if (tag !== undefined) this.visitor.jsx(tag);
      return tag?.end ?? start + 1;
    }
    const end = this.html.endOfAny(start);
    if (end !== -1) this.visitor.html(start, end);
    return Math.max(end, start + 1);
  }

  private expression(start: number): number {
    const end = this.jsx?.endOfExpression(start) ?? -1;
    if (end !== -1) this.visitor.expression?.(start, end);
    return Math.max(end, start + 1);
  }

  private opener(token: string, inside: number): number {
    const call = token === '[' ? matchEnd(FOOTNOTE_CALL, this.text, inside - 1) : -1;
    if (call !== -1 && this.visitor.isFootnote?.(inside + 1, call - 1)) return call;
    this.openers.push(token === '[' ? inside : -inside);
    this.lastOpener = inside;
    return inside;
  }

  private closer(at: number): number {
    const { openers } = this;
    const opener = openers.pop();
    const isActive = opener !== undefined && (opener < 0 || openers.length >= this.activeFrom);
    this.activeFrom = Math.min(this.activeFrom, openers.length);
    if (!isActive) return at + 1;
    const use = opener < 0 ? 'image' : 'link';
    const end = this.resource(Math.abs(opener), at, use) ?? this.reference(Math.abs(opener), at, use);
    if (end !== undefined && use === 'link') this.activeFrom = openers.length;
    return end ?? at + 1;
  }

  /** A destination and a title in parentheses. */
  private resource(textStart: number, textEnd: number, use: 'link' | 'image'): number | undefined {
    const { text } = this;
    const destination = text[textEnd + 1] === '(' ? destinationAt(text, skipSpace(text, textEnd + 2)) : undefined;
    if (destination === undefined) return undefined;
    const close = skipSpace(text, Math.max(endOfTitle(text, destination.after), destination.after));
    if (text[close] !== ')') return undefined;
    this.visitor.destination?.(destination, use, [textStart, textEnd]);
    return close + 1;
  }

  /** [text][label], [label][] or [label]. */
  private reference(textStart: number, textEnd: number, use: 'link' | 'image'): number | undefined {
    const end = matchEnd(LABEL, this.text, textEnd + 1);
    const isFull = end > textEnd + 3;
    // A label holds no bracket.
    const mayBeLabel = this.lastOpener === textStart && textEnd - textStart <= 999;
    if (!isFull && !mayBeLabel) return undefined;
    const label: [number, number] = isFull ? [textEnd + 2, end - 1] : [textStart, textEnd];
    if (this.visitor.refersTo?.(...label, use)) return Math.max(end, textEnd + 1);
    if (end !== -1) this.visitor.undefinedReference?.([textStart, textEnd], label);
    return undefined;
  }

  /** https://github.github.com/gfm/#autolinks-extension- */
  private bareUrl(start: number, afterScheme: number): number {
    const { text } = this;
    if (!/[a-z0-9\x80-\uffff]/i.test(text[afterScheme] ?? '')) return afterScheme;
    const end = lengthOfBareUrl(text.slice(start, this.endOfBareUrl(afterScheme)));
    this.visitor.autolink?.(start, start + end);
    return start + end;
  }

  private endOfBareUrl(from: number): number {
    const end = /[\0- <]|\][([]|$/g;
    end.lastIndex = from;
    return end.exec(this.text)?.index ?? from;
  }
}
