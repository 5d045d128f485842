/** Every format: its signature, joined with how it is read. */

import { css } from './css.js';
import { feed } from './feed.js';
import type { Format } from './format.js';
import { hls } from './hls.js';
import { html } from './html.js';
import { jsonFeed, manifest } from './json.js';
import { mail } from './mail.js';
import { markdown, mdx } from './markdown.js';
import { type FormatName, formatOfType, SIGNATURES, type Signature } from './signatures.js';
import { sitemap, sitemapIndex } from './sitemap.js';
import { text } from './text.js';
import { urlList } from './url-list.js';
import { svg, xhtml } from './xml.js';

export { DOCUMENT_TYPES, extensionOf, type FormatName, formatOfExtension, formatOfType } from './signatures.js';

const READERS: Record<FormatName, Format> = {
  sitemap,
  sitemapIndex,
  xhtml,
  svg,
  html,
  rss: feed,
  atom: feed,
  rdf: feed,
  jsonFeed,
  manifest,
  hls,
  css,
  urlList,
  mail,
  markdown,
  mdx,
  text,
};

export const FORMATS = Object.fromEntries(
  Object.entries(READERS).map(([name, format]) => [name, { ...SIGNATURES[name as FormatName], ...format }]),
) as Record<FormatName, Signature & Format>;

/** Whether a browser shows this type as a page with anchors. */
export function isPageType(essence: string): boolean {
  const name = formatOfType(essence);
  return name !== undefined && FORMATS[name].role === 'page';
}

export function contentTypeOf(name: FormatName, encoding: string): string {
  const { type, hasParts } = FORMATS[name];
  return hasParts ? type : `${type}; charset=${encoding.toLowerCase()}`;
}

/** The format in which a response of this type is rewritten. Multipart ones are mostly large downloads, which must stream. */
export function formatOfResponse(essence: string): FormatName | undefined {
  const name = formatOfType(essence);
  return name && !FORMATS[name].hasParts ? name : undefined;
}

export function hasAnchors(name: FormatName | undefined): boolean {
  return name !== undefined && (FORMATS[name].role === 'page' || FORMATS[name].anchors !== undefined);
}
