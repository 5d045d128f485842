/**
 * How a replacement is written so that it stays a URL, whatever the base holds.
 *
 * Every syntax that has escapes also escapes "<" and ">". That one rule keeps a replacement from ending any
 * raw text around it: a style or script element, noscript, a comment or a CDATA section.
 */

import { percentEncodeByte } from '../../url/percent-encoding.js';
import type { Source } from './encoding/source.js';
import { replaceEach } from './string-builder.js';

export type Syntax = keyof typeof SYNTAXES;

/** The syntaxes around a span, from the innermost out. */
export interface Context {
  syntax: Syntax;
  outer: Context | null;
  /** For an unquoted attribute value: the edits that put it in double quotes. */
  quoting?: Quoting;
  /** For XML text that is partly in CDATA sections: whether an index of the source lies in one. */
  isInCdata?(index: number): boolean;
}

export interface Quoting {
  start: number;
  end: number;
  /** Whether the attribute was a bare name, and so needs an equals sign too. */
  bare: boolean;
  /** The spans of the double quotes inside the value. */
  innerQuotes(): Iterator<[start: number, end: number], void>;
}

interface Escaping {
  unsafe: RegExp;
  escape(character: string): string;
  /** Whether `escape` can also write a character that the document's encoding lacks. */
  anyCharacter: boolean;
}

const NAMED: Record<string, string> = { '&': '&amp;', '"': '&quot;', '<': '&lt;', '>': '&gt;' };

function markup(unsafe: RegExp): Escaping {
  return { unsafe, anyCharacter: true, escape: (character) => NAMED[character] ?? `&#${character.codePointAt(0)};` };
}

function css(unsafe: RegExp): Escaping {
  const escapeCss = (character: string): string =>
    /["'()\\]/.test(character) ? `\\${character}` : `\\${character.codePointAt(0)?.toString(16)} `;
  return { unsafe, anyCharacter: true, escape: escapeCss };
}

/** For a syntax that has no escapes of its own. */
function percent(unsafe: RegExp): Escaping {
  return { unsafe, anyCharacter: false, escape: percentEncodeByte };
}

function escapeJson(character: string): string {
  return character.replace(/[\s\S]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`);
}

/**
 * Link syntax is escaped with a backslash. Other characters could close a construct that began before the link, so they
 * become character references.
 */
function escapeMarkdown(character: string): string {
  return /[()[\]\\|]/.test(character) ? `\\${character}` : (NAMED[character] ?? `&#${character.codePointAt(0)};`);
}

const SYNTAXES = {
  'double-quoted': markup(/[&"<>\x01-\x1f]/g),
  'single-quoted': markup(/[&'<>\x01-\x1f]/g),
  unquoted: markup(/[&"'<>\x01-\x20]/g),
  text: markup(/[&<>]/g),
  'css-url': css(/["'()\\<>\x01-\x20\x7f]/g),
  'css-double-quoted': css(/["\\<>\x01-\x1f]/g),
  'css-single-quoted': css(/['\\<>\x01-\x1f]/g),
  json: { unsafe: /["\\<>\0-\x1f]/g, anyCharacter: true, escape: escapeJson },
  'js-string': { unsafe: /["'`\\<>\0-\x1f\u2028\u2029]|\$(?=\{)/g, anyCharacter: true, escape: escapeJson },
  /** For a destination in angle brackets whose spaces must stay: they keep the surrounding text from becoming a link. */
  'markdown-with-spaces': {
    unsafe: /%20|[()[\]\\|<>"'`\x01-\x20\x7f]|&(?=#?\w+;)/g,
    anyCharacter: true,
    escape: (found) => (found === '%20' || found === ' ' ? ' ' : escapeMarkdown(found)),
  },
  'markdown-destination': {
    unsafe: /[()[\]\\|<>"'`\x01-\x20\x7f]|&(?=#?\w+;)/g,
    anyCharacter: true,
    escape: escapeMarkdown,
  },
  'markdown-autolink': percent(/[<>`|\0-\x20]/g),
  'markdown-html': percent(/[`|]/g),
  cdata: percent(/[<>]/g),
  srcset: percent(/[\t\n\f\r ]|,$/g),
  'url-list': percent(/[\t\n\f\r ]/g),
  'hls-quoted': percent(/["\n\r]/g),
  'refresh-double-quoted': percent(/"/g),
  'refresh-single-quoted': percent(/'/g),
} satisfies Record<string, Escaping>;

/** What no syntax escapes, and every encoding holds. */
export function isAlwaysSafe(text: string): boolean {
  return /^[\w!#$%*+./:;=?@~-]*$/.test(text);
}

/** `start` is where in the source the text goes. A text that `isSafe` is not read to find that out. */
export function escapeFor(
  context: Context | null,
  text: string,
  canEncode: Source['canEncode'],
  start: number,
  isSafe = false,
): string {
  if ((isSafe || isAlwaysSafe(text)) && context?.syntax !== 'markdown-with-spaces') return text;
  let escaped = text;
  for (let around = context; around !== null; around = around.outer) {
    const syntax: Escaping = SYNTAXES[around.isInCdata?.(start) ? 'cdata' : around.syntax];
    escaped = replaceEach(escaped, syntax.unsafe, (found) => syntax.escape(found[0]));
    if (syntax.anyCharacter && canEncode !== null) {
      escaped = escaped.replace(/[^\0-\x7f]/gu, (found) => (canEncode(found) ? found : syntax.escape(found)));
    }
  }
  return escaped;
}

/** A span may start in a CDATA section and end outside it, or the reverse. Returns the marker that replacing it removes. */
export function lostMarker(context: Context | null, start: number, end: number): string {
  let outermost = context;
  while (outermost?.outer) outermost = outermost.outer;
  const isInCdata = outermost?.isInCdata;
  if (isInCdata === undefined || isInCdata(start) === isInCdata(end)) return '';
  return isInCdata(start) ? ']]>' : '<![CDATA[';
}
