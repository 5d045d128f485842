/** From the labels of encodings to their names. https://encoding.spec.whatwg.org/#names-and-labels */

import { getBOMEncoding, labelToName } from '@exodus/bytes/encoding-lite.js';
import { toText } from '#platform';

/** The encoding that a byte-order mark gives, or else the charset of the Content-Type. */
export function outerEncoding(bytes: Uint8Array, charset: string | undefined): string | null {
  return encodingOfLabel(getBOMEncoding(bytes)) ?? encodingOfLabel(charset);
}

/** The encoding that a label inside the document stands for. Text that could be read as ASCII is not UTF-16. */
export function encodingOfInnerLabel(label: string | undefined): string | null {
  const name = encodingOfLabel(label);
  if (name === 'UTF-16LE' || name === 'UTF-16BE') return 'UTF-8';
  return name === 'x-user-defined' ? 'windows-1252' : name;
}

/** https://encoding.spec.whatwg.org/#get-an-output-encoding */
export function outputEncoding(encoding: string): string {
  return encoding.startsWith('UTF-16') || encoding === 'replacement' ? 'UTF-8' : encoding;
}

export function encodingOfLabel(label: string | null | undefined): string | null {
  return label ? labelToName(label) : null;
}

/** UTF-16 by its byte-order mark, or by the zero bytes of its first ASCII characters. */
export function utf16Of(bytes: Uint8Array): 'UTF-16LE' | 'UTF-16BE' | null {
  if (bytes[0] !== 0 && bytes[1] !== 0 && bytes[0] < 0xfe) return null;
  const start = toText(bytes, 'latin1', 0, 8);
  if (/^(?:\xff\xfe(?!\0\0)|(?:[\t\n\r -~]\0){4})/.test(start)) return 'UTF-16LE';
  return /^(?:\xfe\xff|(?:\0[\t\n\r -~]){4})/.test(start) ? 'UTF-16BE' : null;
}
