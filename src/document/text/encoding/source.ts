/**
 * A document as the scanners read it.
 *
 * The hazard: decoding and encoding again can change bytes (invalid sequences, the duplicates of Shift_JIS), and
 * costs more than all the scanning. The decision: all syntax is ASCII, so the scanners read a view in which
 * ASCII characters stand for themselves and all others are merely not ASCII. Only URLs are decoded, and
 * output is spliced from the original bytes.
 */

import { getBOMEncoding, TextDecoder } from '@exodus/bytes/encoding-lite.js';
import { createSinglebyteEncoder } from '@exodus/bytes/single-byte.js';
import { toBytes, toText } from '#platform';
import { byteSwapped } from '../../../bytes.js';
import { View } from '../view.js';
import { mapIso2022Jp } from './iso-2022-jp.js';
import type { EncodingTables } from './tables.js';
import { maskTrailBytes } from './trail-bytes.js';

export interface Source {
  /** The name of the encoding in the Encoding Standard. */
  encoding: string;
  /** Without a byte-order mark. */
  view: View;
  /** Whether the view holds the characters themselves, and not the bytes of the input. */
  isDecoded: boolean;
  /** The true characters of a span of the view. */
  decode(start: number, end: number): string;
  /** Where a span of the view starts and ends in the input. */
  inputStart(index: number): number;
  inputEnd(index: number): number;
  /** Null if the encoding holds every character. */
  canEncode: ((character: string) => boolean) | null;
  /** The bytes that put `replacement` in place of a span, as one character a byte. Null for UTF-8, which the platform writes. */
  encode: ((replacement: string, start: number, end: number) => string) | null;
}

const NOT_ASCII = /[^\0-\x7f]/;
const MULTI_BYTE = new Set(['GBK', 'gb18030', 'Big5', 'EUC-JP', 'ISO-2022-JP', 'Shift_JIS', 'EUC-KR']);

export function stringSource(input: string): Source {
  const skipped = input.startsWith('\ufeff') ? 1 : 0;
  return decodedSource('UTF-8', input.slice(skipped), (index) => index + skipped);
}

export function byteSource(bytes: Uint8Array, encoding: string, tables: EncodingTables): Source {
  if (encoding === 'UTF-16LE' || encoding === 'UTF-16BE') return utf16Source(bytes, encoding);
  if (encoding === 'ISO-2022-JP') return iso2022JpSource(bytes, tables);
  // The labels of encodings that browsers refuse to read: they show one replacement character.
  if (encoding === 'replacement') return decodedSource(encoding, '', () => 0);
  return asciiCompatibleSource(bytes, encoding, tables);
}

function decodedSource(encoding: string, text: string, toInput: (index: number) => number): Source {
  return {
    encoding,
    view: new View(text),
    isDecoded: true,
    decode: (start, end) => text.slice(start, end),
    inputStart: toInput,
    inputEnd: toInput,
    canEncode: null,
    encode: null,
  };
}

function asciiCompatibleSource(input: Uint8Array, encoding: string, tables: EncodingTables): Source {
  const skipped = getBOMEncoding(input) === 'utf-8' ? 3 : 0;
  const bytes = skipped === 0 ? input : input.subarray(skipped);
  const { canEncode, encode } = encoding === 'UTF-8' ? { canEncode: null, encode: null } : encoderFor(encoding, tables);
  const view = new View(maskTrailBytes(bytes, encoding));
  let decoder: InstanceType<typeof TextDecoder> | undefined;
  const toInput = (index: number): number => index + skipped;
  const decode = (start: number, end: number): string => {
    const seen = view.slice(start, end);
    if (!NOT_ASCII.test(seen)) return seen;
    if (encoding === 'UTF-8') return toText(bytes, 'utf8', start, end);
    decoder ??= new TextDecoder(encoding, { ignoreBOM: true });
    return decoder.decode(bytes.subarray(start, end));
  };
  return { encoding, view, isDecoded: false, decode, inputStart: toInput, inputEnd: toInput, canEncode, encode };
}

function utf16Source(bytes: Uint8Array, encoding: string): Source {
  const skipped = getBOMEncoding(bytes) ? 2 : 0;
  const inOrder = (units: Uint8Array): Uint8Array => (encoding === 'UTF-16BE' ? byteSwapped(units) : units);
  const text = toText(inOrder(bytes.subarray(skipped, bytes.length - (bytes.length % 2))), 'utf16le');
  return {
    ...decodedSource(encoding, text, (index) => 2 * index + skipped),
    encode: (replacement) => toText(inOrder(toBytes(replacement, 'utf16le')), 'latin1'),
  };
}

function iso2022JpSource(bytes: Uint8Array, tables: EncodingTables): Source {
  const encoding = 'ISO-2022-JP';
  const { canEncode, encode } = encoderFor(encoding, tables);
  const { inputStart, inputEnd, withEscapes } = mapIso2022Jp(bytes);
  return {
    ...decodedSource(encoding, new TextDecoder(encoding).decode(bytes), inputStart),
    inputEnd,
    canEncode,
    encode: (replacement, start, end) => withEscapes(encode(replacement), start, end),
  };
}

function encoderFor(
  encoding: string,
  tables: EncodingTables,
): { canEncode: Source['canEncode']; encode(text: string): string } {
  const create = MULTI_BYTE.has(encoding) ? tables.multiByte(encoding) : createSinglebyteEncoder;
  let encoder: ((text: string) => Uint8Array) | undefined;
  const bytesOf = (text: string): Uint8Array => {
    encoder ??= create(encoding.toLowerCase());
    return encoder(text);
  };
  const verdicts = new Map<string, boolean>();
  // Some encoders accept a character and write another: Shift_JIS turns the yen sign into a backslash.
  const survives = (character: string): boolean => {
    try {
      return new TextDecoder(encoding, { ignoreBOM: true }).decode(bytesOf(character)) === character;
    } catch {
      return false;
    }
  };
  return {
    encode: (text) => (NOT_ASCII.test(text) ? toText(bytesOf(text), 'latin1') : text),
    canEncode(character) {
      if (!verdicts.has(character)) verdicts.set(character, survives(character));
      return verdicts.get(character) === true;
    },
  };
}
