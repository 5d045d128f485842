/** What a browser loads to show a document. */

import { parseMediaType } from '../document/formats/media-type.js';
import { type FormatName, formatOfType } from '../document/formats/table.js';
import type { Link } from '../document/results.js';
import { hrefKind } from '../document/syntax/markup/places.js';
import { AbsolutizeError } from '../errors.js';
import { decodeResponse } from '../fetch/fetch-document.js';
import { isHttp } from '../fetch/fetcher.js';
import { parseLinkHeader } from '../fetch/link-header.js';
import { isRedirect } from '../fetch/redirects.js';
import { limitExceeded } from '../limits.js';
import type { Services } from '../services.js';
import { splitFragment } from '../url/fragment.js';
import { escapeHeaderBytes } from '../url/percent-encoding.js';
import type { ArchiveOptions } from './options.js';
import type { Capture } from './warc/capture.js';
import type { WarcRecord } from './warc/record.js';

/** What a URL is loaded as. A missing image is often answered with a page, and nothing in that page is needed. */
export type Role = 'page' | 'frame' | 'style-sheet' | 'other';

export interface Requisite {
  url: string;
  role: Role;
}

export function showsHtml(role: Role): boolean {
  return role === 'page' || role === 'frame';
}

const FRAMES = new Set(['iframe', 'frame', 'object', 'embed']);

export interface Reading {
  requisites: Requisite[];
  /** For the page itself: its absolutized form. */
  conversion?: WarcRecord;
  failure?: AbsolutizeError;
}

/** Reads a response that may be a document. */
export async function readCaptured(
  { pool, settings: { limits }, bytes }: Services,
  capture: Capture,
  role: Role,
  archiveOptions: ArchiveOptions,
  signal: AbortSignal,
): Promise<Reading> {
  const { exchange, response, url } = capture;
  const { headers } = exchange;
  const { essence, charset } = parseMediaType(headers['content-type']);
  const format = formatAs(role, essence);
  if (format === undefined || isRedirect(exchange)) return { requisites: [] };

  const { hold, release } = bytes.lease();
  try {
    if (response.payloadLength > limits.documentBytes) throw limitExceeded('documentBytes', limits);
    hold(response.payloadLength);
    const content = await decodeResponse(exchange, await response.wholePayload(), { limits, hold });
    const input = { content, format, charset, headers };
    const options = { ...archiveOptions, url, strict: false };
    const { links } = await pool.run('links', input, options, { signal });
    const requisites = requisitesAmong([...(showsHtml(role) ? linksInHeader(headers.link, url) : []), ...links]);
    if (role !== 'page') return { requisites };
    const { output, encoding } = await pool.run('absolutize', input, options, { signal });
    return {
      requisites,
      conversion: capture.conversion(output, `${essence || 'text/html'}; charset=${encoding.toLowerCase()}`),
    };
  } catch (error) {
    if (error instanceof AbsolutizeError) return { requisites: [], failure: error };
    throw error;
  } finally {
    release();
  }
}

function formatAs(role: Role, essence: string): FormatName | undefined {
  // Browsers take a style sheet of no type, and in quirks mode one of any type.
  if (role === 'style-sheet' && (essence === '' || essence === 'text/plain')) return 'css';
  const format = essence === '' ? 'html' : formatOfType(essence);
  return format === 'html' && !showsHtml(role) ? undefined : format;
}

type Candidate = Pick<Link, 'url' | 'kind' | 'element' | 'rel'>;

function linksInHeader(header: string | undefined, base: string): Candidate[] {
  return parseLinkHeader(header ?? '').map(({ target, rel }) => {
    return {
      url: URL.parse(escapeHeaderBytes(target), base)?.href ?? null,
      kind: hrefKind('link', rel.join(' '), false),
      element: 'link',
      rel,
    };
  });
}

/** Each once. A URL that is both preloaded and used has the role of its use. */
function requisitesAmong(links: Candidate[]): Requisite[] {
  const roles = new Map<string, Role>();
  for (const { url, kind, element, rel } of links) {
    // A prefetch is for the next page, not for this one.
    const isForLater = rel.length === 1 && rel[0] === 'prefetch';
    if (url === null || kind !== 'resource' || isForLater || !isHttp(url)) continue;
    const [address] = splitFragment(URL.parse(url)?.href ?? url);
    const role = FRAMES.has(element ?? '') ? 'frame' : rel.includes('stylesheet') ? 'style-sheet' : 'other';
    if (role !== 'other' || !roles.has(address)) roles.set(address, role);
  }
  return [...roles].map(([url, role]) => ({ url, role }));
}
