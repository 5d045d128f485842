/** Which of the files in a folder are documents. */

import { open } from 'node:fs/promises';
import { basename } from 'node:path';
import { parseMediaType } from '../document/formats/media-type.js';
import { openingOf } from '../document/formats/opening.js';
import { hasSyntaxExtension, type Label, mayBeDocument, recognise, typeOfName } from '../document/formats/recognise.js';
import { FORMATS } from '../document/formats/table.js';
import { hasCode } from '../errors.js';
import { onDisk } from '../runtime/file-names.js';

const SURE_BY_CONTENT = ['xhtml', 'html', 'rss', 'atom', 'rdf', 'jsonFeed', 'sitemap', 'sitemapIndex'] as const;

/** Enough for recognising any format. */
const OPENING_BYTES = 64 * 1024;

/** Undefined if a file that was found in a folder is no document. */
export async function labelOfFound(source: string, contentType: string | undefined): Promise<Label | undefined> {
  if (!mayBeDocument(source)) {
    // Mirrors and sites with clean URLs have documents such as "feed", "python-3.11" and "list.php?page=2".
    const opening = /^[^.]*$|\?|\.(?:\d[^.]*|cfm|cgi|do)$/.test(basename(source))
      ? openingOf(await startOf(source))
      : undefined;
    const format = opening && SURE_BY_CONTENT.find((name) => FORMATS[name].looksLike(opening));
    return format && { contentType: FORMATS[format].type };
  }
  if (!hasSyntaxExtension(source)) {
    const fits = (typeOfName(source) ?? 'text/html') === parseMediaType(contentType).essence;
    return { name: source, contentType: fits ? contentType : undefined };
  }
  try {
    recognise(await startOf(source), { name: source });
    return { name: source };
  } catch (error) {
    if (hasCode(error, 'unsupported-media-type')) return undefined;
    throw error;
  }
}

/** Whether an XML or JSON file is a document, and not the template that a build makes one from. */
export async function isFinishedData(path: string): Promise<boolean> {
  const start = await startOf(path).catch(() => undefined);
  // A file that cannot be read fails when its turn comes.
  if (start === undefined) return true;
  return !/^---|\{[{%]/.test(start.toString('latin1')) && (await labelOfFound(path, undefined)) !== undefined;
}

async function startOf(path: string): Promise<Buffer> {
  const file = await open(onDisk(path));
  const { buffer, bytesRead } = await file.read(Buffer.allocUnsafe(OPENING_BYTES)).finally(() => file.close());
  return buffer.subarray(0, bytesRead);
}
