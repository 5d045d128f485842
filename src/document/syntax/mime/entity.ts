/**
 * The structure of MIME: https://www.rfc-editor.org/rfc/rfc2046#section-5.1
 * The mail libraries are streams, or give no offsets. This works on spans of one text, for mail and uploads alike.
 */

import { toBytes, toText } from '#platform';
import type { Budget } from '../../../limits.js';
import { percentDecode } from '../../../url/percent-encoding.js';

/** A header block and the span of its body. */
export interface Entity {
  /** The first field of each name, unfolded, by its name in lower case. */
  headers: ReadonlyMap<string, string>;
  start: number;
  end: number;
}

const FIELD_NAME = /([!-9;-~]+)[\t ]*:/y;
const MOST_FIELDS = 10_000;

/** The headers end at a blank line, or at a line that is no field. */
export function readEntity(text: string, start: number, end: number): Entity {
  const headers = new Map<string, string>();
  const endOfLine = (from: number): number => Math.min(text.indexOf('\n', from) + 1 || end, end);
  let at = start;
  while (at < end) {
    FIELD_NAME.lastIndex = at;
    const [, name] = FIELD_NAME.exec(text) ?? [];
    const valueStart = FIELD_NAME.lastIndex;
    if (name === undefined) break;
    do at = endOfLine(at);
    while (at < end && (text[at] === ' ' || text[at] === '\t'));
    const key = name.toLowerCase();
    if (!headers.has(key) && headers.size < MOST_FIELDS) headers.set(key, unfolded(key, text.slice(valueStart, at)));
  }
  const isBlankLine = text[at] === '\n' || text.startsWith('\r\n', at);
  return { headers, start: isBlankLine ? endOfLine(at) : at, end };
}

const URL_FIELD = /^(?:content-(?:location|base)|base(?:-url)?)$/;
const MIME_FIELD = /^content-(?:type|disposition|transfer-encoding)$/;

function unfolded(name: string, value: string): string {
  if (URL_FIELD.test(name)) return urlIn(value);
  return (MIME_FIELD.test(name) ? withoutComments(value) : value).replace(/\r?\n/g, '').trim();
}

/** https://www.rfc-editor.org/rfc/rfc5322#section-3.2.2. Comments nest. One that never ends, or lies inside a word, is text. */
function withoutComments(value: string): string {
  let [kept, copied, depth, opened, isQuoted] = ['', 0, 0, 0, false];
  for (const { 0: token, index } of value.matchAll(/\\.|["()]/gs)) {
    if (token === '"' && depth === 0) isQuoted = !isQuoted;
    else if (token === '(' && !isQuoted && depth++ === 0) opened = index;
    else if (token === ')' && depth > 0 && --depth === 0 && !/^\w\w$/.test(value[opened - 1] + value[index + 1])) {
      kept += `${value.slice(copied, opened)} `;
      copied = index + 1;
    }
  }
  return kept + value.slice(copied);
}

/**
 * A URL may be folded, be written as encoded words, and have comments around it. Parentheses that belong to the URL
 * have no white space next to them. https://www.rfc-editor.org/rfc/rfc2557#section-4.4
 */
function urlIn(value: string): string {
  const rest = value.replace(/^\s*\((?:[^()]|\([^()]*\))*\)\s/, '');
  const comment = rest.search(/\s\(/);
  const written = comment !== -1 && withoutComments(rest.slice(comment)).trim() === '' ? rest.slice(0, comment) : rest;
  return written
    .replace(/\r?\n[\t ]*/g, '')
    .replace(/=\?[\w*-]{1,40}\?([bq])\?([^?\s]*)\?=[\t ]*/gi, (_, encoding: string, text: string) =>
      /b/i.test(encoding)
        ? toText(toBytes(text, 'base64'), 'latin1')
        : text.replace(/_|=([0-9a-f]{2})/gi, (_found, hex = '20') => String.fromCharCode(Number.parseInt(hex, 16))),
    )
    .trim();
}

export interface Multipart {
  parts: Entity[];
  /** Whether its last boundary came. */
  isWhole: boolean;
}

export function readMultipart(text: string, { start, end }: Entity, boundary: string, budget: Budget): Multipart {
  const body = text.slice(start, end);
  const delimiter = `--${boundary}`;
  const afterDelimiter = /(--)?[\t ]*(?:\r?\n|$)/y;
  const parts: Entity[] = [];
  let partStart = -1;
  const addPart = (partEnd: number): void => {
    budget.spend('parts', 1);
    parts.push(readEntity(text, start + partStart, start + Math.max(partEnd, partStart)));
  };
  for (let at = 0; at < body.length; at = body.indexOf('\n--', at) + 1 || body.length) {
    afterDelimiter.lastIndex = at + delimiter.length;
    const rest = body.startsWith(delimiter, at) ? afterDelimiter.exec(body) : null;
    if (rest === null) continue;
    // The line break before a delimiter belongs to it.
    if (partStart !== -1) addPart(at - (body[at - 2] === '\r' ? 2 : 1));
    if (rest[1] !== undefined) return { parts, isWhole: true };
    partStart = afterDelimiter.lastIndex;
  }
  if (partStart !== -1) addPart(body.length);
  return { parts, isWhole: false };
}

/** The value of a field before its parameters, in lower case. */
export function mainValue(field = ''): string {
  return /^[^\s;(/]*(?:\s*\/\s*[^\s;(]*)?/.exec(field)?.[0].replace(/\s/g, '').toLowerCase() ?? '';
}

/** A parameter of a field. Its value may be quoted, or cut into numbered pieces as RFC 2231 allows. */
export function parameterOf(field: string | undefined, name: string): string | undefined {
  const pieces: string[] = [];
  const parameter = /[;\s]([\w-]+)(?:\*(\d{1,2}))?(\*)?\s*=\s*(?:"((?:[^"\\]|\\.)*)"|([^;\s]*))/g;
  for (const [, key, index = '0', isExtended, quoted, bare] of (field ?? '').slice(0, 4096).matchAll(parameter)) {
    const value = quoted?.replace(/\\(.)/g, '$1') ?? bare;
    if (key.toLowerCase() === name)
      pieces[Number(index)] ??= isExtended ? percentDecode(value.replace(/^[^']*'[^']*'/, '')) : value;
  }
  return pieces.length === 0 ? undefined : pieces.join('');
}
