/** URLs, one on each line, with comments after "#": RFC 2483's text/uri-list, and the text form of a sitemap. */

import { Collector, wholeDocumentHolder } from '../find/collector.js';
import type { Finder } from '../syntax/found.js';
import type { Format } from './format.js';
import type { Opening } from './opening.js';
import { LIST_ENTRY } from './signatures.js';

const findInLines: Finder = ({ text, decode }, found) => {
  for (const { 0: line, 1: entry, index } of text.matchAll(LIST_ENTRY)) {
    const start = index + line.length - entry.length;
    const comment = entry.search(/[\t ]#/);
    let end = comment === -1 ? index + line.length : start + comment;
    while (text.charCodeAt(end - 1) <= 0x20 && end > start) end -= 1;
    found(start, end, decode(start, end), 'url-list');
  }
};

export const urlList: Format = {
  role: 'list',
  findReferences(document, visitor): undefined {
    new Collector(document, visitor).findIn(document.layer, findInLines, wholeDocumentHolder(document, 'navigation'));
  },
};

/** For a crawl, where a list with a faulty line is still a list: most of its lines start with a URL. */
export function isMostlyUrls({ text }: Opening): boolean {
  const entries = /<[a-z!]|\]\(/i.test(text) ? [] : (text.match(LIST_ENTRY) ?? []);
  return entries.filter((entry) => /^\s*https?:\/\//i.test(entry)).length * 2 >= Math.max(entries.length, 1);
}
