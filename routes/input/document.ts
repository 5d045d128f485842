/** The document that a request brings or names: as its body, as an upload, or by a URL. */

import type { FastifyRequest } from 'fastify';
import { DOCUMENT, type Label } from '../../src/document/formats/recognise.js';
import { DOCUMENT_OPTIONS, type DocumentOptions } from '../../src/document/options.js';
import { documentInput, withWarnings } from '../../src/document/read.js';
import { AbsolutizeError, messageOf } from '../../src/errors.js';
import { decodeContent } from '../../src/fetch/codings/codings.js';
import { type Recogniser, retrieve } from '../../src/fetch/retrieve.js';
import { type OptionsOf, type OptionTable, readOptions } from '../../src/option-table.js';
import { readContentType } from '../../src/runtime/pool/json-body.js';
import type { DocumentBytes } from '../../src/runtime/pool/work.js';
import { type BodyBounds, readAll } from '../../src/runtime/read-all.js';
import type { Services } from '../../src/services.js';
import { documentHeadersOf, givenOf, postedType, queryOf, type RequestBounds, unusedHeaders } from '../request.js';

/** The posted bytes, with their content coding undone. */
export async function postedBytes(request: FastifyRequest, bounds: BodyBounds): Promise<Buffer> {
  const { raw, headers } = request;
  try {
    const coded = await readAll(raw, bounds, headers['content-length']);
    const coding = headers['content-encoding'];
    const content = coding === undefined ? coded : await decodeContent(coded, coding, bounds);
    if (headers['content-type']?.includes('urlencoded')) refuseFields(content, request.routeOptions.url);
    return content;
  } catch (error) {
    throw bodyError(error);
  }
}

export function bodyError(error: unknown): AbsolutizeError {
  if (error instanceof AbsolutizeError) return error;
  const message = `The body is cut off, or does not match its Content-Encoding (${messageOf(error)}).`;
  return new AbsolutizeError('invalid-body', message);
}

/** curl -d labels any body as urlencoded, so form fields or JSON sent that way would be taken for HTML. */
function refuseFields(content: Buffer, route = ''): void {
  const fields = /^(?:\s*\{\s*"(?:html|urls?)"\s*:|(?:\w+=[^&<\s]*&)*(?:html|urls?(?:\[\]|%5B%5D)?)=)/;
  if (!fields.test(content.toString('latin1', 0, 512))) return;
  const remedies = `To have a page fetched, use GET ${route}?url=… (curl -G). Otherwise send the document itself, or JSON as application/json (curl --json).`;
  throw new AbsolutizeError('invalid-body', `The body looks like fields, not a document. ${remedies}`);
}

/** A posted document and its options. `requireLabel` may refuse it before its body is read. */
export async function postedDocument<Table extends OptionTable>(
  { pool }: Pick<Services, 'pool'>,
  request: FastifyRequest,
  { table, requireLabel }: { table: Table; requireLabel(label: Label): void },
  bounds: RequestBounds,
): Promise<{ content: Uint8Array; label: Label; options: OptionsOf<Table> }> {
  const options = readOptions(table, queryOf(request));
  const label = { contentType: request.headers['content-type'] };
  const isUpload = postedType(request) === 'multipart/form-data';
  if (!isUpload) requireLabel(label);
  const content = await postedBytes(request, bounds);
  if (!isUpload) return { content, label, options };
  const upload = await pool.run({ name: 'upload', input: { content }, options: label, spendsInput: true }, bounds);
  const withFields = readOptions(table, { ...queryOf(request), ...upload.fields });
  return { content: upload.output, label: upload.label, options: withFields };
}

/** A document and its options. For one that was fetched, `url` is the last of the redirect chain. */
interface RequestedDocument {
  input: DocumentBytes;
  options: DocumentOptions;
}

/** The document that was posted, or on a GET the one at `url`. */
export async function documentOf(
  services: Pick<Services, 'fetcher' | 'pool'>,
  request: FastifyRequest,
  bounds: RequestBounds,
  recogniser: Recogniser = DOCUMENT,
): Promise<RequestedDocument> {
  if (request.method !== 'POST') return fetchedDocument(services, request, {}, bounds, recogniser);
  const reading = { table: DOCUMENT_OPTIONS, requireLabel: recogniser.requireLabel };
  const { content, label, options } = await postedDocument(services, request, reading, bounds);
  const warnings = unusedHeaders(request, { fetches: false, bringsDocument: true });
  if (content.length === 0)
    warnings.push({ code: 'empty-input', message: 'the body is empty. To have a page fetched, use GET' });
  const input = await recogniser.recognise(content, label, bounds);
  return { input: withWarnings(documentInput(input.content, input, documentHeadersOf(request)), warnings), options };
}

/** The document at the `url` of a request's query, or of its JSON fields. */
export async function fetchedDocument(
  { fetcher }: Pick<Services, 'fetcher'>,
  request: FastifyRequest,
  { contentType, requestHeaders, ...fields }: Record<string, unknown>,
  bounds: RequestBounds,
  recogniser?: Recogniser,
): Promise<RequestedDocument> {
  const options = readOptions(DOCUMENT_OPTIONS, { ...queryOf(request), ...fields });
  const { limits, hold, signal } = bounds;
  const retrieval = {
    limits,
    hold,
    signal,
    recogniser,
    given: givenOf(request, requestHeaders),
    contentType: readContentType(contentType),
  };
  const { input, url } = await retrieve(fetcher, options.url, retrieval);
  const warnings = unusedHeaders(request, { fetches: true, bringsDocument: false });
  return { input: withWarnings(input, warnings), options: { ...options, url } };
}
