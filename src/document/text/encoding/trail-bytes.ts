/**
 * In five encodings the second byte of a character can look like ASCII: in Shift_JIS "表" ends in a backslash,
 * which would escape the quote after it in CSS. No decoder reports byte offsets, so this finds those bytes.
 * https://encoding.spec.whatwg.org/#legacy-multi-byte-chinese-(simplified)-encodings and the sections after it.
 */

import { TextDecoder } from '@exodus/bytes/encoding-lite.js';
import { concatenated } from '../../../bytes.js';

const MASK = 0x80;
const WITH_ASCII_TRAILS = new Set(['GBK', 'gb18030', 'Big5', 'Shift_JIS', 'EUC-KR']);

/** By encoding, then by lead and trail byte: 1 if they make a character, 2 if not, 0 if not yet known. */
const knownPairs = new Map<string, Uint8Array>();

/** The bytes, with each trail byte in the ASCII range replaced by one outside it. */
export function maskTrailBytes(bytes: Uint8Array, encoding: string): Uint8Array {
  if (!WITH_ASCII_TRAILS.has(encoding)) return bytes;
  const masked = concatenated([bytes]);
  const isCharacter = pairTest(encoding);
  const leads = Uint8Array.from({ length: 256 }, (_, byte) => Number(isLead(byte, encoding)));
  const hasFourByteForms = encoding === 'GBK' || encoding === 'gb18030';
  for (let at = 0; at < bytes.length - 1; at += 1) {
    if (bytes[at] < 0x80 || leads[bytes[at]] === 0) continue;
    if (hasFourByteForms && isDigit(bytes[at + 1]) && isLead(bytes[at + 2], encoding) && isDigit(bytes[at + 3])) {
      masked[at + 1] = masked[at + 3] = MASK;
      at += 3;
    } else if (bytes[at + 1] >= 0x80 || isCharacter(bytes[at], bytes[at + 1])) {
      // An ASCII byte that completes no character is read again, as itself.
      at += 1;
      masked[at] = MASK;
    }
  }
  return masked;
}

function isLead(byte: number, encoding: string): boolean {
  if (encoding === 'Shift_JIS') return (byte >= 0x81 && byte <= 0x9f) || (byte >= 0xe0 && byte <= 0xfc);
  return byte >= 0x81 && byte <= 0xfe;
}

function isDigit(byte: number): boolean {
  return byte >= 0x30 && byte <= 0x39;
}

function pairTest(encoding: string): (lead: number, trail: number) => boolean {
  const pairs = knownPairs.get(encoding) ?? new Uint8Array(0x10000);
  knownPairs.set(encoding, pairs);
  const decoder = new TextDecoder(encoding);
  return (lead, trail) => {
    const pair = (lead << 8) | trail;
    pairs[pair] ||= decoder.decode(Uint8Array.of(lead, trail)).startsWith('\ufffd') ? 2 : 1;
    return pairs[pair] === 1;
  };
}
