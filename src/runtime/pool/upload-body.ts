/**
 * A `multipart/form-data` body: one document, and options as fields. https://www.rfc-editor.org/rfc/rfc7578
 * The body is in memory already and the MIME scanner reads it on any thread, so no upload library is used.
 */

import { isUtf8 } from 'node:buffer';
import { asBuffer } from '../../bytes.js';
import { parseMediaType } from '../../document/formats/media-type.js';
import type { Label } from '../../document/formats/recognise.js';
import { formatOfType } from '../../document/formats/table.js';
import { type Entity, mainValue, parameterOf, readMultipart } from '../../document/syntax/mime/entity.js';
import { AbsolutizeError, quote } from '../../errors.js';
import { Budget, type Limits } from '../../limits.js';
import { readContentType } from './json-body.js';

export interface Upload {
  /** The document's bytes. */
  output: Uint8Array;
  label: Label;
  /** A repeated field has a list of values, as in a query. */
  fields: Record<string, string[] | string>;
}

const MOST_FIELDS = 1000;
const HOW = 'Send one file, as with curl -F file=@page.html.';

export function readUpload(body: Uint8Array, contentType: string | undefined, limits: Limits): Upload {
  const bytes = asBuffer(body);
  const documents: Omit<Upload, 'fields'>[] = [];
  const fields = new Map<string, string[]>();
  for (const { headers, start, end } of partsOf(bytes, contentType, limits)) {
    const disposition = Buffer.from(headers.get('content-disposition') ?? '', 'latin1').toString();
    const [field = '', name] = ['name', 'filename'].map((key) => parameterOf(disposition, key));
    const output = bytes.subarray(start, end);
    // A browser sends each control of a form, filled in or not.
    if (output.length === 0 && !name) continue;
    if (!/^(?:|[78]bit|binary)$/.test(mainValue(headers.get('content-transfer-encoding'))))
      throw invalid(`The field ${quote(field)} has a Content-Transfer-Encoding. Send its bytes as they are.`);
    if (name !== undefined || field === 'file' || field === 'html')
      documents.push({ output, label: labelOfPart(headers.get('content-type'), name, output) });
    else fields.set(field, [...(fields.get(field) ?? []), output.toString()]);
  }
  if (documents.length === 0) throw invalid(`The form has no file. ${HOW} To have a page fetched, use GET.`);
  if (documents.length > 1) throw invalid(`The form has ${documents.length} files. ${HOW} For several, send a batch.`);
  const [{ output, label }] = documents;
  const { contentType: forced, ...options } = Object.fromEntries(
    [...fields].map(([field, values]) => [field, values.length === 1 ? values[0] : values]),
  );
  return { output, label: { ...label, contentType: readContentType(forced) ?? label.contentType }, fields: options };
}

function partsOf(bytes: Buffer, contentType: string | undefined, limits: Limits): Entity[] {
  const boundary = parameterOf(contentType, 'boundary');
  if (!boundary) throw invalid("The form's Content-Type has no boundary. Let the client set that header itself.");
  const whole = { headers: new Map(), start: 0, end: bytes.length };
  const { parts, isWhole } = readMultipart(bytes.toString('latin1'), whole, boundary, new Budget(limits));
  if (!isWhole) throw invalid('The form is cut off, or its boundary is not the one in its Content-Type.');
  if (parts.length > MOST_FIELDS) throw invalid(`The form has over ${MOST_FIELDS} fields.`);
  return parts;
}

/** Clients guess a file's type from its name, and know few names. So a type that is not ours says nothing. */
function labelOfPart(contentType: string | undefined, name: string | undefined, content: Buffer): Label {
  const { essence, charset } = parseMediaType(contentType);
  const type = formatOfType(essence) === undefined ? 'text/plain' : essence;
  // What was typed into a form is UTF-8, whatever its meta element says.
  const known = charset ?? (name === undefined && isUtf8(content) ? 'utf-8' : undefined);
  return { name, contentType: known === undefined ? type : `${type}; charset=${known}` };
}

function invalid(message: string): AbsolutizeError {
  return new AbsolutizeError('invalid-body', message);
}
