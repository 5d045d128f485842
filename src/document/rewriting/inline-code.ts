/** The code in a page that a Content Security Policy can allow by its digest: styles, scripts and style attributes. */

import type { Pass } from '../reference.js';
import { attributeValue, type Markup } from '../syntax/markup/markup.js';
import type { TreeNode } from '../syntax/markup/tree.js';
import { attributeNamed, type MarkupVisitor } from '../syntax/markup/visitor.js';
import { decodeSpan, TEXT } from '../text/layer.js';

export interface InlineCode {
  /** As a browser hashes it: after parsing. */
  text: string;
  /** Its span in the source. */
  start: number;
  end: number;
}

/** Lists a page's inline code in source order. */
export class InlineCodeLister implements Pass<InlineCode[]> {
  readonly skipsAbsolute = true;
  private readonly pieces: InlineCode[] = [];
  private open: { parent: TreeNode; code: InlineCode } | undefined;

  observe(markup: Markup): MarkupVisitor {
    const { layer, settings } = markup;
    const add = (text: string, start: number, end: number): InlineCode => {
      settings.budget.spend('items', 1);
      const code = { text, start: layer.locate(start), end: layer.locate(end) };
      this.pieces.push(code);
      return code;
    };
    return {
      startTag(tag) {
        const style = attributeNamed(tag, 'style');
        if (style !== undefined) add(attributeValue(markup, style), style.valueStart, style.valueEnd);
      },
      text: (start, end, raw, parent) => {
        if (parent.tagName !== 'style' && parent.tagName !== 'script') return;
        if (this.open?.parent !== parent) this.open = { parent, code: add('', start, end) };
        this.open.code.end = layer.locate(end);
        this.open.code.text += raw
          ? layer.decode(start, end).replace(/\r\n?/g, '\n').replaceAll('\0', '\ufffd')
          : decodeSpan(layer, start, end, TEXT);
      },
    };
  }

  reference(): void {}

  finish(): InlineCode[] {
    return this.pieces;
  }
}
