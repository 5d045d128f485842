/** The transfer encodings of a part, undone and redone: https://www.rfc-editor.org/rfc/rfc2045#section-6 */

import { allocate, toBytes, toText } from '#platform';
import { percentEncodeByte } from '../../../url/percent-encoding.js';
import { replaceEach, StringBuilder } from '../../text/string-builder.js';

/** A span of a part's content, and the bytes that take its place, as one character each. */
export interface Edit {
  start: number;
  end: number;
  bytes: string;
}

/** The body of a part, decoded. */
export interface Transfer {
  content: Uint8Array;
  /** The offset in the body of an offset in the content. Undefined for base64, where none corresponds. */
  locate: ((offset: number) => number) | undefined;
  /** The body with the edits made, which come in order. It is made piece by piece, so that it is never held whole. */
  encode(edits: readonly Edit[], onLongLine: () => void): Iterable<string>;
}

const LONGEST_ENCODED_LINE = 76;
const LONGEST_LINE = 998;

const EQUALS_SIGN = 0x3d;
const ESCAPE = /=[0-9a-f]{2}/iy;
const SOFT_BREAK = /=[\t ]{0,80}(?:\r?\n|$)/y;
/** Of this many bytes of content, only the first has its offset in the body stored. */
const STRIDE = 32;

/**
 * Undefined for an encoding that is not known. `text` is the body with one character for each byte, and `lineBreak` is
 * the one that the message uses.
 */
export function decodeTransfer(name: string, body: Uint8Array, text: string, lineBreak: string): Transfer | undefined {
  if (name === 'base64') return fromBase64(text, lineBreak);
  if (name === 'quoted-printable') return fromQuotedPrintable(body, text, lineBreak);
  if (!/^(?:[78]-?bit|binary|)$/.test(name)) return undefined;
  const encode: Transfer['encode'] = (edits, onLongLine) =>
    name === 'binary' ? edited(text, edits) : withShortLines(text, edits, lineBreak, onLongLine);
  return { content: body, locate: (offset) => offset, encode };
}

function* edited(text: string, edits: readonly Edit[]): Generator<string, void> {
  let copied = 0;
  for (const { start, end, bytes } of edits) {
    yield text.slice(copied, start) + bytes;
    copied = end;
  }
  yield text.slice(copied);
}

function fromBase64(whole: string, lineBreak: string): Transfer {
  // A mailing list may add its footer as plain text, which is no part of the content.
  const footer = whole.search(/(?<=[=\n]\r?)\n(?![A-Za-z0-9+/=]*[\t\r ]*$)/m);
  const text = footer === -1 ? whole : whole.slice(0, footer);
  // Some mailers pad each line, and decoding stops at the first padding.
  const content = toBytes(
    replaceEach(text, /[^=]+|=+/g, ([run]) => toText(toBytes(run, 'base64'), 'latin1')),
    'latin1',
  );
  const encode: Transfer['encode'] = (edits) => {
    const bytes = [...edited(toText(content, 'latin1'), edits)].join('');
    // Only padding tells a reader that the content ends before a footer.
    const padded = footer !== -1 && bytes.length % 3 === 0 ? `${bytes}\n` : bytes;
    const lines = toText(toBytes(padded, 'latin1'), 'base64').replace(/.{76}(?=.)/g, `$&${lineBreak}`);
    return [lines, whole.slice(text.trimEnd().length)];
  };
  return { content, locate: undefined, encode };
}

function fromQuotedPrintable(body: Uint8Array, text: string, lineBreak: string): Transfer {
  const isAt = (pattern: RegExp, at: number): boolean => {
    if (body[at] !== EQUALS_SIGN) return false;
    pattern.lastIndex = at;
    return pattern.test(text);
  };
  const afterSoftBreaks = (from: number): number => {
    let at = from;
    while (isAt(SOFT_BREAK, at)) at = SOFT_BREAK.lastIndex;
    return at;
  };
  const nextByte = (at: number): number => afterSoftBreaks(at + (isAt(ESCAPE, at) ? 3 : 1));

  const content = allocate(body.length);
  const offsets = new Uint32Array(Math.floor(body.length / STRIDE) + 1).fill(body.length);
  let length = 0;
  for (let at = afterSoftBreaks(0); at < body.length; at = nextByte(at)) {
    if (length % STRIDE === 0) offsets[length / STRIDE] = at;
    content[length++] = isAt(ESCAPE, at) ? Number.parseInt(text.slice(at + 1, at + 3), 16) : body[at];
  }

  const locate = (offset: number): number => {
    let at = offsets[Math.floor(offset / STRIDE)];
    for (let steps = offset % STRIDE; steps > 0; steps -= 1) at = nextByte(at);
    return at;
  };
  function* inBody(edits: readonly Edit[]): Generator<Edit, void> {
    for (const { start, end, bytes } of edits) {
      const encoded = bytes.replace(/[^!-<>-~]/g, (byte) => percentEncodeByte(byte).replace('%', '='));
      yield { start: locate(start), end: locate(end), bytes: encoded };
    }
  }
  const encode: Transfer['encode'] = (edits) => withEditedLines(text, inBody(edits), (line) => folded(line, lineBreak));
  return { content: content.subarray(0, length), locate, encode };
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
function withShortLines(
  text: string,
  edits: readonly Edit[],
  lineBreak: string,
  onLongLine: () => void,
): Iterable<string> {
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
    if (lines.some(({ length }) => length > LONGEST_LINE)) onLongLine();
    return lines.join(lineBreak);
  };
  return withEditedLines(text, edits.values(), mend);
}

/** Makes the edits, and has `mend` look at each line that they touch. */
function* withEditedLines(
  text: string,
  edits: Iterator<Edit, unknown>,
  mend: (line: string, editStarts: number[], lengthBefore: number) => string,
): Generator<string, void> {
  const lineEnd = /\r?\n|$/g;
  let copied = 0;
  for (let edit = edits.next(); !edit.done; ) {
    const lineStart = text.slice(0, edit.value.start).lastIndexOf('\n') + 1;
    const line = new StringBuilder();
    const editStarts: number[] = [];
    let [at, end] = [lineStart, -1];
    do {
      const { start, end: editEnd, bytes } = edit.value;
      editStarts.push(line.length + start - at);
      line.append(text.slice(at, start) + bytes);
      at = lineEnd.lastIndex = editEnd;
      if (end < at) end = lineEnd.exec(text)?.index ?? text.length;
      edit = edits.next();
    } while (!edit.done && edit.value.start <= end);
    yield text.slice(copied, lineStart) + mend(line.toString() + text.slice(at, end), editStarts, end - lineStart);
    copied = end;
  }
  yield text.slice(copied);
}
