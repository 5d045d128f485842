/**
 * HLS playlists: https://www.rfc-editor.org/rfc/rfc8216#section-4. m3u8-parser gives no offsets, and is the oracle in
 * the tests. One pass over the lines, and one over each list of attributes.
 */

import { Collector, wholeDocumentHolder } from '../find/collector.js';
import type { Finder } from '../syntax/found.js';
import { findWholeUrl } from '../syntax/lists.js';
import type { Format } from './format.js';

const LINE = /^[\t ]*(#EXT-X-[A-Z-]+:)?(\S[^\r\n]*)/gm;
const ATTRIBUTE = /[\t ]*([\w-]+)=(?:"([^"]*)"[\t ]*|[^",]*)(?:,|$)/gy;
/** Besides URI, these are the attributes of content steering and interstitials. */
const URI_ATTRIBUTE = /^(?:URI|SERVER-URI|X-ASSET-(?:URI|LIST))$/;

const findInPlaylist: Finder = ({ text, decode }, found) => {
  for (const { 0: line, 1: tag, 2: rest, index } of text.matchAll(LINE)) {
    const restStart = index + line.length - rest.length;
    if (tag === undefined && rest[0] !== '#') {
      const uri = { text: rest, decode: (start: number, end: number) => decode(restStart + start, restStart + end) };
      findWholeUrl(uri, (start, end, value) => found(restStart + start, restStart + end, value, 'url-list'));
    }
    for (const { 0: attribute, 1: name, 2: value, index: at } of tag === undefined ? [] : rest.matchAll(ATTRIBUTE)) {
      if (value === undefined || !URI_ATTRIBUTE.test(name)) continue;
      const start = restStart + at + attribute.indexOf('"') + 1;
      found(start, start + value.length, decode(start, start + value.length), 'hls-quoted', 'resource', name);
    }
  }
};

/** A list of segments that has no end yet. https://www.rfc-editor.org/rfc/rfc8216#section-6.2.1 */
export function isLive(playlist: Buffer): boolean {
  const has = (tag: string): boolean => playlist.includes(tag);
  return has('#EXT-X-TARGETDURATION') && !has('#EXT-X-ENDLIST') && !has('#EXT-X-PLAYLIST-TYPE:VOD');
}

export const hls: Format = {
  role: 'other',
  findReferences(document, visitor) {
    const { layer, options } = document;
    // A variable, as in {$host}/1.ts, is a placeholder that the player fills in.
    if (options.placeholders === 'auto' && !layer.hasBlanks && layer.view.text.includes('#EXT-X-DEFINE:'))
      return { isTemplate: true };
    new Collector(document, visitor).findIn(layer, findInPlaylist, wholeDocumentHolder(document, 'resource'));
    return undefined;
  },
};
