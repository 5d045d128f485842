/**
 * The absolute http(s) URLs in text of any syntax, for checking only: nothing says how to escape a replacement.
 * A URL ends as in https://github.github.com/gfm/#autolinks-extension-, and also at the marks that code and other
 * markup put around one. In doubt it is left out, because a part of a URL would be a false alarm.
 */

import { Collector, wholeDocumentHolder } from '../find/collector.js';
import type { Finder, Scanned } from '../syntax/found.js';
import { lengthOfBareUrl } from '../syntax/markdown/inlines.js';
import { matchEnd } from '../syntax/markdown/raw-html.js';
import type { Format } from './format.js';

/** With an IPv6 host, if it has one. After a plus sign the scheme is another, as in git+https. */
const START = /(?<![a-z+])https?:\/\/(?:\[[0-9a-f:.]{2,45}\]|(?=[a-z0-9\x80-\uffff]))/gi;
/** Brackets before an equals sign are in a parameter's name. Others start the text of an AsciiDoc link. */
const OF_NOTE = /(?:\[\w{0,80}\]){1,8}=|[\0- "<>`\\|[\]{}()'\x7f]|[\x80-\uffff]+|$/g;
const WIDE_PUNCTUATION = /^[\s“”‘«»…—。，、；：！？（）「」『』【】]/;
const VARIABLE = /\$[\w(]|%(?![0-9a-f]{2})|\/:[a-z]|\/\*(?:\/|$)|[/=]\.{3}/i;
/** What shows that a URL goes on: a tag, <name>, [name], an escape of a regular expression, or a string that is added. */
const GOES_ON = /\{|(?<=[/=:@#._-])(?:<[a-z_]|\[[\w-]{1,80}\](?=[/.]))|<[%?]|\\[./?]|["'`] ?\+/iy;
const NAMESPACE = /xmlns(?::[\w.-]+)?=["']$/;
/** In characters. A longer one is data rather than a link. */
const LONGEST_URL = 8192;

const findInText: Finder = (layer, found) => {
  const { text, decode } = layer;
  for (let at = 0; ; ) {
    START.lastIndex = at;
    const match = START.exec(text);
    if (match === null) return;
    const start = match.index;
    at = endOfUrl(layer, start, START.lastIndex);
    const written = text.slice(start, at);
    if (written.length > LONGEST_URL || VARIABLE.test(written) || matchEnd(GOES_ON, text, at) !== -1) continue;
    if (NAMESPACE.test(text.slice(Math.max(start - 40, 0), start))) continue;
    const isEnclosed = text[start - 1] === '<' && text[at] === '>';
    const end = isEnclosed ? at : start + lengthOfBareUrl(written.replace(/&[a-z]+;$/i, ''));
    const url = decode(start, end);
    if (URL.canParse(url)) found(start, end, url, null);
  }
};

function endOfUrl({ text, decode }: Scanned, start: number, from: number): number {
  let depth = 0;
  OF_NOTE.lastIndex = from;
  for (let match = OF_NOTE.exec(text); match !== null; match = OF_NOTE.exec(text)) {
    const { 0: token, index } = match;
    if (token === '(') depth += 1;
    else if (token === ')' && depth > 0) depth -= 1;
    else if (token === "'" && text[start - 1] !== "'" && /[\w%]/.test(text.charAt(index + 1))) continue;
    else if (token >= '\x80' ? WIDE_PUNCTUATION.test(decode(index, index + token.length)) : token.length <= 1)
      return index;
  }
  return text.length;
}

export const text: Format = {
  role: 'other',
  findReferences(document, visitor): undefined {
    new Collector(document, visitor).findIn(document.layer, findInText, wholeDocumentHolder(document, 'navigation'));
  },
};
