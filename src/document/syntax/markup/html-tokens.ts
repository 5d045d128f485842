/**
 * The HTML tokenizer: https://html.spec.whatwg.org/multipage/parsing.html#tokenization
 *
 * parse5 has one, but it takes a character at a time and builds every string, which is nine tenths of the cost
 * of parsing. We need few of those strings. So each function here stands for a group of the standard's states,
 * jumps to where that group ends, and reports offsets. The tree builder still says which state comes next.
 * Stock parse5 is the oracle in test/document/oracle.test.ts.
 */

import { TokenizerMode } from '../../../embedded/parse5.js';
import type { Layer } from '../../text/layer.js';
import type { View } from '../../text/view.js';
import { TagReader } from './tag-reader.js';
import { TreeBuilder } from './tree-builder.js';
import type { MarkupVisitor, Walk, WalkSettings } from './visitor.js';
import { WithheldElements } from './withheld.js';

const EXCLAMATION_MARK = 0x21;
const HYPHEN = 0x2d;
const SOLIDUS = 0x2f;
const LESS_THAN = 0x3c;
const GREATER_THAN = 0x3e;
const QUESTION_MARK = 0x3f;

export const walkHtml: Walk = (layer, visitor, settings) => {
  const builder = new TreeBuilder(layer, settings);
  new HtmlTokens(layer, visitor, builder, settings).data();
  return builder.parser.document;
};

/** Each state takes the index at which it starts, and returns the index at which the data state resumes. */
class HtmlTokens {
  private readonly view: View;
  private readonly tag: TagReader;
  private readonly withheld: WithheldElements;

  constructor(
    layer: Layer,
    private readonly visitor: MarkupVisitor,
    private readonly builder: TreeBuilder,
    settings: WalkSettings,
  ) {
    this.view = layer.view;
    this.tag = new TagReader(layer, settings.moreAttributes);
    const reader = new TagReader(layer, settings.moreAttributes);
    this.withheld = new WithheldElements(builder, reader, visitor.ignoresTree === true);
  }

  /** The data state and the tag open state. */
  data(): void {
    const { view, visitor } = this;
    const { codes } = this.tag;
    const last = codes.length - 1;
    let textStart = 0;
    let at = 0;
    while (at < last && visitor.done !== true) {
      const open = codes[at] === LESS_THAN ? at : view.find('<', at);
      if (open >= last) break;
      const next = codes[open + 1];
      at = open + 1;
      if (isAlpha(next) || next === SOLIDUS || next === EXCLAMATION_MARK || next === QUESTION_MARK) {
        if (open > textStart) this.characters(textStart, open, false);
        if (next === SOLIDUS) at = this.endTagOpen(open);
        else if (next === EXCLAMATION_MARK) at = this.markupDeclarationOpen(open);
        else if (next === QUESTION_MARK) at = this.bogusComment(open + 1);
        else at = this.startTag(open);
        textStart = at;
      }
    }
    if (textStart <= last && visitor.done !== true) this.characters(textStart, view.length, false);
  }

  private characters(start: number, end: number, raw: boolean): void {
    if (this.withheld.count === 0) this.builder.text(start, end, raw);
    else if (this.visitor.ignoresTree === true) return;
    this.visitor.text?.(start, end, raw, this.builder.currentNode);
  }

  private startTag(open: number): number {
    const { tag, builder } = this;
    const end = tag.read(open + 1);
    if (end === -1) return this.view.length;
    if (this.withheld.open(tag, open + 1)) {
      if (tag.attributes.length > 0)
        this.visitor.startTag({ name: tag.name, start: open, end, attributes: tag.attributes, node: null });
      return end;
    }
    this.withheld.release();
    const node = builder.startTag(tag, end);
    this.visitor.startTag({ name: node?.tagName ?? tag.name, start: open, end, attributes: tag.attributes, node });
    return builder.parser.tokenizer.state === TokenizerMode.DATA ? end : this.elementText(end);
  }

  private endTagOpen(open: number): number {
    const { tag, view } = this;
    const nameStart = open + 2;
    if (nameStart === view.length) {
      this.characters(open, nameStart, false);
      return nameStart;
    }
    if (tag.codes[nameStart] === GREATER_THAN) return nameStart + 1;
    if (!isAlpha(tag.codes[nameStart])) return this.bogusComment(nameStart);
    const end = tag.read(nameStart);
    if (end === -1) return view.length;
    if (!this.withheld.close(tag.id)) {
      this.withheld.release();
      this.builder.endTag(tag);
    }
    return end;
  }

