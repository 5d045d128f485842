/** XHTML and SVG: the places of HTML, in the syntax of XML. */

import { quote } from '../../errors.js';
import { findInMarkup } from '../find/in-markup.js';
import type { OpenDocument } from '../open-document.js';
import { declaredInXml } from '../syntax/markup/declared-encoding.js';
import type { MarkupSyntax } from '../syntax/markup/markup.js';
import { walkXml } from '../syntax/markup/xml-tokens.js';
import type { Format } from './format.js';
import { openingOf } from './opening.js';

export const XML_SYNTAX: MarkupSyntax = { syntax: 'xml', walk: walkXml };

const AS_XML: Pick<Format, 'declaredEncoding' | 'markup' | 'findReferences'> = {
  declaredEncoding: declaredInXml,
  markup: XML_SYNTAX,
  findReferences: (document, visitor) => findInMarkup(document, visitor, XML_SYNTAX),
};

export const xhtml: Format = {
  ...AS_XML,
  role: 'page',
};

export const svg: Format = {
  ...AS_XML,
  role: 'other',
};

/** An ill-formed feed or sitemap is read as far as it goes. If its root never ends, the rest of it is missing. */
export function warnIfCutOff({ layer, warnings }: OpenDocument): void {
  const { text } = layer.view;
  const { root } = openingOf(text);
  if (root === undefined || root.attributes.endsWith('/')) return;
  const endTag = new RegExp(String.raw`</(?:[\w.-]{1,80}:)?${root.name.slice(0, 80).replaceAll('.', '\\.')}\s*>`, 'i');
  if (!endTag.test(text)) warnings.add('cut-off', `it is cut off: its element ${quote(root.name)} never ends`);
}
