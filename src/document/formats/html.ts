import { Budget } from '../../limits.js';
import { findInMarkup } from '../find/in-markup.js';
import { declaredInHtml, findMetaEncoding } from '../syntax/markup/declared-encoding.js';
import { walkHtml } from '../syntax/markup/html-tokens.js';
import { type MarkupSyntax, topMarkup } from '../syntax/markup/markup.js';
import type { Format } from './format.js';

const HTML_SYNTAX: MarkupSyntax = { syntax: 'html', walk: walkHtml };

export const html: Format = {
  type: 'text/html',
  extensions: ['.html', '.htm', '.shtml'],
  role: 'page',
  // An HTML fragment has no reliable signature, so it is recognised only as the fallback when no format matches.
  looksLike: ({ text, root }) =>
    /<!doctype\s*html/i.test(root?.prolog ?? text.slice(0, 64)) || /^(?:html|head|body)$/.test(root?.name ?? ''),
  declaredEncoding: declaredInHtml,
  lateEncoding: (layer, limits) => findMetaEncoding(topMarkup(HTML_SYNTAX, layer, new Budget(limits))),
  markup: HTML_SYNTAX,
  findReferences: (document, visitor) => findInMarkup(document, visitor, HTML_SYNTAX),
};
