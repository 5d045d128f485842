/** What a browser loads to show a document. */

import { parseMediaType } from '../document/formats/media-type.js';
import { type FormatName, formatOfType } from '../document/formats/table.js';
import type { Link, Warning } from '../document/results.js';
import { hrefKind } from '../document/syntax/markup/places.js';
import { AbsolutizeError } from '../errors.js';
import { destinationOf, type Purpose } from '../fetch/browser-headers.js';
import { decodeResponse } from '../fetch/content.js';
import { type Exchange, isRedirect } from '../fetch/exchange.js';
import { parseLinkHeader } from '../fetch/link-header.js';
import { limitExceeded } from '../limits.js';
import type { ByteBudget } from '../runtime/pool/byte-budget.js';
import type { Pool } from '../runtime/pool/pool.js';
import type { Settings } from '../runtime/settings.js';
import { splitFragment } from '../url/fragment.js';
import { isHttp } from '../url/http-url.js';
import { escapeHeaderBytes } from '../url/percent-encoding.js';
import type { ArchiveOptions } from './options.js';
import type { Capture } from './warc/capture.js';
import type { WarcRecord } from './warc/record.js';

/** What a URL is loaded as. A missing image is often answered with a page, and nothing in that page is needed. */
export type Role = 'page' | 'frame' | 'style-sheet' | 'other';

export interface Requisite {
  url: string;
  role: Role;
  purpose: Purpose;
}

export function showsHtml(role: Role): boolean {
  return role === 'page' || role === 'frame';
}

const FRAMES = new Set(['iframe', 'frame', 'object', 'embed']);

export interface Reading {
  requisites: Requisite[];
  /** For the page itself: its absolutized form, its links, and what was wrong with it. */
  page?: { conversion: WarcRecord; links: Link[]; warnings: Warning[] };
  failure?: AbsolutizeError;
}

export interface ReadingTools {
  pool: Pool;
  bytes: ByteBudget;
  settings: Pick<Settings, 'limits'>;
}

/** Reads a response that may be a document. */
export async function readCaptured(
  { pool, settings: { limits }, bytes }: ReadingTools,
  capture: Capture,
  role: Role,
  archiveOptions: ArchiveOptions,
  signal: AbortSignal,
): Promise<Reading> {
  const { exchange, response, url } = capture;
  const { headers } = exchange;
  const { essence, charset } = exchange.type;
  const format = formatAs(role, exchange);
  if (format === undefined || isRedirect(exchange)) return { requisites: [] };

  const { hold, release } = bytes.lease();
  try {
    if (response.payloadLength > limits.documentBytes) throw limitExceeded('documentBytes', limits);
    hold(response.payloadLength);
    const content = await decodeResponse(exchange, await response.wholePayload(), { limits, hold });
    const input = { content, format, charset, headers };
    const options = { ...archiveOptions, url, strict: false };
    const inHeader = showsHtml(role) ? linksInHeader(headers.link, url) : [];
    if (role !== 'page') {
      const { links } = await pool.run({ name: 'links', input, options }, { signal });
      return { requisites: requisitesAmong([...inHeader, ...links], url) };
    }
    const { output, encoding, links, warnings } = await pool.run(
      { name: 'rewriteAndList', input, options },
      { signal },
    );
    const conversion = capture.conversion(output, `${essence}; charset=${encoding.toLowerCase()}`);
    return { requisites: requisitesAmong([...inHeader, ...links], url), page: { conversion, links, warnings } };
  } catch (error) {
    if (error instanceof AbsolutizeError) return { requisites: [], failure: error };
    throw error;
  } finally {
    release();
  }
}

function formatAs(role: Role, { type, headers }: Exchange): FormatName | undefined {
  // Browsers take a style sheet of no type, and in quirks mode one of any type.
  const declared = parseMediaType(headers['content-type']).essence;
  if (role === 'style-sheet' && (declared === '' || declared === 'text/plain')) return 'css';
  return type.essence === 'text/html' && !showsHtml(role) ? undefined : formatOfType(type.essence);
}

type Candidate = Pick<Link, 'url' | 'kind' | 'element' | 'attribute' | 'rel'>;

function linksInHeader(header: string | undefined, base: string): Candidate[] {
  return parseLinkHeader(header ?? '').map(({ target, rel }) => {
    return {
      url: URL.parse(escapeHeaderBytes(target), base)?.href ?? null,
      kind: hrefKind('link', rel.join(' '), false),
      element: 'link',
      attribute: 'href',
      rel,
    };
  });
}

/** Each once. A URL that is both preloaded and used has the role of its use. */
function requisitesAmong(links: Candidate[], referrer: string): Requisite[] {
  const requisites = new Map<string, Requisite>();
  for (const link of links) {
    const { url, kind, element, rel } = link;
    // A prefetch is for the next page, not for this one.
    const isForLater = rel.length === 1 && rel[0] === 'prefetch';
    if (url === null || kind !== 'resource' || isForLater || !isHttp(url)) continue;
    const [address] = splitFragment(URL.parse(url)?.href ?? url);
    const role = FRAMES.has(element ?? '') ? 'frame' : rel.includes('stylesheet') ? 'style-sheet' : 'other';
    const purpose = { destination: destinationOf(link), referrer };
    if (role !== 'other' || !requisites.has(address)) requisites.set(address, { url: address, role, purpose });
  }
  return [...requisites.values()];
}
