/** The library. docs/command-and-library.md is its manual. */

import { listLinks } from './document/list.js';
import { DOCUMENT_OPTIONS, unusedInListing } from './document/options.js';
import { withWarnings } from './document/read.js';
import type { Absolutized, InputBytes, LinkListing, OutputBytes } from './document/results.js';
import { absolutizeDocument } from './document/whole-engine.js';
import { AbsolutizeError } from './errors.js';
import { readCall } from './library/call.js';
import type { Options } from './library/options.js';
import { checkedOptions, readOptions } from './option-table.js';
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
export type { Options, ResponseOptions } from './library/options.js';
export { absolutizeResponse } from './library/response.js';
export type { Limits } from './limits.js';
export type { DialectName } from './url/dialects.js';

/** Makes every URL in a document absolute, and changes nothing else. A string gives a string, and bytes give bytes. */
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
