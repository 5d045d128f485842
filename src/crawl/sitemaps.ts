/** Sitemaps are often mislabelled or gzipped, so they are told by their content alone. */

import { type Opening, openingOf } from '../document/formats/opening.js';
import { FORMATS, type FormatName } from '../document/formats/table.js';
import { isMostlyUrls } from '../document/formats/url-list.js';
import { AbsolutizeError, messageOf } from '../errors.js';
import { decodeContent, decodeStart } from '../fetch/codings/codings.js';
import { isGzip } from '../fetch/codings/gzip.js';
import type { BodyBounds } from '../runtime/read-all.js';

/** Enough of a gzipped file to give its opening. */
const GZIPPED_START = 16 * 1024;

/** Whether a type may be that of a gzipped sitemap. */
export function isOpaqueType(essence: string): boolean {
  return /gzip|octet-stream/.test(essence);
}

/** A list of URLs is the text form of a sitemap. */
export function sitemapFormatOf(opening: Opening): FormatName | undefined {
  const format = (['sitemap', 'sitemapIndex'] as const).find((name) => FORMATS[name].looksLike(opening));
  return format ?? (isMostlyUrls(opening) ? 'urlList' : undefined);
}

/** Unpacks no more than the start, as the file may be anything. */
export async function gunzippedOpeningOf(bytes: Buffer): Promise<Opening> {
  return openingOf(isGzip(bytes) ? await decodeStart(bytes.subarray(0, GZIPPED_START), 'gzip', GZIPPED_START) : bytes);
}

export async function gunzipped(bytes: Buffer, bounds: BodyBounds): Promise<Buffer> {
  if (!isGzip(bytes)) return bytes;
  return decodeContent(bytes, 'gzip', bounds).catch((error) => {
    if (error instanceof AbsolutizeError) throw error;
    throw new AbsolutizeError('invalid-body', `The gzipped input is cut off or corrupt (${messageOf(error)}).`);
  });
}
