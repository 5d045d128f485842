/** Sitemaps and their indexes: the `loc` of each entry is a link. https://www.sitemaps.org/protocol.html */

import { Collector, wholeDocumentHolder } from '../find/collector.js';
import { findWholeUrl } from '../syntax/lists.js';
import { declaredInXml } from '../syntax/markup/declared-encoding.js';
import { topMarkup } from '../syntax/markup/markup.js';
import type { TreeNode } from '../syntax/markup/tree.js';
import type { MarkupVisitor } from '../syntax/markup/visitor.js';
import { XmlText } from '../text/xml-text.js';
import type { Format } from './format.js';
import { warnIfCutOff, XML_SYNTAX } from './xml.js';

export const sitemap = sitemapWithRoot('urlset', 'sitemap');
export const sitemapIndex = sitemapWithRoot('sitemapindex', 'sitemap-index');

function sitemapWithRoot(root: string, role: Format['role']): Format {
  return {
    type: 'application/xml',
    extensions: [],
    role,
    looksLike: (opening) => opening.root?.name === root,
    declaredEncoding: declaredInXml,
    findReferences(document, visitor): undefined {
      const collector = new Collector(document, visitor);
      const markup = topMarkup(XML_SYNTAX, document.layer, document.budget);
      const holder = { ...wholeDocumentHolder(document, 'navigation'), element: 'loc', encoding: 'UTF-8' };
      let entry: { node: TreeNode; text: XmlText } | undefined;
      const flush = (): void => {
        const layer = entry?.text.layer();
        if (layer !== undefined) collector.findIn(layer, findWholeUrl, holder);
      };
      const text: MarkupVisitor['text'] = (start, end, raw, node) => {
        // The loc of an image or a video lies deeper, and is no page.
        if (node.tagName !== 'loc' || node.parent?.parent?.tagName !== root) return;
        if (entry?.node !== node) {
          flush();
          entry = { node, text: new XmlText(markup.layer, document.budget) };
        }
        entry.text.add(start, end, raw);
      };
      markup.walk(markup.layer, { startTag() {}, text }, markup.settings);
      flush();
      warnIfCutOff(document);
    },
  };
}
