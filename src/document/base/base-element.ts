/**
 * Two things can stand late in a document and still govern all of it: the base element, and a meta charset.
 * A walk of its own for each lets references stream past with none kept. Most documents need neither walk, and
 * the rest mostly end it in the head.
 */

import { html } from 'parse5';
import { limitExceeded } from '../../limits.js';
import { attributeValue, type Markup } from '../syntax/markup/markup.js';
import { firstInTreeOrder, isTemplateContent, type TreeNode } from '../syntax/markup/tree.js';
import { attributeNamed, type MarkupVisitor, type StartTag } from '../syntax/markup/visitor.js';
import { encodingOfInnerLabel } from '../text/encoding/sniff.js';
import type { View } from '../text/view.js';

/** A later base element comes first only if a table's repair moves it there. So many are given the chance. */
const MOST_CANDIDATES = 100;
const SLICE = 64 * 1024;
const LONGEST_META = 4096;
const CHARSET_IN_CONTENT = /charset[\t\n\f\r ]*=[\t\n\f\r ]*(?:"([^"]*)"|'([^']*)'|([^\t\n\f\r ;]*))/i;

export function isBaseElement({ name, node }: StartTag): boolean {
  return name === 'base' && (node === null || node.namespace === html.NS.HTML);
}

/** The href of the first HTML base element that has one, in tree order. */
export function findBaseHref(markup: Markup): string | undefined {
  const { limits } = markup.settings.budget;
  const candidates = new Map<TreeNode, string>();
  const visitor: MarkupVisitor = {
    done: false,
    startTag(tag) {
      const { node } = tag;
      const href = isBaseElement(tag) ? attributeNamed(tag, 'href') : undefined;
      if (node === null || href === undefined || isTemplateContent(node.section)) return;
      const value = attributeValue(markup, href);
      if (value.length > limits.urlLength) throw limitExceeded('urlLength', limits);
      candidates.set(node, value);
      // Nothing that follows can be moved ahead of the head.
      const isInHead = node.parent?.tagName === 'head' && node.parent.parent?.tagName === 'html';
      visitor.done = isInHead || candidates.size === MOST_CANDIDATES;
    },
  };
  const first = firstInTreeOrder(markup.walk(markup.layer, visitor, markup.settings), candidates.keys());
  return first && candidates.get(first);
}

/** The meta that makes a browser change the encoding: https://html.spec.whatwg.org/#parsing-main-inhead */
export function findMetaEncoding(markup: Markup): string | null {
  if (!mentionsCharset(markup.layer.view)) return null;
  let encoding: string | null = null;
  const visitor: MarkupVisitor = {
    done: false,
    startTag(tag) {
      if (tag.name !== 'meta') return;
      const [charset, pragma, content] = ['charset', 'http-equiv', 'content'].map((name) =>
        attributeValue(markup, attributeNamed(tag, name)),
      );
      const inContent = pragma.toLowerCase() === 'content-type' ? CHARSET_IN_CONTENT.exec(content) : null;
      encoding = encodingOfInnerLabel(charset) ?? encodingOfInnerLabel(inContent?.slice(1).join(''));
      visitor.done = encoding !== null;
    },
  };
  markup.walk(markup.layer, visitor, markup.settings);
  return encoding;
}

/** Looks in overlapping slices, so that the document need not become one string. */
function mentionsCharset(view: View): boolean {
  for (let at = 0; at < view.length; at += SLICE) {
    if (/<meta[^<>]*charset/i.test(view.slice(at, at + SLICE + LONGEST_META))) return true;
  }
  return false;
}