  /** The RCDATA, RAWTEXT, script data and PLAINTEXT states. They end where the element's end tag starts. */
  private elementText(start: number): number {
    const { tokenizer } = this.builder.parser;
    const { state } = tokenizer;
    let end = this.view.length;
    if (state === TokenizerMode.SCRIPT_DATA) end = this.scriptData(start);
    else if (state !== TokenizerMode.PLAINTEXT) end = this.rawText(start);
    // Unlike other raw text, this is text of the body, which reopens formatting elements.
    if (state === TokenizerMode.PLAINTEXT && end > start) this.builder.text(start, end, true);
    tokenizer.state = TokenizerMode.DATA;
    if (end > start) this.visitor.text?.(start, end, state !== TokenizerMode.RCDATA, this.builder.currentNode);
    return end;
  }

  private rawText(start: number): number {
    const { view, tag } = this;
    let at = view.find('<', start);
    while (at < view.length && !this.isTagAt(at, '</', tag.name)) at = view.find('<', at + 1);
    return at;
  }

  private scriptData(start: number): number {
    const { view } = this;
    for (let at = view.find('<', start); at < view.length; at = view.find('<', at + 1)) {
      if (view.startsWith('<!--', at)) at = this.scriptDataEscaped(at + 2);
      if (this.isTagAt(at, '</', 'script')) return at;
    }
    return view.length;
  }

  /** Inside "<!--", a "<script>" hides the next "</script>". Stops at "-->", or at the end tag that counts. */
  private scriptDataEscaped(start: number): number {
    const { view } = this;
    const { codes } = view;
    let doubleEscaped = false;
    for (let at = start; at < codes.length; at += 1) {
      if (codes[at] === HYPHEN && view.startsWith('-->', at)) return at;
      if (codes[at] !== LESS_THAN) continue;
      const isEndTag = this.isTagAt(at, '</', 'script');
      if (isEndTag && !doubleEscaped) return at;
      doubleEscaped = !isEndTag && (doubleEscaped || this.isTagAt(at, '<', 'script'));
    }
    return codes.length;
  }

  /** `name` is in lower case, and all letters. */
  private isTagAt(at: number, opener: string, name: string): boolean {
    const { view } = this;
    const nameStart = at + opener.length;
    const nameEnd = nameStart + name.length;
    if (nameEnd >= view.length || !view.startsWith(opener, at)) return false;
    const { codes } = view;
    for (let index = 0; index < name.length; index += 1) {
      if ((codes[nameStart + index] | 0x20) !== name.charCodeAt(index)) return false;
    }
    return '\t\n\f\r />'.includes(String.fromCharCode(codes[nameEnd]));
  }

  private markupDeclarationOpen(open: number): number {
    const { view, builder } = this;
    const start = open + 2;
    if (view.startsWith('--', start)) return this.comment(start + 2);
    if (view.startsWith('[CDATA[', start) && builder.parser.tokenizer.inForeignNode)
      return this.cdataSection(start + 7);
    if (view.slice(start, start + 7).toLowerCase() !== 'doctype') return this.bogusComment(start);
    const end = view.find('>', start);
    builder.doctype(open, end);
    return end + 1;
  }

  /** A comment ends at "-->" or "--!>", and at once in "<!-->" and "<!--->". */
  private comment(start: number): number {
    const { view } = this;
    const endsAt = (index: number, closer: string): boolean => index >= start && view.startsWith(closer, index);
    let close = view.find('>', start);
    let end = close === start || (close === start + 1 && endsAt(start, '->')) ? start : -1;
    while (end === -1) {
      if (close === view.length) end = close;
      else if (endsAt(close - 2, '-->')) end = close - 2;
      else if (endsAt(close - 3, '--!>')) end = close - 3;
      else close = view.find('>', close + 1);
    }
    this.builder.comment();
    this.visitor.comment?.(start, end);
    return close + 1;
  }

  private bogusComment(start: number): number {
    this.builder.comment();
    return this.view.find('>', start) + 1;
  }

  private cdataSection(start: number): number {
    const end = this.view.find(']]>', start);
    if (end > start) this.characters(start, end, true);
    return end + 3;
  }
}

function isAlpha(code: number): boolean {
  const lower = code | 0x20;
  return lower >= 0x61 && lower <= 0x7a;
}
