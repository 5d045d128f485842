/**
 * pywb looks a POST up as a GET that has the method and the body in its query. This follows `MethodQueryCanonicalizer`
 * in pywb 2.10. warcio's `postToGetUrl` differs from it for forms, plain text, uploads and empty JSON values.
 * What remains: AMF is not decoded, and JSON is read as JavaScript reads it, which rounds integers past 2^53.
 */

import { isUtf8 } from 'node:buffer';
import { asBuffer } from '../../bytes.js';
import { percentEncodeByte } from '../../url/percent-encoding.js';

export interface SentBody {
  method: string;
  contentType: string | undefined;
  body: Uint8Array;
}

/** Replay tools look at no more of a request's body. */
export const LONGEST_QUERY = 4096;

/**
 * The URLs under which a request is indexed. pywb's look-up decodes the `+` of a form to a space. Indexers leave it, so
 * a form with a space has both.
 */
export function lookedUpUrls(url: string, { method, contentType = '', body }: SentBody): string[] {
  const hasQuery = /^(?:POST|PUT)$/.test(method) && body.length > 0;
  // Python counts code points.
  const query = hasQuery ? [...queryOf(contentType, asBuffer(body)).slice(0, 2 * LONGEST_QUERY)] : [];
  const start = `${url}${url.includes('?') ? '&' : '?'}__wb_method=${method}`;
  const whole = query.length === 0 ? start : `${start}&${query.slice(0, LONGEST_QUERY).join('')}`;
  return whole.includes(' ') ? [whole, whole.replaceAll(' ', '+')] : [whole];
}

function queryOf(contentType: string, body: Buffer): string {
  const asBinary = (): string => `__wb_post_data=${body.toString('base64', 0, LONGEST_QUERY)}`;
  if (contentType.startsWith('application/x-www-form-urlencoded'))
    return isUtf8(body) ? unquotePlus(body.toString('latin1', 0, 16 * LONGEST_QUERY)) : asBinary();
  if (contentType.startsWith('multipart/')) return multipartQuery(contentType, body) ?? asBinary();
  if (contentType.startsWith('application/json')) return jsonQuery(body) ?? '';
  return (contentType.startsWith('text/plain') ? jsonQuery(body) : undefined) ?? asBinary();
}

function multipartQuery(contentType: string, body: Buffer): string | undefined {
  const [, boundary] = /;\s*boundary="?([^";]+)/i.exec(contentType) ?? [];
  if (boundary === undefined) return undefined;
  const parts = `\r\n${body.toString('latin1')}`.split(`\r\n--${boundary}`, LONGEST_QUERY).slice(1, -1);
  const fields = parts.map((part) => {
    const [head] = part.split('\r\n\r\n', 1);
    const [, name = 'None'] = /[; ]name="([^"]*)"/i.exec(head) ?? [];
    return `${quotePlus(name)}=${quotePlus(part.slice(head.length + 4))}`;
  });
  return fields.join('&');
}

/** Each value under its innermost name. A name that comes again is numbered. Undefined if it is not JSON. */
function jsonQuery(body: Buffer): string | undefined {
  const counts = new Map<string, number>();
  const fields: string[] = [];
  const quoted = (text: string): string => quotePlus(Buffer.from(text).toString('latin1'));
  const visit = (value: unknown, name: string): void => {
    if (typeof value === 'object' && value !== null) {
      for (const [key, inner] of Object.entries(value)) visit(inner, Array.isArray(value) ? name : key);
    } else if (name !== '' && fields.length < LONGEST_QUERY) {
      const count = (counts.get(name) ?? 0) + 1;
      counts.set(name, count);
      fields.push(`${quoted(count === 1 ? name : `${name}.${count}_`)}=${quoted(String(value))}`);
    }
  };
  try {
    visit(JSON.parse(new TextDecoder('utf-8', { fatal: true }).decode(body)), '');
    return fields.join('&');
  } catch {
    return undefined;
  }
}

/** Python's `quote_plus`. A character stands for a byte. */
function quotePlus(bytes: string): string {
  return bytes
    .slice(0, LONGEST_QUERY)
    .replace(/[^\w.~ -]/g, percentEncodeByte)
    .replaceAll(' ', '+');
}

function unquotePlus(bytes: string): string {
  const byteOf = (_: string, hex: string): string => String.fromCharCode(Number.parseInt(hex, 16));
  return Buffer.from(bytes.replaceAll('+', ' ').replace(/%([0-9a-f]{2})/gi, byteOf), 'latin1').toString();
}
