/** What links and definitions share: https://spec.commonmark.org/0.31.2/#links */

import { decodeHTMLStrict } from 'entities/decode';
import { replaceEach } from '../../text/string-builder.js';
import { matchEnd } from './raw-html.js';

export interface LinkDestination {
  /** Without its angle brackets. */
  start: number;
  end: number;
  after: number;
}

export interface Definition {
  label: [start: number, end: number];
  destination: LinkDestination;
  /** Where the next line starts. */
  after: number;
}

export const LABEL = /\[(?:[^[\]\\]|\\[\s\S]){0,999}\]/y;
const SPACE = /[\t\n\r ]*/y;
const LINE_END = /[\t ]*(?:\r\n?|\n|$)/y;
const ESCAPE = /\\[!-/:-@[-`{-~]|&#?\w{1,32};/g;
const MOST_PARENTHESES = 32;
const TITLE_CLOSERS: Record<string, string> = { '"': '"', "'": "'", '(': ')' };

export function skipSpace(text: string, at: number): number {
  return matchEnd(SPACE, text, at);
}

export function destinationAt(text: string, start: number): LinkDestination | undefined {
  const isBracketed = text[start] === '<';
  let depth = 0;
  let at = isBracketed ? start + 1 : start;
  for (; at < text.length; at += 1) {
    const character = text[at];
    if (character === '\\' && /[!-~]/.test(text[at + 1] ?? '')) at += 1;
    else if (isBracketed) {
      if (character === '>') return { start: start + 1, end: at, after: at + 1 };
      if (character === '<' || character === '\n' || character === '\r') return undefined;
    } else if (character <= ' ' || character === '\x7f' || (character === ')' && depth === 0)) break;
    else if (character === ')') depth -= 1;
    else if (character === '(' && ++depth > MOST_PARENTHESES) return undefined;
  }
  return isBracketed || depth > 0 ? undefined : { start, end: at, after: at };
}

/** The index after the title that follows a destination, or -1 if there is none. */
export function endOfTitle(text: string, afterDestination: number): number {
  const start = skipSpace(text, afterDestination);
  const closer = start > afterDestination ? TITLE_CLOSERS[text[start]] : undefined;
  for (let at = start + 1; closer !== undefined && at < text.length; at += text[at] === '\\' ? 2 : 1) {
    if (text[at] === closer) return at + 1;
    if (text[at] === text[start]) break;
  }
  return -1;
}

function definitionAt(text: string, from: number): Definition | undefined {
  const start = skipSpace(text, from);
  const end = matchEnd(LABEL, text, start);
  if (end === -1 || text[end] !== ':' || skipSpace(text, start + 1) === end - 1) return undefined;
  const destination = destinationAt(text, skipSpace(text, end + 1));
  if (destination === undefined || destination.after === destination.start) return undefined;
  const titleEnd = endOfTitle(text, destination.after);
  const afterTitle = titleEnd === -1 ? -1 : matchEnd(LINE_END, text, titleEnd);
  const after = afterTitle === -1 ? matchEnd(LINE_END, text, destination.after) : afterTitle;
  return after === -1 ? undefined : { label: [start + 1, end - 1], destination, after };
}

export function* definitionsIn(paragraph: string): Generator<Definition, void> {
  for (let found = definitionAt(paragraph, 0); found !== undefined; found = definitionAt(paragraph, found.after))
    yield found;
}

export function isOnlyDefinitions(paragraph: string): boolean {
  let end = 0;
  for (const { after } of definitionsIn(paragraph)) end = after;
  return end === paragraph.length;
}

export function normalisedLabel(label: string): string {
  return label
    .replace(/[\t\n\r ]+/g, ' ')
    .trim()
    .toLowerCase()
    .toUpperCase();
}

export function unescapeMarkdown(written: string): string {
  return /[\\&]/.test(written)
    ? replaceEach(written, ESCAPE, ([found]) => (found[0] === '&' ? decodeHTMLStrict(found) : found[1]))
    : written;
}
