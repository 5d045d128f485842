/** The attribute values that hold several URLs, or a URL among other things. No library gives their offsets. */
import type { Finder } from './found.js';

/** https://html.spec.whatwg.org/multipage/images.html#parse-a-srcset-attribute */
export const findInSrcset: Finder = ({ text, decode }, found) => {
  const candidate = /[^\t\n\f\r ,][^\t\n\f\r ]*/g;
  for (let match = candidate.exec(text); match !== null; match = candidate.exec(text)) {
    let end = candidate.lastIndex;
    if (text[end - 1] !== ',') candidate.lastIndex = endOfDescriptors(text, end);
    while (text[end - 1] === ',') end -= 1;
    found(match.index, end, decode(match.index, end), 'srcset');
  }
};

/** Descriptors run to the next comma outside parentheses. */
function endOfDescriptors(text: string, start: number): number {
  let inParentheses = false;
  let at = start;
  for (; at < text.length && (inParentheses || text[at] !== ','); at += 1) {
    inParentheses = inParentheses ? text[at] !== ')' : text[at] === '(';
  }
  return at;
}

/** Space-separated URLs, as in `ping`. */
export const findInUrlList: Finder = ({ text, decode }, found) => {
  for (const { 0: url, index } of text.matchAll(/[^\t\n\f\r ]+/g)) {
    found(index, index + url.length, decode(index, index + url.length), 'url-list');
  }
};

/**
 * Files with commas between them, as reveal.js takes them. The URLs of image services hold commas too, so a comma counts
 * only after an extension or before a space.
 */
export const findInFileList: Finder = ({ text, decode }, found) => {
  const commas = /^\s*data:/i.test(text) ? [] : text.matchAll(/,(?:(?=\s)|(?<=\.[a-z][a-z\d]{1,4} ?,))/gi);
  let from = 0;
  for (const to of [...Array.from(commas, ({ index }) => index), text.length]) {
    const item = {
      text: text.slice(from, to),
      decode: (start: number, end: number) => decode(from + start, from + end),
    };
    findWholeUrl(item, (start, end, value) => found(from + start, from + end, value, null));
    from = to + 1;
  }
};

const SPACE = '[\\t\\n\\f\\r ]*';
const BEFORE_REFRESH_URL = new RegExp(
  `^${SPACE}[\\d.]+(?=[;,\\t\\n\\f\\r ])${SPACE}[;,]?${SPACE}(?:url${SPACE}=${SPACE})?(['"]?)`,
  'i',
);

/** https://html.spec.whatwg.org/multipage/semantics.html#shared-declarative-refresh-steps */
export const findInRefresh: Finder = ({ text, decode }, found) => {
  const [before, quote] = BEFORE_REFRESH_URL.exec(text) ?? [];
  if (before === undefined) return;
  const start = before.length;
  const closing = quote ? text.indexOf(quote, start) : -1;
  const end = closing === -1 ? text.length : closing;
  const syntax = quote === '"' ? 'refresh-double-quoted' : quote === "'" ? 'refresh-single-quoted' : null;
  found(start, end, decode(start, end), syntax, 'navigation');
};

/** All the text is one URL, but for white space at its ends. */
export const findWholeUrl: Finder = ({ text, decode }, found) => {
  const start = text.search(/[^\t\n\f\r ]|$/);
  let end = text.length;
  while (end > start && text.charCodeAt(end - 1) <= 0x20) end -= 1;
  found(start, end, decode(start, end), null);
};
