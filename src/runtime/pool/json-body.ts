import { isUtf8 } from 'node:buffer';
import { asBuffer } from '../../bytes.js';
import { recogniseHtmlField } from '../../document/formats/recognise.js';
import { type DocumentInput, withWarnings } from '../../document/read.js';
import { AbsolutizeError, messageOf } from '../../errors.js';
import { type Limits, limitExceeded } from '../../limits.js';
import { readOption } from '../../option-table.js';

const QUOTATION_MARK = 0x22;
const BACKSLASH = 0x5c;
/** An opening brace, an opening bracket or a comma comes before each value. */
const BEFORE_VALUE = new Set([0x7b, 0x5b, 0x2c]);

/** A request's JSON object. */
export function parseJsonBody(bytes: Uint8Array, limits: Limits): Record<string, unknown> {
  if (!isUtf8(bytes)) throw new AbsolutizeError('invalid-body', 'A JSON body must be UTF-8.');
  // "[{},{},…" takes twenty times its size as objects, and JSON.parse cannot be stopped.
  if (bytes.length > limits.links && countValues(bytes) > limits.links) throw limitExceeded('links', limits);
  let body: unknown;
  try {
    body = JSON.parse(
      asBuffer(bytes)
        .toString()
        .replace(/^\ufeff/, ''),
    );
  } catch (error) {
    throw new AbsolutizeError('invalid-body', `The body is not valid JSON: ${messageOf(error)}.`);
  }
  if (typeof body === 'object' && body !== null && !Array.isArray(body)) return body as Record<string, unknown>;
  throw new AbsolutizeError('invalid-body', 'A JSON body must be an object, such as {"html": "…", "url": "…"}.');
}

/** The document in the field `html` of a request's body. */
export function htmlFieldInput(body: DocumentInput, html: unknown, contentType: unknown): DocumentInput<string> {
  if (typeof html !== 'string') {
    throw new AbsolutizeError('invalid-body', 'A JSON body needs the field html, with the document as a string.');
  }
  const type = readOption('The field contentType', { type: 'text' }, contentType) as string | undefined;
  return withWarnings({ ...recogniseHtmlField(html, type), content: html, headers: body.headers }, body.warnings ?? []);
}

function countValues(bytes: Uint8Array): number {
  let count = 0;
  let inString = false;
  for (let at = 0; at < bytes.length; at += 1) {
    const byte = bytes[at];
    if (byte === QUOTATION_MARK) inString = !inString;
    else if (byte === BACKSLASH) at += 1;
    else if (!inString && BEFORE_VALUE.has(byte)) count += 1;
  }
  return count;
}
