/**
 * Text inside text. CSS in an attribute in a srcdoc is three layers deep, and each layer decodes the one around
 * it. A layer knows the way back: where its characters stand in the source, and how to escape a replacement.
 */

import { decodeHTML, decodeHTMLAttribute, decodeHTMLStrict } from 'entities/decode';
import type { Source } from './encoding/source.js';
import type { Context } from './escape.js';
import { Shifts } from './shifts.js';
import { StringBuilder } from './string-builder.js';
import { View } from './view.js';

/** Stands in a view for each character of a template's tag. To the scanners it is part of a word. */
export const BLANK = '\x7f';

export interface Layer {
  /** ASCII characters stand for themselves; for the others, ask `decode`. */
  view: View;
  decode(start: number, end: number): string;
  /** The index in the source of a boundary next to an ASCII character. */
  locate(index: number): number;
  context: Context | null;
  /** Whether `BLANK` in the view means a template's tag. */
  hasBlanks?: boolean;
}

/** How a stretch of markup turns into characters. */
export interface Decoding {
  /** Matches all that may not stand for itself. */
  special: RegExp;
  any: RegExp;
  /** What a tab or a line break becomes. */
  lineBreak: string;
  /** For a character reference, or an escape with a backslash. */
  decodeReference(written: string): string;
}

/** The ASCII characters that at least one decoding treats specially. */
const NOT_PLAIN = /[&\\\0\t\n\r\x7f]/g;
const REFERENCE = '&(?:#x[0-9a-f]+;?|#[0-9]+;?|[a-z0-9]+[;=]?)';

function decoding(breaks: string, lineBreak: string, decodeReference: (written: string) => string): Decoding {
  const special = new RegExp(`${REFERENCE}|\\r\\n|[\\0${breaks}]|\\x7f+|[^\\0-\\x7f]+`, 'gi');
  return { special, any: new RegExp(`[&\\0${breaks}\\x7f-\\uffff]`), lineBreak, decodeReference };
}

export const HTML_ATTRIBUTE = decoding('\\r', '\n', decodeHTMLAttribute);
/** https://www.w3.org/TR/xml/#AVNormalize. XHTML's DTDs give it the named references of HTML. */
export const XML_ATTRIBUTE = decoding('\\r\\n\\t', ' ', decodeHTMLAttribute);
export const TEXT = decoding('\\r', '\n', decodeHTML);
/** A reference needs its semicolon, so that an unescaped "?a&copy=1" stays what its author meant. */
export const XML_TEXT = decoding('\\r', '\n', decodeHTMLStrict);

const JSON_ESCAPES: Record<string, string> = { b: '\b', f: '\f', n: '\n', r: '\r', t: '\t' };
export const JSON_STRING: Decoding = {
  special: /\\(?:u[0-9a-fA-F]{4}|[ -~])|\x7f+|[^\0-\x7f]+/g,
  any: /[\\\x7f-\uffff]/,
  lineBreak: '\n',
  decodeReference: (written) =>
    written.length === 6
      ? String.fromCharCode(Number.parseInt(written.slice(2), 16))
      : (JSON_ESCAPES[written[1]] ?? written[1]),
};

export function sourceLayer({ view, decode }: Source): Layer {
  return { view, decode, locate: (index) => index, context: null };
}

/** Raw text: a part of a layer that is read as it stands. */
export function rawLayer(outer: Layer, start: number, end: number): Layer {
  return {
    view: new View(outer.view.slice(start, end)),
    decode: (from, to) => outer.decode(start + from, start + to),
    locate: (index) => outer.locate(start + index),
    context: outer.context,
    hasBlanks: outer.hasBlanks,
  };
}

/** The characters that a span stands for, and the way back from each. */
export function decodedLayer(outer: Layer, start: number, end: number, rules: Decoding, context: Context): Layer {
  const shifts = new Shifts();
  const text = decodeSpan(outer, start, end, rules, shifts);
  return {
    view: new View(text),
    decode: (from, to) => text.slice(from, to),
    locate: (index) => outer.locate(start + shifts.toWritten(index)),
    context,
  };
}

/** The characters that a span stands for. */
export function decodeSpan(layer: Layer, start: number, end: number, rules: Decoding, shifts?: Shifts): string {
  const written = layer.view.slice(start, end);
  if (!rules.any.test(written)) return written;
  const decoded = new StringBuilder();
  const { special } = rules;
  let copied = 0;
  let takesManyRuns = true;
  special.lastIndex = 0;
  for (let match = special.exec(written); match !== null; match = special.exec(written)) {
    const [found] = match;
    decoded.append(written.slice(copied, match.index));
    copied = match.index + found.length;
    let characters = rules.lineBreak;
    if (found[0] === '&' || found[0] === '\\') characters = rules.decodeReference(found);
    else if (found === '\0') characters = '\ufffd';
    else if (found[0] === BLANK || (found > BLANK && !takesManyRuns)) {
      characters = layer.decode(start + match.index, start + copied);
    } else if (found > BLANK) {
      // Each call of a decoder is slow, so one takes many runs and the ASCII between them.
      const stretchEnd = endOfPlain(written, copied);
      const stretch = layer.decode(start + match.index, start + stretchEnd);
      takesManyRuns =
        shifts?.addStretch(stretch, decoded.length, written.slice(match.index, stretchEnd), match.index) ?? true;
      if (takesManyRuns) decoded.append(stretch);
      special.lastIndex = copied = takesManyRuns ? stretchEnd : match.index;
      continue;
    }
    decoded.append(characters);
    // In text, "&quota" is a reference and then a letter, which stands for itself.
    const tail = rules === TEXT && found[0] === '&' && found.endsWith(characters.slice(1)) ? characters.length - 1 : 0;
    if (characters.length !== found.length) shifts?.add(decoded.length - tail, copied - tail);
  }
  decoded.append(written.slice(copied));
  return decoded.toString();
}

/**
 * The end of a stretch that is decoded in one call. Trailing ASCII is left out, because in GBK a final digit could be
 * read as part of a truncated character.
 */
function endOfPlain(text: string, from: number): number {
  NOT_PLAIN.lastIndex = from;
  let end = NOT_PLAIN.test(text) ? NOT_PLAIN.lastIndex - 1 : text.length;
  while (text.charCodeAt(end - 1) < 0x80) end -= 1;
  return end;
}

/** The true characters of a span up to its first blank, and from there on those of the view. */
export function decodeUpToBlank({ view, decode }: Layer, start: number, end: number): string {
  const seen = view.slice(start, end);
  const blank = seen.indexOf(BLANK);
  return blank === -1 ? decode(start, end) : decode(start, start + blank) + seen.slice(blank);
}

/** Where in the source the first blank of a span starts, or -1. */
export function locateBlank(layer: Layer, start: number, end: number): number {
  const index = layer.view.slice(start, end).indexOf(BLANK);
  return index === -1 ? -1 : layer.locate(start + index);
}
