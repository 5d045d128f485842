/**
 * The work on documents that can run on any thread. Each takes and gives plain data. Those that serve JSON
 * parse and write it themselves, because for a large document that takes as long as the rest.
 */

import { isUtf8 } from 'node:buffer';
import { legacyHookDecode } from '@exodus/bytes/encoding.js';
import { asBuffer } from '../../bytes.js';
import { explain } from '../../document/explain.js';
import { FORMATS } from '../../document/formats/table.js';
import { listLinks } from '../../document/list.js';
import { listLoads, listScriptLoads } from '../../document/loads.js';
import { DOCUMENT_OPTIONS, type DocumentOptions, unusedInListing } from '../../document/options.js';
import { type DocumentInput, withWarnings } from '../../document/read.js';
import type { Absolutized } from '../../document/results.js';
import type { RewriteOptions, Rewritten } from '../../document/rewriting/rewrite.js';
import { inlinePage } from '../../document/single-file/inline.js';
import { survey, surveyFragmentTargets } from '../../document/survey.js';
import { unusedAmong } from '../../document/warnings.js';
import { absolutizeDocument } from '../../document/whole-engine.js';
import { AbsolutizeError } from '../../errors.js';
import type { Limits } from '../../limits.js';
import { readOptions } from '../../option-table.js';
import { LINE_END } from '../lines.js';
import { htmlFieldInput, namesOnlyUrl, parseJsonBody } from './json-body.js';
import { readUpload } from './upload-body.js';

const LARGE_OUTPUT = 1024 * 1024;

export type DocumentBytes = DocumentInput<Uint8Array>;

/** The body of a request, before it is known to hold a document. */
type RequestBody = Pick<DocumentBytes, 'content' | 'headers' | 'warnings'>;

export type JsonOperation = 'absolutize' | 'links';

interface JsonRequest {
  operation: JsonOperation;
  query: DocumentOptions;
}

/** The answers to the first lines of several, each with its line end. */
export interface AnsweredLines {
  output: Uint8Array;
  count: number;
}

/** The answer to a JSON request, or its fields if it only names a `url`, which the caller must then fetch. */
type JsonAnswer = { output: Uint8Array } | { toFetch: Record<string, unknown> };

function asJson(value: object): { output: Uint8Array } {
  return { output: Buffer.from(JSON.stringify(value)) };
}

/** For a JSON body `{html, …options}`, the fields win over the query. */
function answerJson(body: RequestBody, { operation, query }: JsonRequest, limits: Limits): JsonAnswer {
  const given = parseJsonBody(body.content, limits);
  if (namesOnlyUrl(given)) return { toFetch: given };
  const { html, contentType, requestHeaders, ...fields } = given;
  const unused = unusedAmong({ requestHeaders: requestHeaders !== undefined }, 'has no effect, as nothing is fetched');
  const input = withWarnings(htmlFieldInput(html, contentType, body.headers), [...(body.warnings ?? []), ...unused]);
  const options = Object.keys(fields).length === 0 ? query : readOptions(DOCUMENT_OPTIONS, { ...query, ...fields });
  if (operation === 'links') return linksAsJson(utf8Input(input), options, limits);
  const { output, base, rewritten, unresolved, warnings } = absolutizeDocument(input, options, limits);
  return asJson({ html: output, base, rewritten, unresolved, warnings });
}

/** Stops before a line that fails or needs a fetch, and once the output is large. The caller sees to the rest. */
function answerLines({ content, headers, warnings }: RequestBody, order: JsonRequest, limits: Limits): AnsweredLines {
  const pieces: Uint8Array[] = [];
  try {
    for (let at = 0, size = 0; at < content.length && size < LARGE_OUTPUT; ) {
      const end = asBuffer(content).indexOf(LINE_END[0], at);
      const answer = answerJson({ content: content.subarray(at, end), headers, warnings }, order, limits);
      if (!('output' in answer)) break;
      pieces.push(answer.output, LINE_END);
      size += answer.output.length;
      at = end + 1;
    }
  } catch (error) {
    if (!(error instanceof AbsolutizeError)) throw error;
  }
  return { output: Buffer.concat(pieces), count: pieces.length / 2 };
}

function linksAsJson(input: DocumentBytes, options: DocumentOptions, limits: Limits): { output: Uint8Array } {
  return asJson(listLinks(withWarnings(input, unusedInListing(options)), options, limits));
}

/** For a fetched document, which goes into the JSON as text. */
function absolutizeAsJson(input: DocumentBytes, options: DocumentOptions, limits: Limits): { output: Uint8Array } {
  const { output, encoding, ...result } = absolutizeDocument(input, options, limits) as Absolutized<Uint8Array>;
  const { type, hasParts } = FORMATS[input.format];
  if (hasParts && !isUtf8(output)) {
    const message = 'The message has bytes that are not UTF-8, which JSON cannot carry. Use GET /absolutize?url=….';
    throw new AbsolutizeError('unsupported-media-type', message);
  }
  const html = legacyHookDecode(output, hasParts ? 'utf-8' : encoding);
  return asJson({ html, ...result, url: options.url, contentType: type });
}

const WORK = {
  absolutize: (input: DocumentBytes, options: RewriteOptions, limits: Limits) =>
    absolutizeDocument(input, options, limits) as Rewritten<Uint8Array>,
  loads: listLoads,
  scriptLoads: listScriptLoads,
  inline: inlinePage,
  links: listLinks,
  survey,
  fragmentTargets: surveyFragmentTargets,
  explain: (input: DocumentBytes, options: DocumentOptions, limits: Limits) => asJson(explain(input, options, limits)),
  absolutizeAsJson,
  linksAsJson,
  answerJson,
  answerLines,
  upload: ({ content }: RequestBody, { contentType }: { contentType?: string }, limits: Limits) =>
    readUpload(content, contentType, limits),
};

/** A document that came as a JSON string. Its offsets count UTF-8 bytes. */
function utf8Input(input: DocumentInput<string>): DocumentBytes {
  return { ...input, content: Buffer.from(input.content), charset: 'utf-8' };
}

export type WorkName = keyof typeof WORK;
type WorkInput<Name extends WorkName> = Parameters<(typeof WORK)[Name]>[0];
type WorkOptions<Name extends WorkName> = Parameters<(typeof WORK)[Name]>[1];
export type WorkResult<Name extends WorkName> = ReturnType<(typeof WORK)[Name]>;

export interface WorkItem<Name extends WorkName = WorkName> {
  name: Name;
  input: WorkInput<Name>;
  options: WorkOptions<Name>;
  limits: Limits;
}

export function runTask<Name extends WorkName>({ name, input, options, limits }: WorkItem<Name>): WorkResult<Name> {
  const work = WORK[name] as (input: WorkInput<Name>, options: WorkOptions<Name>, limits: Limits) => WorkResult<Name>;
  return work(input, options, limits);
}
