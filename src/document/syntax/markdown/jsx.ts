/**
 * Where the tags, expressions and ESM of MDX end: https://mdxjs.com/docs/what-is-mdx/#mdx-syntax
 *
 * MDX asks a JavaScript parser, and refuses a document with one mistake. Here brackets are counted outside strings,
 * comments and regular expressions, and what never closes is text. What remains: the text of JSX inside code is read as
 * code, so a lone bracket in it is counted, and // starts a comment.
 */

import { ForwardSearch } from '../../text/forward-search.js';
import type { Attribute } from '../markup/visitor.js';
import { skipSpace } from './link-syntax.js';
import { matchEnd } from './raw-html.js';

export interface JsxTag {
  /** As written. It is empty for a fragment. */
  name: string;
  start: number;
  end: number;
  /** Those whose value is a string, with their names as written. */
  attributes: Attribute[];
}

/** How often the text may be read over. After that nothing more is a tag or an expression, so time stays linear. */
const MOST_READINGS = 16;
const TAG_START = /<\/?(?:[a-z_$\x80-\uffff][\w$.:\x80-\uffff-]*|(?=>))/iy;
const TAG_END = /\/?[\t\n\r ]*>/y;
const ATTRIBUTE = /([a-z_$\x80-\uffff][\w$.:\x80-\uffff-]*)([\t\n\r ]*=[\t\n\r ]*)?/iy;
/** HTML allows it, and so a page that was written for Markdown may have it. */
const UNQUOTED = /[^\t\n\r "'=<>`]+/y;
const SPACES = /[\t ]*/y;
/** In the text of JSX, an apostrophe after a letter opens no string, and the slashes of a URL open no comment. */
const STRING = /"(?:[^"\\\n]|\\.){0,9999}"|(?<!\w)'(?:[^'\\\n]|\\.){0,9999}'/;
const COMMENT = /(?<![:\w])\/\/.*|(?<![\w*])\/\*/;
const REGULAR_EXPRESSION = /(?<=[(,=] ?)\/(?:[^/\\\n]|\\.){1,200}\//;
/** Matched so that they are passed over: an escape, the key in <kbd>`</kbd>, and blank lines before an operand. */
const INERT = /\\.|>`<\/|(?:=>?|\bdefault)\s+/;
const BRACKET_OR_BLANK_LINE = /[`{}()[\]]|\n(?=[\t\r ]*\n)/;
const IN_CODE = new RegExp(
  [STRING, COMMENT, REGULAR_EXPRESSION, INERT, BRACKET_OR_BLANK_LINE].map(({ source }) => source).join('|'),
  'g',
);
const IN_TEMPLATE = /\\.|`|\$\{/g;

/** Each method takes the index at which something starts. An `endOf` method returns the index after it, or -1. */
export class Jsx {
  private readonly search: ForwardSearch;
  private allowance: number;

  constructor(private readonly text: string) {
    this.search = new ForwardSearch(text);
    this.allowance = text.length * MOST_READINGS;
  }

  tagAt(start: number): JsxTag | undefined {
    const { text } = this;
    const nameEnd = matchEnd(TAG_START, text, start);
    const attributes: Attribute[] = [];
    for (let at = nameEnd; at !== -1 && this.allowance > 0; ) {
      const next = skipSpace(text, at);
      const end = matchEnd(TAG_END, text, next);
      if (end !== -1) return { name: text.slice(start + 1, nameEnd), start, end, attributes };
      const after = text[next] === '{' ? this.endOfExpression(next) : this.endOfAttribute(next, attributes);
      this.allowance -= Math.max(after, next) - at;
      at = after;
    }
    return undefined;
  }

  endOfExpression(start: number): number {
    return this.endOfCode(start, 'expression');
  }

  /** `import` and `export` go on to the first blank line outside all brackets. */
  endOfEsm(start: number): number {
    return this.endOfCode(start, 'esm');
  }

  /** Tags, expressions and comments with nothing else up to the end of a line. They may hold blank lines. */
  endOfFlow(start: number): number {
    const { text } = this;
    let at = start;
    while (text[at] === '{' || text[at] === '<') {
      let end: number;
      if (text[at] === '{') end = this.endOfExpression(at);
      else end = text.startsWith('<!--', at) ? this.search.endOf('-->', at + 2) : (this.tagAt(at)?.end ?? -1);
      if (end === -1 || this.allowance <= 0) return -1;
      this.allowance -= end - at;
      at = matchEnd(SPACES, text, end);
    }
    return at > start && /^[\n\r]?$/.test(text.charAt(at)) ? at : -1;
  }

  private endOfAttribute(start: number, attributes: Attribute[]): number {
    const { text } = this;
    ATTRIBUTE.lastIndex = start;
    const [written, name, equals] = ATTRIBUTE.exec(text) ?? [];
    if (written === undefined) return -1;
    const at = start + written.length;
    if (equals === undefined) return at;
    if (text[at] === '{') return this.endOfExpression(at);
    const quote = text[at] === '"' ? 'double' : text[at] === "'" ? 'single' : 'none';
    const end = quote === 'none' ? matchEnd(UNQUOTED, text, at) : this.search.endOf(text[at], at + 1);
    const marks = quote === 'none' ? 0 : 1;
    attributes.push({ name, place: undefined, start, valueStart: at + marks, valueEnd: end - marks, quote });
    return end;
  }

  private endOfCode(start: number, kind: 'expression' | 'esm'): number {
    if (this.allowance <= 0) return -1;
    const { text } = this;
    const [openers, closers] = kind === 'esm' ? ['{([', '})]'] : ['{', '}'];
    const open: string[] = [];
    let at = start;
    while (at !== -1) {
      const isInTemplate = open.at(-1) === '`';
      const pattern = isInTemplate ? IN_TEMPLATE : IN_CODE;
      pattern.lastIndex = at;
      const [token] = pattern.exec(text) ?? [];
      if (token === undefined) break;
      at = token === '/*' ? this.search.endOf('*/', pattern.lastIndex) : pattern.lastIndex;
      if (token === '`' ? isInTemplate : closers.includes(token)) open.pop();
      else if (token === '`' || token === '${' || openers.includes(token)) open.push(token);
      if (open.length > 0 || (kind === 'esm' && token !== '\n')) continue;
      this.allowance -= at - start;
      return at;
    }
    this.allowance -= text.length - start;
    return kind === 'esm' && open.length === 0 && at !== -1 ? text.length : -1;
  }
}
