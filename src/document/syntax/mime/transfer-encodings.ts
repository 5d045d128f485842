/** The transfer encodings of a part, undone and redone: https://www.rfc-editor.org/rfc/rfc2045#section-6 */

import { allocate, toBytes, toText } from '#platform';
import { concatenated } from '../../../bytes.js';
import { percentEncodeByte } from '../../../url/percent-encoding.js';
import { replaceEach, StringBuilder } from '../../text/string-builder.js';

/** A span of a part's content, and the bytes that take its place. */
export interface Edit {
  start: number;
  end: number;
  bytes: Uint8Array;
}

/** The body of a part, decoded. */
export interface Transfer {
  content: Uint8Array;
  /** The offset in the body of an offset in the content. Undefined for base64, where none corresponds. */
  locate: ((offset: number) => number) | undefined;
  /** The body with the edits made. They come in order. */
  encode(edits: readonly Edit[]): { body: Uint8Array; hasLongLine: boolean };
}

const LONGEST_ENCODED_LINE = 76;
const LONGEST_LINE = 998;

/** Undefined for an encoding that is not known. `lineBreak` is the one that the message uses. */
export function decodeTransfer(name: string, body: Uint8Array, lineBreak: string): Transfer | undefined {
  if (name === 'base64') return fromBase64(body, lineBreak);
  if (name === 'quoted-printable') return fromQuotedPrintable(body, lineBreak);
  if (!/^(?:[78]-?bit|binary|)$/.test(name)) return undefined;
  const encode: Transfer['encode'] = (edits) =>
    name === 'binary' ? { body: edited(body, edits), hasLongLine: false } : withShortLines(body, edits, lineBreak);
  return { content: body, locate: (offset) => offset, encode };
}

function edited(content: Uint8Array, edits: readonly Edit[]): Uint8Array {
  const parts = edits.flatMap(({ start, bytes }, index) => [content.subarray(edits[index - 1]?.end, start), bytes]);
  return concatenated([...parts, content.subarray(edits.at(-1)?.end)]);
}

function fromBase64(body: Uint8Array, lineBreak: string): Transfer {
  const whole = toText(body, 'latin1');
  // A mailing list may add its footer as plain text, which is no part of the content.
  const footer = whole.search(/(?<=[=\n]\r?)\n(?![A-Za-z0-9+/=]*[\t\r ]*$)/m);
  const text = footer === -1 ? whole : whole.slice(0, footer);
  // Some mailers pad each line, and decoding stops at the first padding.
  const content = toBytes(
    replaceEach(text, /[^=]+|=+/g, ([run]) => toText(toBytes(run, 'base64'), 'latin1')),
    'latin1',
  );
  const encode: Transfer['encode'] = (edits) => {
    const bytes = edited(content, edits);
    // Only padding tells a reader that the content ends before a footer.
    const padded = footer !== -1 && bytes.length % 3 === 0 ? concatenated([bytes, toBytes('\n', 'latin1')]) : bytes;
    const lines = toText(padded, 'base64').replace(/.{76}(?=.)/g, `$&${lineBreak}`);
    return { body: toBytes(lines + whole.slice(text.trimEnd().length), 'latin1'), hasLongLine: false };
  };
  return { content, locate: undefined, encode };
}

function fromQuotedPrintable(body: Uint8Array, lineBreak: string): Transfer {
  const text = toText(body, 'latin1');
  const content = allocate(body.length);
  /** For each byte of the content, where in the body it starts. */
  const offsets = new Uint32Array(body.length + 1);
  const escapeOrSoftBreak = /=(?:([0-9a-f]{2})|[\t ]{0,80}(?:\r?\n|$))/iy;
  let length = 0;
  for (let at = 0; at < body.length; ) {
    escapeOrSoftBreak.lastIndex = at;
    const [found = text[at], hex] = (text[at] === '=' && escapeOrSoftBreak.exec(text)) || [];
    const isSoftBreak = hex === undefined && found[0] === '=' && (found.length > 1 || at + 1 === body.length);
    offsets[length] = at;
    if (!isSoftBreak) content[length++] = hex === undefined ? body[at] : Number.parseInt(hex, 16);
    at += found.length;
  }
  offsets[length] = body.length;

  const encode: Transfer['encode'] = (edits) => {
    const inBody = edits.map(({ start, end, bytes }) => {
      const encoded = toText(bytes, 'latin1').replace(/[^!-<>-~]/g, (byte) =>
        percentEncodeByte(byte).replace('%', '='),
      );
      return { start: offsets[start], end: offsets[end], bytes: toBytes(encoded, 'latin1') };
    });
    return { body: withEditedLines(body, inBody, (line) => folded(line, lineBreak)), hasLongLine: false };
  };
  return { content: content.subarray(0, length), locate: (offset) => offsets[offset], encode };
}

