/**
 * A base element can come late in a document and still apply to all of it. Finding it in a separate walk lets the main
 * walk stream references without storing them. Most documents need no such walk, and it usually ends in the head.
 */

import { html } from '../../embedded/parse5.js';
import { limitExceeded } from '../../limits.js';
import { attributeValue, type Markup } from '../syntax/markup/markup.js';
import { firstInTreeOrder, isTemplateContent, type TreeNode } from '../syntax/markup/tree.js';
import { attributeNamed, type MarkupVisitor, type StartTag } from '../syntax/markup/visitor.js';

/** A later base element comes first in tree order only if foster parenting moves it. At most this many are compared. */
const MOST_CANDIDATES = 100;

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
