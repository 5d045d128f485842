import { isUtf8 } from 'node:buffer';
import { getBOMEncoding, labelToName } from '@exodus/bytes/encoding.js';
import sniffHtmlEncoding from 'html-encoding-sniffer';
import type { Format } from '../../formats/media-type.js';

export interface Sniffed {
  encoding: string;
  /** A guess gives way to a `meta` that the parser meets later. */
  guessed: boolean;
}

const XML_DECLARATION = /^<\?xml\s[^>]*?encoding\s*=\s*["']([^"'>]*)["']/;
const CHARSET_RULE = /^@charset "([^"]*)";/;

/** Byte-order mark, then the Content-Type charset, then the document's own word, then UTF-8 if it fits. */
export function sniffEncoding(bytes: Buffer, format: Format, charset: string | undefined): Sniffed {
  const declared = nameOf(getBOMEncoding(bytes)) ?? nameOf(charset) ?? declaredInside(bytes, format);
  if (declared) return { encoding: declared, guessed: false };
  return { encoding: isUtf8(bytes) ? 'UTF-8' : 'windows-1252', guessed: true };
}

/** The encoding that a label inside the document stands for. Text that could be read as ASCII is not UTF-16. */
export function encodingOfInnerLabel(label: string | undefined): string | null {
  const name = nameOf(label);
  if (name === 'UTF-16LE' || name === 'UTF-16BE') return 'UTF-8';
  return name === 'x-user-defined' ? 'windows-1252' : name;
}

/** https://encoding.spec.whatwg.org/#get-an-output-encoding */
export function outputEncoding(encoding: string): string {
  return encoding.startsWith('UTF-16') || encoding === 'replacement' ? 'UTF-8' : encoding;
}

function nameOf(label: string | null | undefined): string | null {
  return label ? labelToName(label) : null;
}

function declaredInside(bytes: Buffer, format: Format): string | null {
  const head = bytes.toString('latin1', 0, 1024);
  if (format === 'css') return encodingOfInnerLabel(CHARSET_RULE.exec(head)?.[1]);
  if (head.startsWith('<\0?\0x\0')) return 'UTF-16LE';
  if (head.startsWith('\0<\0?\0x')) return 'UTF-16BE';
  const fromMeta = format === 'html' && /charset/i.test(head) ? prescan(bytes) : null;
  return fromMeta ?? encodingOfInnerLabel(XML_DECLARATION.exec(head)?.[1]);
}

/** https://html.spec.whatwg.org/#prescan-a-byte-stream-to-determine-its-encoding */
function prescan(bytes: Buffer): string | null {
  try {
    return sniffHtmlEncoding(bytes, { defaultEncoding: '' }) || null;
  } catch {
    // The sniffer throws on content="charset=". A later meta is still found, by the parser.
    return null;
  }
}
