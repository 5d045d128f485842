/** The library. docs/command-and-library.md is its manual. */
import { types } from 'node:util';
import { documentTypeOf } from './document/formats/recognise.js';
import { listLinks } from './document/list.js';
import { DOCUMENT_OPTIONS, type DocumentOptions } from './document/options.js';
import type { DocumentInput } from './document/read.js';
import type { Absolutized, HeaderFields, LinkListing } from './document/results.js';
import { absolutizeDocument } from './document/rewrite.js';
import { AbsolutizeError } from './errors.js';
import { type Limits, readLimits } from './limits.js';
import { type GivenOptions, readOptions } from './option-table.js';
import type { DialectName } from './url/dialects.js';
import { resolveReference } from './url/resolve.js';

export type { Absolutized, Base, BaseLayer, Link, LinkKind, LinkListing, Warning } from './document/results.js';
export { AbsolutizeError, type ErrorCode } from './errors.js';
export type { Limits } from './limits.js';
export type { DialectName } from './url/dialects.js';

export interface Options extends Omit<GivenOptions<typeof DOCUMENT_OPTIONS>, 'url'> {
  /** Where the document came from. */
  url?: string | URL;
  /** Its Content-Type, with the charset if one is known. By default that in `headers`, else text/html. */
  contentType?: string;
  /** The headers that came with it, for Base-URL, Content-Base and Base. */
  headers?: HeaderFields | Headers;
  limits?: Partial<Limits>;
}

/** Makes every URL in a document absolute, and changes nothing else. A string gives a string, and bytes give bytes. */
export function absolutize(input: string, options?: Options): Absolutized<string>;
export function absolutize(input: Uint8Array, options?: Options): Absolutized<Uint8Array>;
export function absolutize(input: string | Uint8Array, options?: Options): Absolutized<string | Uint8Array>;
export function absolutize(input: string | Uint8Array, options: Options = {}): Absolutized<string | Uint8Array> {
  return absolutizeDocument(...readCall(input, options));
}

/** Lists every URL in a document with its place in the source, and the document's anchors. */
export function extractLinks(input: string | Uint8Array, options: Options = {}): LinkListing {
  return listLinks(...readCall(input, options));
}

/** Resolves one reference. Null if it is invalid against that base. */
export function resolve(reference: string, base: string | URL, options: { dialect?: DialectName } = {}): string | null {
  if (typeof reference !== 'string') throw new AbsolutizeError('invalid-option', 'The reference must be a string.');
  const { dialect } = readOptions({ dialect: DOCUMENT_OPTIONS.dialect }, checkedOptions(options));
  return resolveReference(reference, String(base), dialect);
}

function readCall(content: unknown, given: Options): [DocumentInput, DocumentOptions, Limits] {
  if (typeof content !== 'string' && !types.isUint8Array(content)) {
    throw new AbsolutizeError('invalid-body', 'The document must be a string, a Buffer or a Uint8Array.');
  }
  const { contentType, headers: givenHeaders, limits, url, ...rest } = checkedOptions(given);
  const headers = isHeaders(givenHeaders) ? Object.fromEntries(givenHeaders) : givenHeaders;
  const type =
    contentType ??
    [Object.entries(headers ?? {}).find(([name]) => name.toLowerCase() === 'content-type')?.[1]].flat()[0];
  const { format, charset } = documentTypeOf(type);
  const options = readOptions(DOCUMENT_OPTIONS, { ...rest, url: url instanceof URL ? url.href : url });
  return [{ content, format, charset, headers }, options, readLimits(limits)];
}

function checkedOptions<Given>(given: Given): Given {
  if (typeof given === 'object' && given !== null && !(given instanceof URL)) return given;
  throw new AbsolutizeError('invalid-option', 'The options must be an object, such as { url } or { dialect }.');
}

function isHeaders(headers: Options['headers']): headers is Headers {
  return typeof headers?.get === 'function';
}
