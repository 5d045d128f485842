/** The library. docs/command-and-library.md is its manual. */

import { bytesOf } from './bytes.js';
import { recognise } from './document/formats/recognise.js';
import { listLinks } from './document/list.js';
import { DOCUMENT_OPTIONS, readMapper, unusedInListing } from './document/options.js';
import { type DocumentInput, documentInput, fieldOf, withWarnings } from './document/read.js';
import type {
  Absolutized,
  HeaderFields,
  InputBytes,
  LinkListing,
  LinkMapper,
  OutputBytes,
} from './document/results.js';
import { absolutizeDocument, type RewriteOptions } from './document/rewriting/rewrite.js';
import { AbsolutizeError } from './errors.js';
import { type Limits, readLimits } from './limits.js';
import { checkedOptions, type GivenOptions, readOptions } from './option-table.js';
import type { DialectName } from './url/dialects.js';
import { resolveReference } from './url/resolve.js';

export type {
  Absolutized,
  Base,
  BaseLayer,
  InputBytes,
  Link,
  LinkKind,
  LinkListing,
  LinkMapper,
  MappedLink,
  OutputBytes,
  Warning,
} from './document/results.js';
export { AbsolutizeError, type ErrorCode } from './errors.js';
export type { Limits } from './limits.js';
export type { DialectName } from './url/dialects.js';

export interface Options extends Omit<GivenOptions<typeof DOCUMENT_OPTIONS>, 'url'> {
  /** Where the document came from. */
  url?: string | URL;
  /** Its Content-Type, with the charset if one is known. By default that in `headers`, or else the content decides. */
  contentType?: string;
  /** The headers that came with it, for Base-URL, Content-Base, Base and Content-Security-Policy. */
  headers?: HeaderFields | Headers;
  /** Gets each link that has a URL, absolute ones too. A string that it returns is escaped and written in its place. */
  map?: LinkMapper;
  limits?: Partial<Limits>;
}

/** Makes every URL in a document absolute, and changes nothing else. A string gives a string, and bytes give a Buffer. */
export function absolutize(input: string, options?: Options): Absolutized<string>;
export function absolutize(input: InputBytes, options?: Options): Absolutized<OutputBytes>;
export function absolutize(input: string | InputBytes, options?: Options): Absolutized<string | OutputBytes>;
export function absolutize(input: string | InputBytes, options: Options = {}): Absolutized<string | OutputBytes> {
  return absolutizeDocument(...readCall(input, options)) as Absolutized<string | OutputBytes>;
}

/** Lists every URL in a document with its place in the source, and the document's anchors. */
export function extractLinks(input: string | InputBytes, options: Options = {}): LinkListing {
  const [document, read, limits] = readCall(input, options);
  return listLinks(withWarnings(document, unusedInListing(read)), read, limits);
}

/** Resolves one reference. Null if it is invalid against that base. */
export function resolve(reference: string, base: string | URL, options: { dialect?: DialectName } = {}): string | null {
  if (typeof reference !== 'string') throw new AbsolutizeError('invalid-option', 'The reference must be a string.');
  const { dialect } = readOptions({ dialect: DOCUMENT_OPTIONS.dialect }, checkedOptions(options));
  return resolveReference(reference, String(base), dialect);
}

function readCall(input: unknown, given: Options): [DocumentInput, RewriteOptions, Limits] {
  const content = typeof input === 'string' ? input : bytesOf(input);
  if (content === undefined) {
    throw new AbsolutizeError(
      'invalid-body',
      'The document must be a string, or bytes such as a Buffer or an ArrayBuffer.',
    );
  }
  const { contentType, headers: givenHeaders, limits, url, map, ...rest } = checkedOptions(given);
  const headers = isHeaders(givenHeaders) ? Object.fromEntries(givenHeaders) : givenHeaders;
  const options = readOptions(DOCUMENT_OPTIONS, { ...rest, url: url instanceof URL ? url.href : url });
  const label = { contentType: contentType ?? fieldOf(headers, 'content-type') };
  return [
    documentInput(content, recognise(content, label), headers),
    Object.assign(options, { map: readMapper(map) }),
    readLimits(limits),
  ];
}

function isHeaders(headers: Options['headers']): headers is Headers {
  return typeof headers?.get === 'function';
}
