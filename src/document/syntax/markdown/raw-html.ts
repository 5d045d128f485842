/** https://spec.commonmark.org/0.31.2/#raw-html */

import { ForwardSearch } from '../../text/forward-search.js';

const OPEN_TAG = /<[a-z][a-z0-9-]*/iy;
const CLOSING_TAG = /<\/[a-z][a-z0-9-]*[\t\n\r ]*>/iy;
const ATTRIBUTE = /[\t\n\r ]+[a-z_:][\w.:-]*(?:[\t\n\r ]*=[\t\n\r ]*(?:(["'])|[^\t\n\r "'=<>`]+))?/iy;
const TAG_END = /[\t\n\r ]*\/?>/y;

/** Each method takes the index of a "<", and returns the index after what starts there, or -1. */
export class RawHtml {
  private readonly search: ForwardSearch;
  /** Offsets of attributes from which no tag end can be reached. Without them, overlapping tags would be rescanned. */
  private readonly deadEnds = new Set<number>();

  constructor(private readonly text: string) {
    this.search = new ForwardSearch(text);
  }

  endOfAny(start: number): number {
    const { text, search } = this;
    if (text.startsWith('<!--', start)) return search.endOf('-->', start + 2);
    if (text.startsWith('<![CDATA[', start)) return search.endOf(']]>', start);
    if (text.startsWith('<?', start)) return search.endOf('?>', start + 2);
    return /^<![a-z]/i.test(text.slice(start, start + 3)) ? search.endOf('>', start) : this.endOfTag(start);
  }

  endOfTag(start: number): number {
    const { text } = this;
    let at = matchEnd(OPEN_TAG, text, start);
    if (at === -1) return matchEnd(CLOSING_TAG, text, start);
    const quoted: number[] = [];
    while (at !== -1 && !this.deadEnds.has(at)) {
      const end = matchEnd(TAG_END, text, at);
      if (end !== -1) return end;
      ATTRIBUTE.lastIndex = at;
      const attribute = ATTRIBUTE.exec(text);
      if (attribute === null) break;
      if (attribute[1]) quoted.push(at);
      at = attribute[1] ? this.search.endOf(attribute[1], ATTRIBUTE.lastIndex) : ATTRIBUTE.lastIndex;
    }
    for (const index of quoted) this.deadEnds.add(index);
    return -1;
  }
}

/** The index after a sticky pattern's match, or -1. */
export function matchEnd(pattern: RegExp, text: string, at: number): number {
  pattern.lastIndex = at;
  return pattern.test(text) ? pattern.lastIndex : -1;
}
