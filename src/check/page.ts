/** What a check reads links from: a document, a sitemap or a list of URLs. */

import { asBuffer } from '../bytes.js';
import { urlLayer } from '../document/base/layers.js';
import { Scope } from '../document/base/scope.js';
import { urlValue } from '../document/base/url-value.js';
import { parseMediaType } from '../document/formats/media-type.js';
import { openingOf } from '../document/formats/opening.js';
import { documentTypeOf } from '../document/formats/recognise.js';
import { FORMATS } from '../document/formats/table.js';
import type { ReadingOptions } from '../document/options.js';
import type { HeaderFields, Warning } from '../document/results.js';
import { AbsolutizeError, messageOf } from '../errors.js';
import { type BodyBounds, decodeContent } from '../fetch/body.js';
import { Budget, type Limits } from '../limits.js';
import type { Pool } from '../runtime/pool/pool.js';
import type { Bytes } from '../runtime/pool/work.js';
import { DIALECTS } from '../url/dialects.js';
import { whatwg } from '../url/whatwg.js';
import type { ListedLink } from './results.js';

export interface Page {
  url: string | null;
  role: 'document' | 'list' | 'sitemap' | 'sitemap-index';
  links: ListedLink[];
  /** Null if it is not HTML. */
  anchors: ReadonlySet<string> | null;
  hasBase: boolean;
  warnings: Warning[];
}

export interface Content {
  bytes: Uint8Array;
  contentType: string | undefined;
  headers?: HeaderFields;
  url: string | undefined;
}

export interface PageReading extends BodyBounds {
  pool: Pool;
  options: ReadingOptions;
  signal: AbortSignal;
}

export function isHtml(contentType: string | undefined): boolean {
  const { essence } = parseMediaType(contentType);
  return essence === 'text/html' || essence === 'application/xhtml+xml';
}

/** Throws for a type that is neither a document nor one that a sitemap may come as. */
export function requireCheckable(contentType: string | undefined): void {
  if (!/xml|gzip|octet-stream/.test(parseMediaType(contentType).essence)) documentTypeOf(contentType);
}

/** Reads a sitemap, gzipped or not, or else a document of the given type. */
export async function readPage(content: Content, reading: PageReading): Promise<Page> {
  const { pool, signal } = reading;
  const options = { ...reading.options, url: content.url };
  const bytes = await gunzipped(asBuffer(content.bytes), reading);
  const url = content.url === undefined ? null : urlLayer(content.url, DIALECTS[options.dialect]).url;
  const opening = openingOf(bytes);
  const format = (['sitemap', 'sitemapIndex'] as const).find((name) => FORMATS[name].looksLike(opening));
  if (format !== undefined) {
    const { links } = await pool.run('links', { content: bytes, format }, options, { signal });
    const role = format === 'sitemap' ? format : 'sitemap-index';
    return { url, role, links, anchors: null, hasBase: url !== null, warnings: [] };
  }
  const input = inputOf({ ...content, bytes });
  const { links, anchors, base, warnings } = await pool.run('links', input, options, { signal });
  const isPage = isHtml(documentTypeOf(content.contentType).essence);
  return {
    url,
    role: 'document',
    links,
    anchors: isPage ? anchorSet(anchors) : null,
    hasBase: base.url !== null,
    warnings,
  };
}

export async function readAnchors(
  content: Content,
  { pool, options, signal }: PageReading,
): Promise<ReadonlySet<string>> {
  return anchorSet(await pool.run('anchors', inputOf(content), { ...options, url: undefined }, { signal }));
}

export function listPage(urls: unknown, base: string | undefined, limits: Limits): Page {
  if (!Array.isArray(urls) || !urls.every((url) => typeof url === 'string')) {
    throw new AbsolutizeError('invalid-body', 'The field urls must be an array of strings.');
  }
  const nowhere = {
    element: null,
    attribute: null,
    rel: [],
    text: null,
    line: null,
    column: null,
    start: null,
    end: null,
  };
  const budget = new Budget(limits);
  const scope = new Scope(base === undefined ? null : urlLayer(base, whatwg).url, whatwg, budget);
  const links = urls.map((raw): ListedLink => {
    const url = scope.resolve(urlValue(raw, limits), 'UTF-8');
    budget.spend('outputBytes', url?.length ?? 0);
    return { url, raw, kind: 'navigation', ...nowhere };
  });
  return { url: null, role: 'list', links, anchors: null, hasBase: true, warnings: [] };
}

function inputOf({ bytes, contentType, headers }: Content): Bytes {
  const { format, charset } = documentTypeOf(contentType);
  return { content: bytes, format, charset, headers };
}

/** Copies the names, which as slices would keep their whole document in memory. */
function anchorSet(anchors: string[]): ReadonlySet<string> {
  return new Set(structuredClone(anchors));
}

async function gunzipped(bytes: Buffer, bounds: BodyBounds): Promise<Buffer> {
  if (bytes[0] !== 0x1f || bytes[1] !== 0x8b) return bytes;
  return decodeContent(bytes, 'gzip', bounds).catch((error) => {
    if (error instanceof AbsolutizeError) throw error;
    throw new AbsolutizeError('invalid-body', `The gzipped input is cut off or corrupt (${messageOf(error)}).`);
  });
}
