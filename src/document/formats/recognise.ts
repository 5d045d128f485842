/** The type of something that was handed to us as a document, by its Content-Type or its file name. */

import { AbsolutizeError, quote } from '../../errors.js';
import { type MediaType, parseMediaType } from './media-type.js';
import { DOCUMENT_TYPES, FORMATS, type FormatName, formatOfExtension, formatOfType } from './table.js';

/** These say nothing about the content: curl sends the last unless it is told otherwise. */
const VAGUE_TYPES = new Set(['', 'text/plain', 'application/x-www-form-urlencoded']);

const REMEDIES: [type: RegExp, remedy: string][] = [
  [/form-data/, 'Send the document itself as the body: with curl, use --data-binary @page.html in place of -F.'],
  [/^(?:message|multipart)\//, "Give the message's HTML part, with its transfer encoding undone."],
  [/rss|atom/, "Give the HTML of each item, with the item's link as its URL."],
  [/\/xml$/, 'Declare XHTML as application/xhtml+xml. Of a feed, give the HTML of each item.'],
  [/gzip/, 'Decompress it first.'],
];

export interface DocumentType extends MediaType {
  format: FormatName;
}

/** How to read something that was handed to us as a document. */
export function documentTypeOf(contentType: string | undefined): DocumentType {
  const given = parseMediaType(contentType);
  const essence = VAGUE_TYPES.has(given.essence) ? 'text/html' : given.essence;
  const format = formatOfType(essence);
  if (format !== undefined) return { essence, format, charset: given.charset };
  const remedy = REMEDIES.find(([type]) => type.test(essence))?.[1] ?? `The types are ${DOCUMENT_TYPES.join(', ')}.`;
  throw new AbsolutizeError('unsupported-media-type', `${quote(essence)} is not a document type. ${remedy}`);
}

/** The document type that a file name's extension stands for, if any. */
export function typeOfExtension(extension: string): string | undefined {
  const name = formatOfExtension(extension);
  return name && FORMATS[name].type;
}
