/**
 * The encoding of a document that declares none.
 *
 * The hazard: a detector always has a favourite, even for one accented letter, and a wrong guess spoils links that
 * windows-1252 would have got right. The decision: it sees only the text around bytes beyond ASCII, chooses among the
 * encodings of the web, and is believed only if its favourite clearly beats windows-1252.
 * What remains: a word or two is too little, and related encodings can differ in letters that a page does not use.
 */

import { isAscii, isUtf8, toBytes, toText } from '#platform';
import { utf16Of } from './labels.js';
import type { EncodingTables } from './tables.js';

const FALLBACK = 'windows-1252';

/** The detector's names, and those of the Encoding Standard. */
const LATIN: Record<string, string> = {
  cp1252: FALLBACK,
  cp1250: 'windows-1250',
  'iso8859-2': 'ISO-8859-2',
  cp1254: 'windows-1254',
  cp1257: 'windows-1257',
  cp1258: 'windows-1258',
};
const ALL: Record<string, string> = {
  ...LATIN,
  cp1251: 'windows-1251',
  'koi8-r': 'KOI8-R',
  'koi8-u': 'KOI8-U',
  cp866: 'IBM866',
  'iso8859-5': 'ISO-8859-5',
  cp1253: 'windows-1253',
  'iso8859-7': 'ISO-8859-7',
  cp1255: 'windows-1255',
  cp1256: 'windows-1256',
  cp874: 'windows-874',
  cp932: 'Shift_JIS',
  euc_jis_2004: 'EUC-JP',
  cp949: 'EUC-KR',
  gb18030: 'GBK',
  big5hkscs: 'Big5',
};

const SAMPLE_BYTES = 16 * 1024;
/** ASCII that is kept on each side of other bytes, unless markup comes first. */
const CONTEXT_BYTES = 40;
const LEAST_CONFIDENCE = 0.06;
const FEW_BYTES = 8;
const LEAST_CONFIDENCE_ON_FEW = 0.1;
/** How many times the confidence in windows-1252 another encoding needs. */
const LEAST_LEAD = 1.35;

const BEYOND_ASCII = /[\x80-\xff]/g;
/** Four letters of one byte, or three characters of two. A no-break space is neither. */
const RUN = /[\x80-\x9f\xa1-\xff]{4,}|(?:[\x81-\x9f\xa1-\xff][@-~\x80-\xff]){3,}/g;
const ESC = 0x1b;
const UTF8_SEQUENCE = /[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}|[\xf0-\xf4][\x80-\xbf]{3}/g;

/** Valid UTF-8, and not one of the encodings that are made of ASCII bytes. */
export function isPlainUtf8(bytes: Uint8Array): boolean {
  return isUtf8(bytes) && utf16Of(bytes) === null && !isIso2022Jp(bytes);
}

export function guessEncoding(bytes: Uint8Array, tables: EncodingTables): string {
  const byForm = utf16Of(bytes) ?? (isIso2022Jp(bytes) ? 'ISO-2022-JP' : null);
  if (byForm !== null) return byForm;
  const sample = sampleOf(bytes);
  const beyondAscii = countMatches(sample, BEYOND_ASCII);
  // Text that is mostly valid UTF-8 counts as UTF-8, despite a truncated character or a stray byte.
  if (countMatches(sample.replace(UTF8_SEQUENCE, ''), BEYOND_ASCII) < beyondAscii / 3) return 'UTF-8';

  // Other scripts spell whole words beyond ASCII. Latin text has such letters one by one.
  const inRuns = countMatches((sample.match(RUN) ?? []).join(''), BEYOND_ASCII);
  const names = inRuns > beyondAscii / 3 ? ALL : LATIN;
  const options = { includeEncodings: Object.keys(names), ignoreThreshold: true, compatNames: false };
  const ranking = tables.detector().detectAll(toBytes(sample, 'latin1'), options);
  const [{ encoding, confidence }] = ranking;
  const inFallback = ranking.find((result) => result.encoding === 'cp1252')?.confidence ?? 0;
  const least = beyondAscii < FEW_BYTES ? LEAST_CONFIDENCE_ON_FEW : LEAST_CONFIDENCE;
  return (confidence >= Math.max(least, LEAST_LEAD * inFallback) && names[encoding ?? '']) || FALLBACK;
}

function isIso2022Jp(bytes: Uint8Array): boolean {
  const first = bytes.indexOf(ESC);
  return first !== -1 && /^.\$[@B]/s.test(toText(bytes, 'latin1', first, first + 3)) && isAscii(bytes);
}

/** The first stretches of text that have bytes beyond ASCII, as one character a byte. */
function sampleOf(bytes: Uint8Array): string {
  const isMarkup = (at: number): boolean => '<>"\n'.includes(String.fromCharCode(bytes[at]));
  let sample = '';
  let taken = 0;
  for (let at = 0; at < bytes.length && sample.length < SAMPLE_BYTES; at += 1) {
    if (bytes[at] < 0x80) continue;
    let start = at;
    while (start > Math.max(taken, at - CONTEXT_BYTES) && !isMarkup(start - 1)) start -= 1;
    for (taken = at; taken < bytes.length && taken <= at + CONTEXT_BYTES && !isMarkup(taken); taken += 1) {
      if (bytes[taken] >= 0x80) at = taken;
      // Ending on a byte that no character continues with keeps multi-byte text whole.
      if (taken - start > SAMPLE_BYTES && (bytes[taken] < 0x30 || taken - start > 16 * SAMPLE_BYTES)) break;
    }
    sample += `${toText(bytes, 'latin1', start, taken)} `;
  }
  return sample;
}

function countMatches(text: string, pattern: RegExp): number {
  return text.length - text.replace(pattern, '').length;
}
