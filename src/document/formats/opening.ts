/** The start of a document, used to detect its format when no type or file name gives it. */

import { asBytes, toText } from '#platform';
import { byteSwapped } from '../../bytes.js';
import { utf16Of } from '../text/encoding/labels.js';

/** In characters. Long enough for a licence comment, or for the headers that mail gathers in transit. */
const OPENING_LENGTH = 16 * 1024;
const ENDING_LENGTH = 256;

/** A comment, a processing instruction, or a doctype with its internal subset. */
const PROLOG_PART = /\s*(?:<!--.*?-->|<\?.*?>|<!doctype[^>[]*(?:\[.*?\]\s*)?>)/isy;
const START_TAG = /\s*<(?:[\w.-]+:)?([a-z_][\w.-]*)([^>]*)/iy;

export interface Opening {
  /** Without a byte-order mark or leading white space. Characters beyond ASCII may be wrong. */
  text: string;
  /** Whether `text` reaches the end of the document. */
  isWhole: boolean;
  /** The last characters, without trailing white space. */
  ending: string;
  /** The first element, if only a prolog comes before it. */
  root: Root | undefined;
}

export interface Root {
  /** Without its prefix, in lower case. */
  name: string;
  /** Its attributes as written. */
  attributes: string;
  /** What comes before it. */
  prolog: string;
}

export function openingOf(content: string | Uint8Array): Opening {
  const characters = typeof content === 'string' ? content : charactersOfBytes(asBytes(content));
  const { length } = characters;
  const text = characters.slice(0, OPENING_LENGTH).replace(/^(?:\xef\xbb\xbf|\s)+/, '');
  const ending = characters.slice(Math.max(length - ENDING_LENGTH, 0), length).trimEnd();
  return { text, isWhole: length <= OPENING_LENGTH, ending, root: rootOf(text) };
}

/** Whether the content may be a feed or a sitemap. It rules out nearly every page much faster than `openingOf`. */
export function mayStartAsData(content: string | Uint8Array): boolean {
  let start = '';
  for (let at = 0; start.length < 4 && at < Math.min(content.length, OPENING_LENGTH); at += 1) {
    const code = typeof content === 'string' ? content.charCodeAt(at) : content[at];
    if (code > 0x20 && code < 0x7f) start += String.fromCharCode(code);
  }
  return /^(?:\{"|<(?:\?xm|!--|rss|rdf|fee|url|sit))/i.test(start);
}

export function hasXmlDeclaration({ text }: Opening): boolean {
  return /^<\?xml\s+version/.test(text);
}

function charactersOfBytes(bytes: Uint8Array): { length: number; slice(start: number, end: number): string } {
  const encoding = utf16Of(bytes);
  if (encoding === null) return { length: bytes.length, slice: (start, end) => toText(bytes, 'latin1', start, end) };
  const length = bytes.length >> 1;
  const slice = (start: number, end: number): string => {
    const units = bytes.subarray(2 * start, 2 * Math.min(end, length));
    return toText(encoding === 'UTF-16BE' ? byteSwapped(units) : units, 'utf16le');
  };
  return { length, slice };
}

function rootOf(text: string): Root | undefined {
  let at = 0;
  for (PROLOG_PART.lastIndex = 0; PROLOG_PART.test(text); ) at = PROLOG_PART.lastIndex;
  START_TAG.lastIndex = at;
  const [, name, attributes] = START_TAG.exec(text) ?? [];
  return name === undefined ? undefined : { name: name.toLowerCase(), attributes, prolog: text.slice(0, at) };
}
