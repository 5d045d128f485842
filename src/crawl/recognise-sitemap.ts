/**
 * What a response or a file is to a crawl: a page, a sitemap, an index of sitemaps, a list of URLs, or any other file.
 * Sitemaps are often mislabelled or gzipped, so they are recognised by their content.
 */

import { asBuffer } from '../bytes.js';
import type { Role } from '../document/formats/format.js';
import { parseMediaType } from '../document/formats/media-type.js';
import { openingOf } from '../document/formats/opening.js';
import { type Label, recognise, requireReadable } from '../document/formats/recognise.js';
import { extensionOf, FORMATS, type FormatName, formatOfExtension, formatOfType } from '../document/formats/table.js';
import { isMostlyUrls } from '../document/formats/url-list.js';
import { AbsolutizeError, messageOf } from '../errors.js';
import { decodeContent, decodeStart } from '../fetch/codings/codings.js';
import { isGzip } from '../fetch/codings/gzip.js';
import type { Recogniser } from '../fetch/retrieve.js';
import type { BodyBounds } from '../runtime/read-all.js';

/** Enough of a gzipped file to give its opening. */
const GZIPPED_START = 16 * 1024;

function isOpaqueType(essence: string): boolean {
  return /gzip|octet-stream/.test(essence);
}

/** Any XML may be a sitemap. Where one `isExpected`, so may text and gzipped files. */
export function mayBeSitemap(essence: string, isExpected: boolean): boolean {
  return /^\w+\/xml$/.test(essence) || (isExpected && (essence === 'text/plain' || isOpaqueType(essence)));
}

/** Whether a file that is too large to look into is a download, and so no gap in the crawl. */
export function isDownload(essence: string, { pathname }: URL): boolean {
  return isOpaqueType(essence) && !/sitemap|\.xml/i.test(pathname);
}

/** The format of a sitemap, an index or a list. It unpacks only the start, as the file may be anything. */
export async function sitemapFormatOf(
  bytes: Buffer,
  declared: FormatName | undefined,
  isExpected = true,
): Promise<FormatName | undefined> {
  const start = isGzip(bytes) ? await decodeStart(bytes.subarray(0, GZIPPED_START), 'gzip', GZIPPED_START) : bytes;
  const opening = openingOf(start);
  const format = (['sitemap', 'sitemapIndex'] as const).find((name) => FORMATS[name].looksLike(opening));
  // Markdown and playlists may be mostly URLs too.
  const mayBeList = declared ? isExpected && FORMATS[declared].role !== 'other' : !FORMATS.hls.looksLike(opening);
  return format ?? (mayBeList && isMostlyUrls(opening) ? 'urlList' : undefined);
}

/**
 * `servedAs` is the type of a response that was expected to be a sitemap. A list is then the text form of one. If its type
 * says that it is a list, it is a `served-list`: a sitemap whose entries may be on any origin.
 */
export function roleOf(format: FormatName, servedAs?: string): Role {
  const { role, type } = FORMATS[format];
  return role !== 'list' || servedAs === undefined ? role : servedAs === type ? 'served-list' : 'sitemap';
}

export function isSitemap(role: Role): boolean {
  return role === 'sitemap' || role === 'sitemap-index' || role === 'served-list';
}

/** For input that is read for its links, and need not be written back. */
export const DOCUMENT_OR_SITEMAP: Recogniser = {
  requireLabel: (label) => requireReadable(withoutWrapping(label)),
  async recognise(bytes, label, bounds) {
    const content = await gunzipped(asBuffer(bytes), bounds);
    const { essence, charset } = parseMediaType(label.contentType);
    const declared = formatOfType(essence) ?? formatOfExtension(extensionOf(label.name ?? ''));
    const format = await sitemapFormatOf(content, declared);
    return format ? { content, format, charset } : { content, ...recognise(content, withoutWrapping(label)) };
  },
};

function withoutWrapping({ contentType, name }: Label): Label {
  const isOpaque = isOpaqueType(parseMediaType(contentType).essence);
  return { contentType: isOpaque ? undefined : contentType, name: name?.replace(/\.gz$/i, '') };
}

export async function gunzipped(bytes: Buffer, bounds: BodyBounds): Promise<Buffer> {
  if (!isGzip(bytes)) return bytes;
  return decodeContent(bytes, 'gzip', bounds).catch((error) => {
    if (error instanceof AbsolutizeError) throw error;
    throw new AbsolutizeError('invalid-body', `The gzipped input is cut off or corrupt (${messageOf(error)}).`);
  });
}
