/** What a check reads links from: a document, a sitemap or a list of URLs. */

import type { CrawlPage } from '../crawl/links.js';
import { DOCUMENT_OR_SITEMAP, roleOf } from '../crawl/recognise-sitemap.js';
import { urlLayer } from '../document/base/layers.js';
import { Scope } from '../document/base/scope.js';
import { urlValue } from '../document/base/url-value.js';
import type { Format } from '../document/formats/format.js';
import { openingOf } from '../document/formats/opening.js';
import { type Label, recognise } from '../document/formats/recognise.js';
import { FORMATS, type FormatName, hasAnchors } from '../document/formats/table.js';
import type { ReadingOptions } from '../document/options.js';
import type { HeaderFields } from '../document/results.js';
import { refreshIn, type Survey } from '../document/survey.js';
import { Budget, type Limits } from '../limits.js';
import type { Pool } from '../runtime/pool/pool.js';
import type { BodyBounds } from '../runtime/read-all.js';
import { DIALECTS } from '../url/dialects.js';
import { whatwg } from '../url/whatwg.js';
import type { ListedLink } from './results.js';

/** What a fragment can name in a target. One that is `not-html` has no anchors, and those of an `unread` one are unknown. */
export type Anchors = ReadonlySet<string> | 'not-html' | 'unread';

export interface PlainCounts {
  ok: number;
  /** They lead out of the folder, and the check is offline. */
  offline: number;
}

/** Where a link leads, if that is known without asking a site. `generated`: only the built site can tell. */
export type LinkEnd =
  | { kind: 'file'; file: string; fragment: string | null; anchors: Anchors }
  | { kind: 'missing' | 'generated'; suggestion?: string };

export interface Page extends CrawlPage {
  links: ListedLink[];
  /** How many more links it has, whose verdicts are plain. Only a page that was sifted has any. */
  plain?: PlainCounts;
  anchors: Anchors;
  /** The URL that it refreshes to at once. */
  refresh?: string;
  marks?: Survey['marks'];
  /** By link index. */
  ends?: Map<number, LinkEnd>;
  base: string | null;
  hasBase: boolean;
  /** Its doctype has browsers refuse a style sheet of another type. */
  isInStandardsMode?: boolean;
  isOnCodeHost?: Format['isOnCodeHost'];
}

export interface Content {
  bytes: Uint8Array;
  label: Label;
  headers?: HeaderFields;
  url: string | undefined;
  /** Its type, if it is a response that may be a sitemap. */
  servedAs?: string;
  /** Overrules its label and its content. */
  format?: FormatName;
}

export interface ReadContext extends BodyBounds {
  pool: Pool;
  options: ReadingOptions;
  signal: AbortSignal;
}

const LESS_THAN = 0x3c;
const STANDARD_DOCTYPE = /^(?:<\?xml[^>]*>\s*)?<!doctype html\s*(?:>|[^>]{0,200}\.dtd)/i;

export async function readPage(content: Content, reading: ReadContext): Promise<Page> {
  const { pool, signal } = reading;
  const options = { ...reading.options, url: content.url };
  const url = content.url === undefined ? null : urlLayer(content.url, DIALECTS[options.dialect]).url;
  const { bytes, label, headers, servedAs, format } = content;
  const recognised = format ? { content: bytes, format } : await DOCUMENT_OR_SITEMAP.recognise(bytes, label, reading);
  const input = { ...recognised, headers };
  const found = await pool.run({ name: 'survey', input, options }, { signal });
  const page = pageOf(
    { ...found, refresh: refreshOf(content) ?? found.refresh },
    input.format,
    url,
    roleOf(input.format, servedAs),
  );
  const isBlank =
    page.links.length === 0 &&
    (page.role === 'page' ? !input.content.includes(LESS_THAN) : page.role !== 'other' || format === 'text');
  return { ...page, isBlank, isInStandardsMode: page.role === 'page' && isInStandardsMode(input.content) };
}

export function isInStandardsMode(html: Uint8Array): boolean {
  return STANDARD_DOCTYPE.test(openingOf(html).text);
}

export function pageOf(
  { links, anchors, base, warnings, marks, refresh }: Survey,
  format: FormatName,
  url: string | null,
  role = roleOf(format),
): Page {
  const { isOnCodeHost } = FORMATS[format];
  return {
    url,
    role,
    links,
    anchors: hasAnchors(format) ? anchorSet(anchors, format) : 'not-html',
    refresh,
    marks,
    base: base.url,
    isOnCodeHost,
    // A line of a list that is no URL is a fault, not a link that awaits a base.
    hasBase: base.url !== null || role === 'list',
    warnings: role === 'list' ? warnings.filter(({ code }) => code !== 'no-base') : warnings,
  };
}

export async function readFragmentTargets(
  content: Content,
  { pool, options, signal }: ReadContext,
): Promise<Pick<Page, 'anchors' | 'refresh'>> {
  const { bytes, label, url, headers } = content;
  const input = { content: bytes, headers, ...recognise(bytes, label) };
  const { anchors, refresh } = await pool.run(
    { name: 'fragmentTargets', input, options: { ...options, url } },
    { signal },
  );
  return { anchors: anchorSet(anchors, input.format), refresh: refreshOf(content) ?? refresh };
}

function refreshOf({ headers, url }: Content): string | undefined {
  return refreshIn(headers?.refresh as string | undefined, url);
}

export function listPage(urls: readonly string[], base: string | undefined, limits: Limits): Page {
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
  return {
    url: null,
    role: 'list',
    links,
    anchors: 'not-html',
    base: base ?? null,
    hasBase: true,
    isBlank: links.length === 0,
    warnings: [],
  };
}

/** Copies the names, which as slices would keep their whole document in memory. */
function anchorSet(anchors: string[], format: FormatName): ReadonlySet<string> {
  return new (FORMATS[format].isOnCodeHost ? CodeHostAnchors : Set<string>)(structuredClone(anchors));
}

/** A code host also finds a heading in any letter case or with its own prefix, and has an anchor for each line. */
class CodeHostAnchors extends Set<string> {
  override has(name: string): boolean {
    return super.has(name) || super.has(name.toLowerCase().replace(/^user-content-/, '')) || /^L\d+$/.test(name);
  }
}
