/**
 * `#platform` in browsers and edge workers. node.ts says what each function does.
 * The `buffer` package is not used: callers would get its class, and it decodes Latin-1 a character at a time.
 */

import type * as Node from './node.js';

const UTF8 = new TextDecoder('utf-8', { ignoreBOM: true });
const STRICT_UTF8 = new TextDecoder('utf-8', { fatal: true });
const ENCODER = new TextEncoder();
/** Well below every engine's limit. */
const MOST_ARGUMENTS = 8192;

export const allocate: typeof Node.allocate = (length) => new Uint8Array(length);

export const asBytes: typeof Node.asBytes = ({ buffer, byteOffset, byteLength }) => {
  const bytes = new Uint8Array(buffer, byteOffset, byteLength);
  // A browser's TextDecoder refuses memory that is shared or can be resized.
  return buffer instanceof ArrayBuffer && !buffer.resizable ? bytes : bytes.slice();
};

export function isAscii(bytes: Uint8Array): boolean {
  return bytes.every((byte) => byte < 0x80);
}

export function isUtf8(bytes: Uint8Array): boolean {
  try {
    STRICT_UTF8.decode(bytes);
    return true;
  } catch {
    return false;
  }
}

export const toText: typeof Node.toText = (whole, form, start, end) => {
  const bytes = whole.subarray(start, end);
  if (form === 'utf8') return UTF8.decode(bytes);
  if (form === 'latin1') return fromCodes(bytes);
  if (form === 'base64') return btoa(fromCodes(bytes));
  const units = new Uint16Array(bytes.length >> 1);
  for (let at = 0; at < units.length; at += 1) units[at] = bytes[2 * at] | (bytes[2 * at + 1] << 8);
  return fromCodes(units);
};

export const toBytes: typeof Node.toBytes = (text, form) => {
  if (form === 'utf8') return ENCODER.encode(text);
  if (form === 'base64') return toBytes(atob(strictBase64(text)), 'latin1');
  const bytes = new Uint8Array(form === 'latin1' ? text.length : 2 * text.length);
  if (form === 'latin1') for (let at = 0; at < text.length; at += 1) bytes[at] = text.charCodeAt(at);
  else for (let at = 0; at < bytes.length; at += 1) bytes[at] = text.charCodeAt(at >> 1) >> (8 * (at & 1));
  return bytes;
};

export const writeText: typeof Node.writeText = (target, at, text, form) => {
  const bytes = toBytes(text, form);
  target.set(bytes, at);
  return bytes.length;
};

export const decompressor: typeof Node.decompressor = (format) =>
  new DecompressionStream(format as 'gzip') as TransformStream<Uint8Array, Uint8Array>;

/** TextDecoder cannot do this: its "latin1" is windows-1252, and its UTF-16 replaces lone surrogates. */
function fromCodes(codes: Uint8Array | Uint16Array): string {
  const pieces: string[] = [];
  for (let at = 0; at < codes.length; at += MOST_ARGUMENTS)
    pieces.push(Reflect.apply(String.fromCharCode, null, codes.subarray(at, at + MOST_ARGUMENTS)));
  return pieces.join('');
}

function strictBase64(text: string): string {
  const digits = text
    .split('=', 1)[0]
    .replaceAll('-', '+')
    .replaceAll('_', '/')
    .replace(/[^\w+/]/g, '');
  return digits.length % 4 === 1 ? digits.slice(0, -1) : digits;
}
