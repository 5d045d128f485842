import { toText } from '#platform';
import { Collector, wholeDocumentHolder } from '../find/collector.js';
import { findInCss } from '../syntax/css.js';
import { encodingOfInnerLabel } from '../text/encoding/labels.js';
import type { Format } from './format.js';

const CHARSET_RULE = /^@charset "([^"]*)";/;

export const css: Format = {
  role: 'other',
  declaredEncoding: (bytes) => encodingOfInnerLabel(CHARSET_RULE.exec(toText(bytes, 'latin1', 0, 1024))?.[1]),
  findReferences(document, visitor): undefined {
    const holder = wholeDocumentHolder(document, 'resource', document.queryEncoding);
    new Collector(document, visitor).findIn(document.layer, findInCss, holder);
  },
};
