/**
 * The block structure of Markdown: https://spec.commonmark.org/0.31.2/#appendix-a-parsing-strategy, with the tables
 * and footnotes of GFM, displayed maths, and the admonitions and tabs of MkDocs. It yields only what can hold a URL.
 * MDX has JSX, expressions and ESM in place of HTML blocks, and no indented code.
 *
 * micromark gives offsets, but reads 0.2 MB a second and takes quadratic time: 29 s for 100 KB of "a]". The faster
 * parsers give no offsets inside a block. micromark is the oracle in test/document/formats/markdown.test.ts.
 */

import { type Limits, limitExceeded } from '../../../limits.js';
import { ForwardSearch } from '../../text/forward-search.js';
import { StringBuilder } from '../../text/string-builder.js';
import { Jsx } from './jsx.js';
import { Line } from './line.js';
import { isOnlyDefinitions } from './link-syntax.js';
import { closerOfDisplay } from './maths.js';
import { RawHtml } from './raw-html.js';

export type MarkdownSyntax = 'markdown' | 'mdx';

/** A stretch that is parsed as a whole. Definitions can stand only at the start of a `paragraph`. */
export interface Block {
  kind: 'paragraph' | 'inline' | 'html';
  start: number;
  /** Its source, with spaces for the marks of the quotes that it lies in. */
  text: string;
}

export interface BlockVisitor {
  block(block: Block): void;
  footnote?(start: number, end: number): void;
  /** The span of a heading's text, with the marks that follow it. */
  heading?(start: number, end: number): void;
}

/** A block quote, or something whose lines are indented by `width`: a list item, a footnote or an admonition. */
interface Container {
  width: number | 'quote';
  isEmpty: boolean;
}

type LeafBlock =
  | { kind: 'paragraph'; start: number; text: StringBuilder; last: string; mayBeHeader: boolean }
  | { kind: 'html'; start: number; text: StringBuilder; closer: RegExp | undefined }
  | { kind: 'jsx' | 'esm'; start: number; text: StringBuilder; end: number }
  | { kind: 'fence'; marks: string }
  | { kind: 'maths'; closer: string }
  | { kind: 'table' };

