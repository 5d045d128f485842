/**
 * The work on documents that can run on any thread. Each takes and gives plain data. Those that serve JSON
 * parse and write it themselves, because for a large document that takes as long as the rest.
 */

import { explain } from '../../document/explain.js';
import { listAnchors, listLinks } from '../../document/list.js';
import {
  DOCUMENT_OPTIONS,
  type DocumentOptions,
  type ReadingOptions,
  unusedInListing,
} from '../../document/options.js';
import type { DocumentInput } from '../../document/read.js';
import { withWarnings } from '../../document/read.js';
import type { Absolutized } from '../../document/results.js';
import { absolutizeDocument, type RewriteOptions } from '../../document/rewrite.js';
import { rewriteAndList } from '../../document/rewrite-and-list.js';
import type { Limits } from '../../limits.js';
import { readOptions } from '../../option-table.js';
import { htmlFieldInput, parseJsonBody } from './json-body.js';

export type Bytes = DocumentInput<Uint8Array>;

/** For a JSON body `{html, …options}`, the fields win over the query. */
function readJson(body: Bytes, query: object, limits: Limits): [DocumentInput<string>, DocumentOptions] {
  const { html, contentType, ...fields } = parseJsonBody(body.content, limits);
  return [htmlFieldInput(body, html, contentType), readOptions(DOCUMENT_OPTIONS, { ...query, ...fields })];
}

function asJson(value: object): { output: Uint8Array } {
  return { output: Buffer.from(JSON.stringify(value)) };
}

const WORK = {
  absolutize: (input: Bytes, options: RewriteOptions, limits: Limits) =>
    absolutizeDocument(input, options, limits) as Absolutized<Uint8Array>,

  absolutizeJson(body: Bytes, query: object, limits: Limits): { output: Uint8Array } {
    const { output, base, rewritten, unresolved, warnings } = absolutizeDocument(
      ...readJson(body, query, limits),
      limits,
    );
    return asJson({ html: output, base, rewritten, unresolved, warnings });
  },

  rewriteAndList,
  links: listLinks,
  anchors: listAnchors,
  explain: (input: Bytes, options: DocumentOptions, limits: Limits) => asJson(explain(input, options, limits)),
  linksAsJson: (input: Bytes, options: ReadingOptions, limits: Limits) => asJson(listLinks(input, options, limits)),

  linksOfJson(body: Bytes, query: object, limits: Limits): { output: Uint8Array } {
    const [input, options] = readJson(body, query, limits);
    return asJson(listLinks(withWarnings(utf8Input(input), unusedInListing(options)), options, limits));
  },
};

/** A document that came as a JSON string. Its offsets count UTF-8 bytes. */
export function utf8Input(input: DocumentInput<string>): Bytes {
  return { ...input, content: Buffer.from(input.content), charset: 'utf-8' };
}

export type WorkName = keyof typeof WORK;
type WorkOptions<Name extends WorkName> = Parameters<(typeof WORK)[Name]>[1];
export type WorkResult<Name extends WorkName> = ReturnType<(typeof WORK)[Name]>;

export interface Task<Name extends WorkName = WorkName> {
  name: Name;
  input: Bytes;
  options: WorkOptions<Name>;
  limits: Limits;
}

export function runTask<Name extends WorkName>({ name, input, options, limits }: Task<Name>): WorkResult<Name> {
  return (WORK[name] as (input: Bytes, options: WorkOptions<Name>, limits: Limits) => WorkResult<Name>)(
    input,
    options,
    limits,
  );
}
