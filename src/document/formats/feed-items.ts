/** Finds the page URL of each feed item. An item's link may come after its content, so this is a separate first pass. */

import { attributeValue, keywordOf, type Markup } from '../syntax/markup/markup.js';
import type { TreeNode } from '../syntax/markup/tree.js';
import { attributeNamed, type MarkupVisitor, type StartTag } from '../syntax/markup/visitor.js';
import { XmlText } from '../text/xml-text.js';
import { usualName } from './xml-names.js';

interface Addresses {
  link?: string;
  /** Only a permalink. */
  guid?: string;
}

/**
 * Keyed by the item's offset. A link blog's item links to the story that it discusses, and has its own page as a
 * permalink on the feed's site. An aggregator's item has both on the site that it came from.
 */
export function linksOfItems(markup: Markup, feedUrl: string | null): Map<number, string> {
  const { channel, items } = readAddresses(markup);
  const ownHosts = [hostOf(feedUrl ?? ''), hostOf(channel.link ?? '')];
  // A relative URL has no host.
  const isOwn = (url: string): boolean => hostOf(url) === undefined || ownHosts.includes(hostOf(url));
  const links = new Map<number, string>();
  for (const [start, { link, guid = '' }] of items) {
    const isPermalink = /^(?:https?:)?\//i.test(guid);
    const page = isPermalink && (link === undefined || (!isOwn(link) && isOwn(guid))) ? guid : link;
    if (page !== undefined) links.set(start, page);
  }
  return links;
}

function hostOf(url: string): string | undefined {
  return /^(?:https?:)?\/\/(?:www\.)?([^/?#]*)/i.exec(url)?.[1].toLowerCase();
}

function readAddresses(markup: Markup): { channel: Addresses; items: Map<number, Addresses> } {
  const { layer, settings } = markup;
  const channel: Addresses = {};
  const items = new Map<number, Addresses>();
  let item: StartTag | undefined;
  let open: { node: TreeNode | null; text: XmlText; owner: Addresses; field: keyof Addresses } | undefined;
  const ownerOf = ({ node }: StartTag): Addresses | undefined => {
    if (item === undefined || node?.parent !== item.node)
      return node?.parent?.tagName === 'channel' ? channel : undefined;
    if (!items.has(item.start)) settings.budget.spend('items', 1);
    return items.get(item.start) ?? items.set(item.start, {}).get(item.start);
  };
  const visitor: MarkupVisitor = {
    startTag(tag) {
      const { name: field, node } = tag;
      if (/^(?:item|entry)$/.test(field) && usualName(tag) === field) item = tag;
      if ((field !== 'link' && field !== 'guid') || usualName(tag) !== field) return;
      const owner = ownerOf(tag);
      const href = attributeNamed(tag, 'href');
      if (owner === undefined || keywordOf(markup, tag, 'ispermalink') === 'false') return;
      if (href === undefined) open = { node, text: new XmlText(layer, settings.budget), owner, field };
      else if (/^(?:alternate)?$/.test(keywordOf(markup, tag, 'rel')))
        owner[field] ??= attributeValue(markup, href).trim() || undefined;
    },
    text(start, end, raw, parent) {
      if (parent === open?.node) open.text.add(start, end, raw);
    },
    endTag(node) {
      if (node !== open?.node) return;
      const text = open.text.layer();
      open.owner[open.field] ??= text?.decode(0, text.view.length).trim() || undefined;
    },
  };
  markup.walk(layer, visitor, settings);
  return { channel, items };
}
