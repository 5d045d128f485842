/** XHTML and SVG: the places of HTML, in the syntax of XML. */

import { findInMarkup } from '../find/in-markup.js';
import { declaredInXml } from '../syntax/markup/declared-encoding.js';
import type { MarkupSyntax } from '../syntax/markup/markup.js';
import { walkXml } from '../syntax/markup/xml-tokens.js';
import type { Format } from './format.js';
import { hasXmlDeclaration } from './opening.js';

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
  role: 'resource',
  looksLike({ root, text, ending }) {
    if (root?.name !== 'svg') return false;
    // A fragment of HTML may start with an inline image, and go on after it.
    const isAlone = /<\/(?:\w+:)?svg>$/.test(ending) && !/<\/svg>\s*\S/.test(text);
    return /<\?xml|<!doctype svg/i.test(root.prolog) || (isAlone && root.attributes.includes('xmlns'));
  },
};
