/**
 * https://url.spec.whatwg.org/#concept-basic-url-parser, by way of the platform's URL.
 *
 * Its corrections: a query is encoded in the document's encoding, a base with an opaque path takes only
 * fragments, a base keeps its empty query, and an overlong host is invalid, because Punycode takes quadratic time.
 * The commonest references skip the parser: the patterns below admit only what it would leave untouched.
 */

import { percentEncodeAfterEncoding } from '@exodus/bytes/whatwg.js';
import type { Dialect, Resolve } from './dialect.js';
import { parseUrl } from './platform-url.js';

export const SCHEME = /^[a-z][a-z0-9+.-]*:/i;
const SPECIAL_SCHEME = /^(?:https?|wss?|ftp|file):/i;
/** The schemes whose queries follow the document's encoding. */
const LEGACY_QUERY_SCHEME = /^(?:https?|ftp|file):/i;
const SPECIAL_QUERY_SET = ' "#\'<>';

/** A domain that needs no IDNA and cannot be an IPv4 address, as its last label starts with a letter. */
const PLAIN_HOST = '(?:(?!xn--)[a-z0-9-]{1,63}\\.){0,8}(?!xn--)[a-z][a-z0-9-]{0,62}';
const PLAINLY_ABSOLUTE = new RegExp(`https?://${PLAIN_HOST}|(?:data|javascript|mailto|tel):(?=\\w)`, 'y');
const PLAIN_AUTHORITY = new RegExp(`^(?:https?:)?//${PLAIN_HOST}/`);
/** A character that some component escapes, or something like a dot segment. */
const NEEDS_PARSER = /[^\w!#$%&()*+,./:;=?@~-]|(?:^|\/)(?:\.|%2e)/i;
const AUTHORITY = /^(?:(?:https?|wss?|ftp|file):[/\\]*|[/\\]{2,})([^/\\?#]*)/i;
/** Twice what DNS allows. */
const LONGEST_HOST = 512;
const INHERITS_QUERY = /^(?:[a-z]+:)?(?:#|$)/i;

const MOST_REMEMBERED = 4096;
const LONGEST_REMEMBERED = 1024;

/** Steps 1 to 3 of the parser: drops controls and spaces at both ends, and tabs and line breaks anywhere. */
export function stripUrl(input: string): string {
  let start = 0;
  let end = input.length;
  while (start < end && input.charCodeAt(start) <= 0x20) start += 1;
  while (end > start && input.charCodeAt(end - 1) <= 0x20) end -= 1;
  const trimmed = end - start === input.length ? input : input.slice(start, end);
  return /[\t\n\r]/.test(trimmed) ? trimmed.replace(/[\t\n\r]/g, '') : trimmed;
}

/** Whether a span of text starts in a way that makes it a valid absolute URL in every dialect, whatever follows. */
export function isPlainlyAbsoluteAt(text: string, start: number, end: number): boolean {
  PLAINLY_ABSOLUTE.lastIndex = start;
  if (!PLAINLY_ABSOLUTE.test(text)) return false;
  const after = PLAINLY_ABSOLUTE.lastIndex;
  const next = text[after];
  return after === end || (after < end && (next === '/' || next === '?' || next === '#' || text[after - 1] === ':'));
}

/** "http:g" is relative to an http base, and absolute anywhere else. */
function isAbsolute(reference: string, base: string | null): boolean {
  if (reference[0] === '/' || reference[0] === '#' || !SCHEME.test(reference)) return false;
  const afterScheme = reference.indexOf(':') + 1;
  if (base === null || reference.startsWith('//', afterScheme) || !SPECIAL_SCHEME.test(reference)) return true;
  return !base.startsWith(reference.slice(0, afterScheme).toLowerCase());
}

function parse(reference: string, base?: string): string | null {
  const authority = (reference.length > LONGEST_HOST && AUTHORITY.exec(reference)?.[1]) || '';
  const hostLength = authority.length - authority.lastIndexOf('@') - 1;
  return hostLength > LONGEST_HOST ? null : parseUrl(reference, base);
}

/** https://url.spec.whatwg.org/#query-state */
function withQueryIn(encoding: string, reference: string, urlWithScheme: string): string {
  if (encoding === 'UTF-8' || !LEGACY_QUERY_SCHEME.test(urlWithScheme)) return reference;
  return reference.replace(
    /^([^?#]*\?)([^#]*)/,
    (_, before: string, query: string) => before + percentEncodeAfterEncoding(encoding, query, SPECIAL_QUERY_SET),
  );
}

/** Resolves by joining strings where that is all the parser would do, and gives null elsewhere. */
function shortcutsFor(base: string): (reference: string) => string | null {
  const [, document, directory, origin, scheme] = /^((((https?:)\/\/[^/]+)\/(?:[^?#]*\/)?)[^#]*)/.exec(base) ?? [];
  return (reference) => {
    if (SCHEME.test(reference))
      return PLAIN_AUTHORITY.test(reference) && !NEEDS_PARSER.test(reference) ? reference : null;
    if (document === undefined) return null;
    if (reference[0] === '.') return belowDots(reference, directory, origin.length);
    if (NEEDS_PARSER.test(reference)) return null;
    if (reference === '' || reference[0] === '#') return document + reference;
    if (reference[0] !== '/') return reference[0] === '?' ? null : directory + reference;
    if (reference[1] !== '/') return origin + reference;
    return PLAIN_AUTHORITY.test(reference) ? scheme + reference : null;
  };
}

/** For a reference that starts with "./" or "../", and has no dot segment after those. The path starts at `root`. */
function belowDots(reference: string, directory: string, root: number): string | null {
  let at = reference.startsWith('./') ? 2 : 0;
  let slash = directory.length - 1;
  for (; reference.startsWith('../', at); at += 3) if (slash > root) slash = directory.lastIndexOf('/', slash - 1);
  const rest = reference.slice(at);
  return NEEDS_PARSER.test(rest) ? null : directory.slice(0, slash + 1) + rest;
}

function parserFor(base: string | null): (reference: string, encoding: string) => string | null {
  if (base === null) return (reference, encoding) => parse(withQueryIn(encoding, reference, reference));
  const takesOnlyFragments = base[base.indexOf(':') + 1] !== '/';
  const [document] = base.split('#', 1);
  const [beforeQuery] = document.split('?', 1);
  return (reference, encoding) => {
    if (isAbsolute(reference, base)) return parse(withQueryIn(encoding, reference, reference));
    if (takesOnlyFragments && !reference.startsWith('#')) return null;
    const encoded = withQueryIn(encoding, reference, base);
    // Joined here, because Node 20 loses the empty query of a base when the reference has none.
    if (document !== beforeQuery && INHERITS_QUERY.test(reference))
      return parse(document + reference.replace(SCHEME, ''));
    return parse(encoded, beforeQuery);
  };
}

/** The base must be this dialect's own output. A reference that needs the parser is parsed once, however often it comes. */
function against(base: string | null): Resolve {
  const shortcut = shortcutsFor(base ?? '');
  let parseReference: ReturnType<typeof parserFor> | undefined;
  const remembered = new Map<string, string | null>();
  return (written, encoding = 'UTF-8') => {
    const joined = shortcut(written);
    if (joined !== null) return joined;
    const key = encoding === 'UTF-8' ? written : `${encoding}\n${written}`;
    const hasRoom = remembered.size < MOST_REMEMBERED && key.length <= LONGEST_REMEMBERED;
    const known = remembered.get(key);
    if (known !== undefined) return known;
    parseReference ??= parserFor(base);
    const url = parseReference(stripUrl(written), encoding);
    if (hasRoom) remembered.set(key, url);
    return url;
  };
}

export const whatwg: Dialect = {
  isAbsolute,
  isValid: (url) => isPlainlyAbsoluteAt(url, 0, url.length) || parse(url) !== null,
  isCurrentDocument: () => false,
  against,
};
