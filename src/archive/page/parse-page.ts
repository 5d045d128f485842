/** Reads the response that a page's URL ends at: what it loads, where it links to, and its form with absolute URLs. */

import { routeOf } from '../../crawl/links.js';
import { gunzipped, isSitemap, mayBeSitemap, roleOf, sitemapFormatOf } from '../../crawl/recognise-sitemap.js';
import type { Role } from '../../document/formats/format.js';
import { openingOf } from '../../document/formats/opening.js';
import { trueFormatOf } from '../../document/formats/recognise.js';
import { FORMATS, type FormatName, formatOfType, isPageType } from '../../document/formats/table.js';
import type { Warning } from '../../document/results.js';
import { AbsolutizeError, hasCode } from '../../errors.js';
import type { DocumentBytes } from '../../runtime/pool/work.js';
import type { BodyBounds } from '../../runtime/read-all.js';
import { splitFragment } from '../../url/fragment.js';
import { isHttp } from '../../url/http-url.js';
import { isOneFile, type ParsedArchiveOptions } from '../options.js';
import { refreshOf } from '../requisites/document-context.js';
import { documentOf, type ParsedResponse, type ParseTools, withContent } from '../requisites/parse-response.js';
import { NOT_RENDERED, ROUTES_NOT_SAVED } from '../results.js';
import type { Fetched } from './responses.js';

export interface ParsedPage extends ParsedResponse {
  role: Role;
  warnings: Warning[];
  conversion?: { content: Uint8Array; type: string };
  /** The URL that the page refreshes to with no delay. */
  refreshesTo?: URL;
}

export interface ParsePageOptions {
  options: ParsedArchiveOptions;
  expectsSitemap: boolean;
}

const ONLY_THE_SITEMAP: Warning = {
  code: 'unread-part',
  message: 'it is a sitemap, and only this file is saved. To save its pages, give the option depth',
};

/** For a route that was asked for, or that a crawl would follow, when pages are not rendered. */
export function routeWarnings(asked: URL, { url, loads }: ParsedPage, options: ParsedArchiveOptions): Warning[] {
  const site = `${new URL(url).origin}/`;
  const followed = options.depth > 0 ? (loads?.links ?? []).filter((link) => link.url.startsWith(site)) : [];
  const hasRoutes = routeOf(asked.href) !== '' || followed.some((link) => routeOf(link.url) !== '');
  return hasRoutes && !options.render ? [ROUTES_NOT_SAVED] : [];
}

/** Whether the body must be kept in memory, because it is a document or may be a sitemap. */
export function mayBeRead({ type: { essence } }: Pick<Fetched, 'type'>, { expectsSitemap }: ParsePageOptions): boolean {
  return formatOfType(essence) !== undefined || mayBeSitemap(essence, expectsSitemap);
}

export async function parsePage(
  tools: ParseTools,
  page: Fetched,
  asked: ParsePageOptions,
  signal: AbortSignal,
): Promise<ParsedPage> {
  const { url, type } = page;
  const { options, expectsSitemap } = asked;
  if (isOneFile(options) && !isPageType(type.essence)) {
    const message = `${url} is ${type.essence}, and only a page can be saved as HTML. Use the format wacz.`;
    throw new AbsolutizeError('unsupported-media-type', message);
  }
  const declared = formatOfType(type.essence);
  const unread: ParsedPage = { url, role: 'other', warnings: [] };
  if (!mayBeRead(page, asked)) return unread;
  // A file that is too large to look into is a failure only if it is likely to be a document.
  let isLikely = declared !== undefined || (options.depth > 0 && mayBeSitemap(type.essence, false));
  const read = async (stored: Buffer, bounds: BodyBounds): Promise<ParsedPage> => {
    const sitemap = await sitemapFormatOf(stored, declared, expectsSitemap);
    const format = sitemap ?? (declared ? trueFormatOf(declared, stored) : shownFormatOf(stored, type.essence));
    if (format === undefined) return unread;
    const role = roleOf(format, expectsSitemap ? type.essence : undefined);
    if (options.depth === 0 && isSitemap(role)) return { ...unread, warnings: [ONLY_THE_SITEMAP] };
    isLikely = true;
    const content = sitemap ? await gunzipped(stored, bounds) : stored;
    const parsed = await parseDocument(tools, page, documentOf(page, content, format), options, signal);
    // At depth 0 a list is a file like any other.
    return { ...parsed, role: options.depth > 0 ? role : 'other' };
  };
  return withContent(tools, page, read).catch((error) => {
    if (isLikely || !hasCode(error, 'limit-exceeded')) throw error;
    return unread;
  });
}

async function parseDocument(
  { pool }: ParseTools,
  { url, type, headers }: Fetched,
  input: DocumentBytes,
  options: ParsedArchiveOptions,
  signal: AbortSignal,
): Promise<Omit<ParsedPage, 'role'>> {
  const work = { input, options: { ...options, url, strict: false, remap: [], remapResources: [] } };
  const loads = await pool.run({ name: 'loads', ...work }, { signal });
  const { output, encoding, warnings } = await pool.run({ name: 'absolutize', ...work }, { signal });
  const essence =
    FORMATS[input.format].markup || formatOfType(type.essence) === input.format
      ? type.essence
      : FORMATS[input.format].type;
  const parsed = { url, loads, link: headers.link, refresh: headers.refresh };
  const target = URL.parse(refreshOf(parsed) ?? '');
  return {
    ...parsed,
    warnings: loads.hasScripts && !options.render ? [...warnings, NOT_RENDERED] : warnings,
    conversion: { content: output, type: `${essence}; charset=${encoding.toLowerCase()}` },
    refreshesTo: target && isHttp(target.protocol) && splitFragment(target.href)[0] !== url ? target : undefined,
  };
}

/** A browser shows XHTML and SVG even if their type says only that they are XML. */
function shownFormatOf(content: Buffer, essence: string): FormatName | undefined {
  const root = essence.endsWith('/xml') ? openingOf(content).root?.name : undefined;
  return root === 'html' ? 'xhtml' : root === 'svg' ? root : undefined;
}
