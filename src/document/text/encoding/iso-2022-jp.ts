import { toText } from '#platform';

/**
 * ISO-2022-JP has state: escape sequences switch between character sets and stand for no character themselves.
 * No decoder reports byte offsets, so this follows the decoder's steps to learn where each character lies.
 * https://encoding.spec.whatwg.org/#iso-2022-jp-decoder
 */
const ESC = 0x1b;
const ESCAPES = ['\x1b(B', '\x1b(J', '\x1b(I', '\x1b$@', '\x1b$B'];
const ASCII = 0;
const ROMAN = 1;
const FIRST_DOUBLE_BYTE = 3;

export interface Iso2022JpMap {
  /** A span takes in the escape sequences at both its ends, so that a splice never leaves two side by side. */
  inputStart(index: number): number;
  inputEnd(index: number): number;
  /** Surrounds bytes that start and end in ASCII with the escapes that let them replace a span. */
  withEscapes(encoded: string, start: number, end: number): string;
}

export function mapIso2022Jp(bytes: Uint8Array): Iso2022JpMap {
  const offsets = new Uint32Array(bytes.length + 1);
  const sets = new Uint8Array(bytes.length + 1);
  const widths = new Uint8Array(bytes.length);
  let count = 0;
  let set = ASCII;
  let afterEscape = false;
  for (let at = 0; at < bytes.length; ) {
    const chosen = bytes[at] === ESC ? ESCAPES.indexOf(toText(bytes, 'latin1', at, at + 3)) : -1;
    const isPair = set >= FIRST_DOUBLE_BYTE && bytes[at] >= 0x21 && bytes[at] <= 0x7e && bytes[at + 1] !== ESC;
    const width = chosen !== -1 ? 3 : isPair ? 2 : 1;
    // A second escape in a row is an error, and so a character.
    if (chosen === -1 || afterEscape) {
      offsets[count] = at;
      sets[count] = set;
      widths[count] = width;
      count += 1;
    }
    afterEscape = chosen !== -1;
    if (afterEscape) set = chosen;
    at += width;
  }
  offsets[count] = bytes.length;
  sets[count] = set;

  return {
    inputStart: (index) => (index === 0 ? 0 : offsets[index - 1] + widths[index - 1]),
    inputEnd: (index) => offsets[index],
    withEscapes(encoded, start, end) {
      const before = start === 0 ? ASCII : sets[start - 1];
      const after = sets[end];
      if (encoded === '') return before === after ? '' : ESCAPES[after];
      if (before === ROMAN && after === ROMAN && !/[\\~\x1b]/.test(encoded)) return encoded;
      const opened = before === ASCII || encoded.startsWith('\x1b') ? encoded : ESCAPES[ASCII] + encoded;
      if (after === ASCII) return opened;
      return (opened.endsWith(ESCAPES[ASCII]) ? opened.slice(0, -3) : opened) + ESCAPES[after];
    },
  };
}
