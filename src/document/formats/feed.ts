/**
 * RSS, RDF and Atom. The base is the xml:base in force. Without one, an item's content resolves against the item's
 * own link, as readers show it as that page, and all else against the feed's base.
 */

import { declaredInXml } from '../syntax/markup/declared-encoding.js';
import { linksOfItems } from './feed-items.js';
import { FEED_VOCABULARY } from './feed-vocabulary.js';
import type { Format } from './format.js';
import { openingOf } from './opening.js';
import { warnIfCutOff } from './xml.js';
import { findInVocabulary } from './xml-vocabulary.js';

export const feed: Format = {
  role: 'other',
  declaredEncoding: declaredInXml,
  findReferences(document, visitor): undefined {
    const { layer } = document;
    findInVocabulary(document, visitor, FEED_VOCABULARY, (markup) => linksOfItems(markup, document.base.url));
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