const FRONT_MATTER = /^(---|\+\+\+)[\t ]*\r?\n(?![\t ]*\r?\n)(?:.*?\n)??(?:\1|\.\.\.)[\t ]*(?:\r?\n|$)/s;
const ESM = /^(?:import|export)[ {*]/;
const HEADING = /^#{1,6}(?:[\t ]|$)/;
const FENCE = /^(?:`{3,}(?![^`]*`)|~{3,})/;
const UNDERLINE = /^(?:=+|-+)[\t ]*$/;
const LIST_MARKER = /^(?:[*+-]|(\d{1,9})[.)])(?=[\t ]|$)/;
const FOOTNOTE = /^\[\^((?:[^\s[\]\\]|\\\S){1,999})\]:[\t ]*/;
/** `!!! note`, `??? note` and `=== "Tab"`. What is indented below one is not code. */
const ADMONITION = /^(?:(?:!!!|\?\?\?\+?) ?[\w"\x80-\uffff]|===[!+]{0,2} +")/;
/** Python-Markdown and kramdown read the content of such an element as Markdown. */
const HOLDS_MARKDOWN = /^<[a-z][^<>]*\smarkdown(?:[\s>]|=["']?(?:1|block|span))/i;

const BLOCK_NAMES = `address article aside base basefont blockquote body caption center col colgroup dd details dialog dir div dl dt
  fieldset figcaption figure footer form frame frameset h[1-6] head header hr html iframe legend li link main menu menuitem nav
  noframes ol optgroup option p param search section summary table tbody td tfoot th thead title tr track ul`;
/** How each kind of HTML block starts and ends. Without a closer, it ends at a blank line. */
const HTML_BLOCKS: [opener: RegExp, closer?: RegExp][] = [
  [/^<(?:script|pre|style|textarea)(?:[\t >]|$)/i, /<\/(?:script|pre|style|textarea)>/i],
  [/^<!--/, /-->/],
  [/^<\?/, /\?>/],
  [/^<![a-z]/i, />/],
  [/^<!\[CDATA\[/, /\]\]>/],
  [new RegExp(`^</?(?:${BLOCK_NAMES.split(/\s+/).join('|')})(?:[\\t >]|/>|$)`, 'i')],
];

export function scanBlocks(text: string, syntax: MarkdownSyntax, visitor: BlockVisitor, limits: Limits): void {
  const jsx = syntax === 'mdx' ? new Jsx(text) : undefined;
  const scanner = new BlockScanner(new ForwardSearch(text), jsx, visitor, limits);
  const lineBreak = /\r\n?|\n/g;
  for (let start = FRONT_MATTER.exec(text)?.[0].length ?? 0; start < text.length; ) {
    lineBreak.lastIndex = start;
    const match = lineBreak.exec(text);
    scanner.read(new Line(text.slice(start, match?.index), start), match?.[0] ?? '');
    start = match === null ? text.length : lineBreak.lastIndex;
  }
  scanner.closeLeaf();
}

class BlockScanner {
  private readonly containers: Container[] = [];
  /** How many of them the current line has continued. */
  private continued = 0;
  private hasOpenDollars = false;
  private leaf: LeafBlock | undefined;

  constructor(
    private readonly search: ForwardSearch,
    private readonly jsx: Jsx | undefined,
    private readonly visitor: BlockVisitor,
    private readonly limits: Limits,
  ) {}

  read(line: Line, lineBreak: string): void {
    const { containers } = this;
    this.continued = 0;
    while (this.continued < containers.length && continues(containers[this.continued], line, this.codeIndent))
      this.continued += 1;
    const { leaf } = this;
    if (leaf?.kind === 'jsx' || leaf?.kind === 'esm') {
      this.addMdx(leaf, line, lineBreak);
    } else if (leaf?.kind === 'fence' && this.isInPlace) {
      const [, marks = ''] = (line.indent < this.codeIndent && /^(`+|~+)[\t ]*$/.exec(line.rest)) || [];
      if (marks.startsWith(leaf.marks)) this.leaf = undefined;
    } else if (leaf?.kind === 'maths' && this.isInPlace) {
      if (line.rest.includes(leaf.closer)) this.leaf = undefined;
    } else if (leaf?.kind === 'html' && this.isInPlace && (leaf.closer !== undefined || !line.isBlank)) {
      this.addHtml(leaf, line, lineBreak);
    } else {
      while (this.opensContainer(line));
      if (line.isBlank) this.closeUnmatched();
      else if (!this.opensMaths(line) && !this.opensMdx(line, lineBreak)) this.readLeaf(line, lineBreak);
    }
  }

  closeLeaf(): void {
    const { leaf } = this;
    this.leaf = undefined;
    if (leaf?.kind === 'html') this.visitor.block({ kind: 'html', start: leaf.start, text: leaf.text.toString() });
    if (leaf?.kind === 'jsx') this.visitor.block({ kind: 'inline', start: leaf.start, text: leaf.text.toString() });
    if (leaf?.kind === 'paragraph')
      this.visitor.block({ kind: 'paragraph', start: leaf.start, text: leaf.text.toString() + leaf.last });
  }

  /** The indent from which a line is code. */
  private get codeIndent(): number {
    return this.jsx === undefined ? 4 : Number.POSITIVE_INFINITY;
  }

  /** Whether the line has continued every container. */
  private get isInPlace(): boolean {
    return this.continued === this.containers.length;
  }

  private closeUnmatched(): void {
    this.closeLeaf();
    this.containers.length = this.continued;
  }

  private opensContainer(line: Line): boolean {
    if (line.indent >= this.codeIndent || line.isBlank) return false;
    const { rest, indent } = line;
    if (rest[0] === '>') return this.open('quote') && line.takeQuoteMark();
    if (ADMONITION.test(rest)) {
      this.open(indent + 4);
      this.visitor.block({ kind: 'inline', start: line.restStart, text: rest });
      line.takeMark(rest.length);
      return true;
    }
    const footnote = FOOTNOTE.exec(rest);
    if (footnote !== null) {
      this.visitor.footnote?.(line.restStart + 2, line.restStart + 2 + footnote[1].length);
      line.takeMark(footnote[0].length);
      return this.open(4);
    }
    const [marker, number] = LIST_MARKER.exec(rest) ?? [];
    if (marker === undefined || isThematicBreak(rest)) return false;
    const isEmpty = !/[^\t ]/.test(rest.slice(marker.length));
    if (this.leaf?.kind === 'paragraph' && this.isInPlace && (isEmpty || (number ?? '1') !== '1')) return false;
    line.takeMark(marker.length);
    // Five spaces or more start indented code in the item.
    const padding = isEmpty || line.indent > this.codeIndent ? 1 : line.indent;
    line.takeColumns(padding);
    return this.open(indent + marker.length + padding, isEmpty);
  }

  private open(width: Container['width'], isEmpty = false): true {
    this.closeUnmatched();
    this.continued = this.containers.push({ width, isEmpty });
    if (this.continued > this.limits.containers) throw limitExceeded('containers', this.limits);
    return true;
  }

  /** Dollars that close maths which began inside a paragraph are left to the inline scanner. */
  private opensMaths({ rest, restStart, indent }: Line): boolean {
    const isInMaths = this.leaf?.kind === 'paragraph' && this.hasOpenDollars;
    const closer = indent < this.codeIndent && !isInMaths ? closerOfDisplay(rest) : undefined;
    this.hasOpenDollars = isInMaths !== (rest.split('$$').length % 2 === 0);
    if (closer === undefined || this.search.endOf(closer, restStart + rest.length) === -1) return false;
    this.closeUnmatched();
    this.leaf = { kind: 'maths', closer };
    return true;
  }

  private opensMdx(line: Line, lineBreak: string): boolean {
    const { jsx } = this;
    if (jsx === undefined) return false;
    const { start, rest, restStart } = line;
    const isEsm = restStart === start && this.leaf?.kind !== 'paragraph' && ESM.test(rest);
    const end = isEsm ? jsx.endOfEsm(start) : jsx.endOfFlow(restStart);
    if (end === -1) return false;
    this.closeUnmatched();
    this.addMdx({ kind: isEsm ? 'esm' : 'jsx', start, text: new StringBuilder(), end }, line, lineBreak);
    return true;
  }

  private addMdx(leaf: Extract<LeafBlock, { end: number }>, line: Line, lineBreak: string): void {
    this.leaf = leaf;
    leaf.text.append(line.withBlankedMarks() + lineBreak);
    if (leaf.start + leaf.text.length >= leaf.end) this.closeLeaf();
  }

  private readLeaf(line: Line, lineBreak: string): void {
    const { leaf, isInPlace } = this;
    const { rest, restStart, indent } = line;
    const mayOpen = indent < this.codeIndent;
    const paragraph = leaf?.kind === 'paragraph' ? leaf : undefined;
    if (mayOpen && paragraph && isInPlace && this.endsParagraph(paragraph, rest)) return;
    const fence = mayOpen ? FENCE.exec(rest) : null;
    const html = mayOpen && !this.jsx && rest[0] === '<' ? htmlBlockAt(rest, paragraph === undefined) : undefined;
    const isHeading = mayOpen && HEADING.test(rest);
    const isOther = fence !== null || html !== undefined || isHeading || (mayOpen ? isThematicBreak(rest) : !paragraph);

    if (!isOther && paragraph) {
      paragraph.text.append(paragraph.last);
      paragraph.last = line.withBlankedMarks() + lineBreak;
      paragraph.mayBeHeader = isInPlace && mayOpen;
    } else if (!isOther && leaf?.kind === 'table' && isInPlace) {
      this.readRow(rest, restStart);
    } else {
      this.closeUnmatched();
      if (isHeading) this.visitor.heading?.(restStart + rest.search(/[^#]|$/), restStart + rest.length);
      if (isHeading) this.visitor.block({ kind: 'inline', start: restStart, text: rest });
      if (fence) this.leaf = { kind: 'fence', marks: fence[0] };
      const { start } = line;
      if (html) this.addHtml({ kind: 'html', start, text: new StringBuilder(), closer: html.closer }, line, lineBreak);
      if (isOther) return;
      const last = line.withBlankedMarks() + lineBreak;
      this.leaf = { kind: 'paragraph', start, text: new StringBuilder(), last, mayBeHeader: true };
    }
  }

  /** An underline makes the paragraph a heading, and a delimiter row makes its last line the head of a table. */
  private endsParagraph(paragraph: Extract<LeafBlock, { kind: 'paragraph' }>, rest: string): boolean {
    const { start, text, last } = paragraph;
    if (UNDERLINE.test(rest)) {
      const whole = text.toString() + last;
      if (isOnlyDefinitions(whole)) return false;
      this.visitor.heading?.(start + whole.search(/\S/), start + whole.length);
      this.closeLeaf();
      return true;
    }
    const delimiters = /^[-:|\t ]+$/.test(rest) && /[|:]/.test(rest) ? cellsOf(rest) : [];
    const isDelimiterRow =
      delimiters.length > 0 && delimiters.every(([from, to]) => /^[\t ]*:?-+:?[\t ]*$/.test(rest.slice(from, to)));
    if (!isDelimiterRow || !paragraph.mayBeHeader || cellsOf(last).length !== delimiters.length) return false;
    paragraph.last = '';
    this.closeLeaf();
    this.readRow(last, start + text.length);
    this.leaf = { kind: 'table' };
    return true;
  }

  private readRow(row: string, start: number): void {
    for (const [from, to] of cellsOf(row))
      this.visitor.block({ kind: 'inline', start: start + from, text: row.slice(from, to) });
  }

  private addHtml(leaf: Extract<LeafBlock, { kind: 'html' }>, line: Line, lineBreak: string): void {
    this.leaf = leaf;
    leaf.text.append(line.withBlankedMarks() + lineBreak);
    if (leaf.closer?.test(line.rest)) this.closeLeaf();
  }
}

function continues(container: Container, line: Line, codeIndent: number): boolean {
  if (container.width === 'quote') return line.indent < codeIndent && line.rest[0] === '>' && line.takeQuoteMark();
  // An item may begin with one blank line, and no more.
  if (line.isBlank) return !container.isEmpty;
  if (line.indent < container.width) return false;
  line.takeColumns(container.width);
  container.isEmpty = false;
  return true;
}

function isThematicBreak(rest: string): boolean {
  return /^(?:\*[\t *]*|-[\t -]*|_[\t _]*)$/.test(rest) && rest.replace(/[\t ]+/g, '').length >= 3;
}

/** Any whole tag on a line of its own starts a block too, but cannot interrupt a paragraph. */
function htmlBlockAt(rest: string, mayBeAnyTag: boolean): { closer?: RegExp } | undefined {
  if (HOLDS_MARKDOWN.test(rest)) return undefined;
  const known = HTML_BLOCKS.find(([opener]) => opener.test(rest));
  if (known !== undefined) return { closer: known[1] };
  const end = mayBeAnyTag ? new RawHtml(rest).endOfTag(0) : -1;
  return end !== -1 && !/[^\t ]/.test(rest.slice(end)) ? {} : undefined;
}

/** The spans between the pipes of a row. A leading or trailing pipe makes no empty cell. */
function cellsOf(row: string): [start: number, end: number][] {
  const cells: [number, number][] = [];
  let start = 0;
  for (const { 0: found, index } of row.matchAll(/\\[\\|]|\|/g)) {
    if (found !== '|') continue;
    if (start > 0 || /[^\t ]/.test(row.slice(0, index))) cells.push([start, index]);
    start = index + 1;
  }
  if (/[^\t\n\r ]/.test(row.slice(start))) cells.push([start, row.length]);
  return cells;
}