/**
 * Adds soft breaks to a quoted-printable line, never inside an escape. A "-" or "From " that would start a line is
 * escaped, so that it cannot look like a boundary.
 */
function folded(line: string, lineBreak: string): string {
  const pieces = new StringBuilder();
  let at = 0;
  let lead = '';
  while (lead.length + line.length - at > LONGEST_ENCODED_LINE) {
    const end = at + LONGEST_ENCODED_LINE - 1 - lead.length;
    const cut = line[end - 1] === '=' ? end - 1 : line[end - 2] === '=' ? end - 2 : end;
    pieces.append(`${lead}${line.slice(at, cut)}=${lineBreak}`);
    lead = line[cut] === '-' ? '=2D' : line.startsWith('From ', cut) ? '=46' : '';
    at = lead === '' ? cut : cut + 1;
  }
  return pieces.toString() + lead + line.slice(at);
}

/** Without an encoding, a line can be broken only where HTML does not care: after the name of a tag that has an edit. */
function withShortLines(body: Uint8Array, edits: readonly Edit[], lineBreak: string): ReturnType<Transfer['encode']> {
  let hasLongLine = false;
  const mend = (line: string, editStarts: number[], lengthBefore: number): string => {
    // A whole nested message is one edit, with lines of its own.
    if (line.length <= LONGEST_LINE || lengthBefore > LONGEST_LINE || line.includes('\n')) return line;
    const spaces = editStarts.flatMap((start) => {
      const open = line.lastIndexOf('<', start);
      const [tag] = /^<[a-z][\w:-]*(?= [^>]*$)/i.exec(line.slice(open, start)) ?? [];
      return open === -1 || tag === undefined ? [] : open + tag.length;
    });
    const lines: string[] = [];
    let from = 0;
    for (const [index, space] of spaces.entries()) {
      if (space < from || (spaces[index + 1] ?? line.length) - from <= LONGEST_LINE) continue;
      lines.push(line.slice(from, space));
      from = space;
    }
    lines.push(line.slice(from));
    hasLongLine ||= lines.some(({ length }) => length > LONGEST_LINE);
    return lines.join(lineBreak);
  };
  return { body: withEditedLines(body, edits, mend), hasLongLine };
}

/** Makes the edits, and has `mend` look at each line that they touch. */
function withEditedLines(
  body: Uint8Array,
  edits: readonly Edit[],
  mend: (line: string, editStarts: number[], lengthBefore: number) => string,
): Uint8Array {
  const text = toText(body, 'latin1');
  const lineEnd = /\r?\n|$/g;
  const result = new StringBuilder();
  let copied = 0;
  for (let index = 0; index < edits.length; ) {
    const lineStart = text.slice(0, edits[index].start).lastIndexOf('\n') + 1;
    const line = new StringBuilder();
    const editStarts: number[] = [];
    let [at, end] = [lineStart, -1];
    do {
      const { start, end: editEnd, bytes } = edits[index++];
      editStarts.push(line.length + start - at);
      line.append(text.slice(at, start) + toText(bytes, 'latin1'));
      at = lineEnd.lastIndex = editEnd;
      if (end < at) end = lineEnd.exec(text)?.index ?? text.length;
    } while (index < edits.length && edits[index].start <= end);
    result.append(
      text.slice(copied, lineStart) + mend(line.toString() + text.slice(at, end), editStarts, end - lineStart),
    );
    copied = end;
  }
  return toBytes(result.toString() + text.slice(copied), 'latin1');
}
