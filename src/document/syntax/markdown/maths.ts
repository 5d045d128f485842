/**
 * TeX in Markdown, where "E[X](t)" is no link. No standard has it, and a dollar sign is also money. The rule for
 * dollars is Pandoc's: https://pandoc.org/MANUAL.html#math. In doubt it is a link, since a missed link would break.
 */

import type { ForwardSearch } from '../../text/forward-search.js';

/** In characters. It bounds how much text is scanned again for each opener. */
const LONGEST_MATHS = 2000;
const CLOSERS: Record<string, string> = { $$: '$$', $: '$', '\\(': '\\)', '\\[': '\\]' };
/** A bracket that starts a word is probably a link. In maths a bracket usually follows a symbol. */
const LINK_AS_A_WORD = /(?:^|[\s(*_"])!?\[[^\]]{0,200}\][([]/;
/** It is clearly a link if its text has a word or a non-ASCII character, or if its destination looks like a path. */
const PLAINLY_A_LINK =
  /\[(?=[^\]\\]{0,200}\]\()[^\]]{0,200}?(?:[a-z]{3}|[^\0-\x7f])|\]\([^)\s\\]{0,200}?(?:[./][a-z]{2}|#)/i;

/** What closes the displayed maths that a line opens, if it opens some. It may hold blank lines and list markers. */
export function closerOfDisplay(line: string): string | undefined {
  const [opener, environment] =
    /^(?:(?:\$\$|\\\[)(?=[\t ]*$)|\\begin(\{(?:equation|align(?:at|ed)?|gather|multline|eqnarray|cases|[bpv]?matrix)\*?\})(?!.*\\end\1))/i.exec(
      line,
    ) ?? [];
  return environment === undefined ? CLOSERS[opener ?? ''] : `\\end${environment}`;
}

/** The index after the maths that starts with `opener` at `start`, or -1. */
export function endOfMaths(text: string, search: ForwardSearch, opener: string, start: number): number {
  const inside = start + opener.length;
  const end = search.endOf(CLOSERS[opener], inside);
  if (end === -1 || end - start > LONGEST_MATHS) return -1;
  const content = text.slice(inside, end - opener.length);
  if (PLAINLY_A_LINK.test(content)) return -1;
  // The closer lies in code or in a tag, or the opener lies in a link's text.
  if (/`|<[a-z]+\s+[a-z]+=|^[^[]*\]\(/.test(content)) return -1;
  // CommonMark takes a backslash and a bracket for an escape, as in \[[1](note)\].
  if (opener[0] === '\\') return LINK_AS_A_WORD.test(content) ? -1 : end;
  if (opener === '$$') return end;
  const isApart = /^\s|[\s\\]$/.test(content);
  const isPrice = /^\d/.test(content) && LINK_AS_A_WORD.test(content);
  return isApart || isPrice || /\w/.test(text.charAt(start - 1) + text.charAt(end)) ? -1 : end;
}
