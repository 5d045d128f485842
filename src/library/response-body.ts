/**
 * The content of a Response.
 *
 * The hazard: Content-Encoding does not tell whether a body is still compressed. `fetch` decodes the body and keeps the
 * header, and so does a copy of its response, while a Response made of stored bytes has them as they are.
 * The decision: the bytes tell. What is neither text nor can be decoded is an error.
 */

import { decompressor, isUtf8, toBytes } from '#platform';
import { concatenated } from '../bytes.js';
import { openingOf } from '../document/formats/opening.js';
import { isBinary } from '../document/formats/unread.js';
import { AbsolutizeError, hasCode, messageOf, quote } from '../errors.js';
import { type Limits, limitExceeded } from '../limits.js';
import { splitList } from '../option-table.js';

const MOST_CODINGS = 3;

export async function readStream(
  stream: ReadableStream<Uint8Array | string> | null,
  limits: Limits,
): Promise<Uint8Array> {
  const reader = stream?.getReader();
  const parts: Uint8Array[] = [];
  for (let length = 0, part = await reader?.read(); part?.done === false; part = await reader?.read()) {
    // Fastify lets a stream give strings.
    const bytes = typeof part.value === 'string' ? toBytes(part.value, 'utf8') : part.value;
    parts.push(bytes);
    length += bytes.length;
    if (length <= limits.documentBytes) continue;
    // Not awaited: on a cloned response it settles only when the clone has been read.
    reader?.cancel().catch(() => {});
    throw limitExceeded('documentBytes', limits);
  }
  return concatenated(parts);
}

export async function withoutCodings(body: Uint8Array, header: string, limits: Limits): Promise<Uint8Array> {
  const codings = splitList(header.toLowerCase()).filter((coding) => coding !== 'identity');
  // Compressed data is valid UTF-8 only if it is tiny, and then its header has control characters.
  if (codings.length === 0 || (isUtf8(body) && body.subarray(0, 4).every(isTextByte))) return body;
  try {
    if (codings.length > MOST_CODINGS) throw new Error('there are too many codings');
    let content = body;
    for (const coding of codings.reverse()) {
      const decoder = decompressor(compressionFormatOf(coding, content));
      content = await readStream(new Blob([content as Uint8Array<ArrayBuffer>]).stream().pipeThrough(decoder), limits);
    }
    return content;
  } catch (error) {
    if (hasCode(error, 'limit-exceeded')) throw error;
    if (!isBinary(openingOf(body))) return body;
    const message = `The body is corrupt, or this runtime cannot decode ${quote(header)} (${messageOf(error)}).`;
    throw new AbsolutizeError('invalid-body', message);
  }
}

function isTextByte(byte: number): boolean {
  return byte >= 0x20 || byte === 0x09 || byte === 0x0a || byte === 0x0d;
}

/** https://compression.spec.whatwg.org/#supported-formats. Many servers leave out the zlib header of "deflate". */
function compressionFormatOf(coding: string, [first, second]: Uint8Array): string {
  if (coding === 'deflate') return (first & 0x0f) === 8 && (256 * first + second) % 31 === 0 ? coding : 'deflate-raw';
  return coding === 'br' ? 'brotli' : coding.replace(/^x-/, '');
}
