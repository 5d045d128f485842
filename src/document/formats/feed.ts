/**
 * RSS, RDF and Atom. The base is the xml:base in force. Without one, an item's content resolves against the item's
 * own link, as readers show it as that page, and all else against the feed's base.
 */

import { Collector } from '../find/collector.js';
import { declaredInXml } from '../syntax/markup/declared-encoding.js';
import { attributeValue, keywordOf, type Markup, topMarkup } from '../syntax/markup/markup.js';
import { morePlaces, type Place } from '../syntax/markup/places.js';
import type { TreeNode } from '../syntax/markup/tree.js';
import { attributeNamed, type MarkupVisitor, type StartTag } from '../syntax/markup/visitor.js';
import { XmlText } from '../text/xml-text.js';
import { FEED_ATTRIBUTES, usualName } from './feed-places.js';
import type { Format } from './format.js';
import { openingOf } from './opening.js';
import { warnIfCutOff, XML_SYNTAX } from './xml.js';
import { FeedFinder } from './xml-vocabulary.js';

export const rss = feedFormat('application/rss+xml', '.rss', ({ root }) => root?.name === 'rss');
export const atom = feedFormat(
  'application/atom+xml',
  '.atom',
  ({ root }) => root?.name === 'feed' || (root?.name === 'entry' && /atom/i.test(root.attributes)),
);
export const rdf = feedFormat(
  'application/rdf+xml',
  '.rdf',
  ({ root, text }) => root?.name === 'rdf' && /<(?:\w+:)?(?:channel|item)\b/.test(text),
);

function feedFormat(type: string, extension: string, looksLike: Format['looksLike']): Format {
  return {
    type,
    extensions: [extension],
    role: 'other',
    looksLike,
    declaredEncoding: declaredInXml,
    findReferences(document, visitor): undefined {
      const { layer, budget, options } = document;
      const attributes = new Map<string, Place | undefined>([
        ...FEED_ATTRIBUTES.map((name) => [name, undefined] as const),
        ...morePlaces(options),
      ]);
      // Its XHTML is no page of its own, with a base element and anchors.
      const markup = { ...topMarkup(XML_SYNTAX, layer, budget, attributes), nesting: 1 };
      markup.walk(
        layer,
        new FeedFinder(new Collector(document, visitor), markup, linksOfItems(markup)),
        markup.settings,
      );
      const { root } = openingOf(layer.view.text);
      if (
        layer.view.length > 0 &&
        !/^(?:rss|feed|entry|rdf|channel|item)$/.test(root?.name ?? '') &&
        !/<(?:rss|feed)\b/.test(layer.view.text)
      )
        document.warnings.add('unread-part', 'it is named or typed as a feed and is none, so its links are not read');
      else warnIfCutOff(document);
    },
  };
}

const isItem = (name: string): boolean => name === 'item' || name === 'entry';

/** The link of each item, by where the item starts. It may come after the content, so they are all read first. */
function linksOfItems(markup: Markup): Map<number, string> {
  const { layer, settings } = markup;
  const links = new Map<number, string>();
  let item: StartTag | undefined;
  let link: { node: TreeNode | null; text: XmlText } | undefined;
  const note = (url: string | undefined): void => {
    if (item === undefined || !url?.trim() || links.has(item.start)) return;
    settings.budget.spend('items', 1);
    links.set(item.start, url);
  };
  const visitor: MarkupVisitor = {
    startTag(tag) {
      if (isItem(tag.name) && isItem(usualName(tag))) item = tag;
      if (tag.name !== 'link' || tag.node?.parent !== item?.node || usualName(tag) !== 'link') return;
      const href = attributeNamed(tag, 'href');
      if (href === undefined) link = { node: tag.node, text: new XmlText(layer, settings.budget) };
      else if (/^(?:alternate)?$/.test(keywordOf(markup, tag, 'rel'))) note(attributeValue(markup, href));
    },
    text(start, end, raw, parent) {
      if (parent === link?.node) link.text.add(start, end, raw);
    },
    endTag(node) {
      const text = node === link?.node ? link.text.layer() : undefined;
      note(text?.decode(0, text.view.length));
    },
  };
  markup.walk(layer, visitor, settings);
  return links;
}
