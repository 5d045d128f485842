/** From the arguments of a call to what the engine takes. */

import { bytesOf } from '../bytes.js';
import { recognise } from '../document/formats/recognise.js';
import { DOCUMENT_OPTIONS, readMapper } from '../document/options.js';
import { type DocumentInput, documentInput, fieldOf } from '../document/read.js';
import type { RewriteOptions } from '../document/rewriting/rewrite.js';
import { AbsolutizeError } from '../errors.js';
import { type Limits, readLimits } from '../limits.js';
import { checkedOptions, readOptions } from '../option-table.js';
import type { Options } from './options.js';

export function readCall(input: unknown, given: Options): [DocumentInput, RewriteOptions, Limits] {
  const content = typeof input === 'string' ? input : bytesOf(input);
  if (content === undefined) {
    throw new AbsolutizeError(
      'invalid-body',
      'The document must be a string, or bytes such as a Buffer or an ArrayBuffer.',
    );
  }
  const { contentType, headers: givenHeaders, limits, ...rest } = checkedOptions(given);
  const headers = isHeaders(givenHeaders) ? Object.fromEntries(givenHeaders) : givenHeaders;
  const options = readRewriteOptions(rest);
  const label = { contentType: contentType ?? fieldOf(headers, 'content-type') };
  return [documentInput(content, recognise(content, label), headers), options, readLimits(limits)];
}

export function readRewriteOptions({
  url,
  map,
  ...rest
}: Omit<Options, 'contentType' | 'headers' | 'limits'>): RewriteOptions {
  const options = readOptions(DOCUMENT_OPTIONS, { ...rest, url: url instanceof URL ? url.href : url });
  return Object.assign(options, { map: readMapper(map) });
}

function isHeaders(headers: Options['headers']): headers is Headers {
  return typeof headers?.get === 'function';
}
