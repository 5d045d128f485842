/** XHTML and SVG: the places of HTML, in the syntax of XML. */

import { quote } from '../../errors.js';
import { findInMarkup } from '../find/in-markup.js';
import type { OpenDocument } from '../open-document.js';
import { declaredInXml } from '../syntax/markup/declared-encoding.js';
import type { MarkupSyntax } from '../syntax/markup/markup.js';
import { walkXml } from '../syntax/markup/xml-tokens.js';
import type { Format } from './format.js';
import { hasXmlDeclaration, openingOf } from './opening.js';

export const XML_SYNTAX: MarkupSyntax = { syntax: 'xml', walk: walkXml };

/** Many pages have an XML declaration and were only ever read as HTML. Such a page has one of these. */
const WRITTEN_FOR_HTML = /<!--\[if|<(?:br|hr|img|input|link|meta)(?:\s[^<>]*[^/<>])?>/i;

const AS_XML: Pick<Format, 'declaredEncoding' | 'markup' | 'findReferences'> = {
  declaredEncoding: declaredInXml,
  markup: XML_SYNTAX,
  findReferences: (document, visitor) => findInMarkup(document, visitor, XML_SYNTAX),
};

export const xhtml: Format = {
  ...AS_XML,
  type: 'application/xhtml+xml',
  extensions: ['.xhtml', '.xht'],
  role: 'page',
  looksLike: (opening) =>
    opening.root?.name === 'html' && hasXmlDeclaration(opening) && !WRITTEN_FOR_HTML.test(opening.text),
};

export const svg: Format = {
  ...AS_XML,
  type: 'image/svg+xml',
  extensions: ['.svg'],
  role: 'other',
  looksLike({ root, text, ending }) {
    if (root?.name !== 'svg') return false;
    // A fragment of HTML may start with an inline image, and go on after it.
    const isAlone = /<\/(?:\w+:)?svg>$/.test(ending) && !/<\/svg>\s*\S/.test(text);
    return /<\?xml|<!doctype svg/i.test(root.prolog) || (isAlone && root.attributes.includes('xmlns'));
  },
};

/** An ill-formed feed or sitemap is read as far as it goes. If its root never ends, the rest of it is missing. */
export function warnIfCutOff({ layer, warnings }: OpenDocument): void {
  const { text } = layer.view;
  const { root } = openingOf(text);
  if (root === undefined || root.attributes.endsWith('/')) return;
  const endTag = new RegExp(String.raw`</(?:[\w.-]{1,80}:)?${root.name.slice(0, 80).replaceAll('.', '\\.')}\s*>`, 'i');
  if (!endTag.test(text)) warnings.add('cut-off', `it is cut off: its element ${quote(root.name)} never ends`);
}
