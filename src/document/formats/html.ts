import { Budget } from '../../limits.js';
import { findInMarkup } from '../find/in-markup.js';
import { declaredInHtml, findMetaEncoding } from '../syntax/markup/declared-encoding.js';
import { walkHtml } from '../syntax/markup/html-tokens.js';
import { type MarkupSyntax, topMarkup } from '../syntax/markup/markup.js';
import type { Format } from './format.js';

const HTML_SYNTAX: MarkupSyntax = { syntax: 'html', walk: walkHtml };

export const html: Format = {
  role: 'page',
  declaredEncoding: declaredInHtml,
  lateEncoding: (layer, limits) => findMetaEncoding(topMarkup(HTML_SYNTAX, layer, new Budget(limits))),
  markup: HTML_SYNTAX,
  findReferences: (document, visitor) => findInMarkup(document, visitor, HTML_SYNTAX),
};
