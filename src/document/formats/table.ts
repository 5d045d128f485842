/** The one table of formats. To add a format, write its file and add its row. */

import { css } from './css.js';
import { atom, rdf, rss } from './feed.js';
import type { Format } from './format.js';
import { hls } from './hls.js';
import { html } from './html.js';
import { jsonFeed, manifest } from './json.js';
import { mail } from './mail.js';
import { markdown, mdx } from './markdown.js';
import { sitemap, sitemapIndex } from './sitemap.js';
import { text } from './text.js';
import { urlList } from './url-list.js';
import { svg, xhtml } from './xml.js';

/** Content is tried against them in this order. */
export const FORMATS = {
  sitemap,
  sitemapIndex,
  xhtml,
  svg,
  html,
  rss,
  atom,
  rdf,
  jsonFeed,
  manifest,
  hls,
  css,
  urlList,
  mail,
  markdown,
  mdx,
  text,
} satisfies Record<string, Format>;

export type FormatName = keyof typeof FORMATS;

/** Those that a type, a name or content can choose. `text` is read only when the checker asks for it by name. */
export const FORMAT_NAMES = (Object.keys(FORMATS) as FormatName[]).filter((name) => name !== 'text');

/** application/xml is left out, because several formats share it. */
const BY_TYPE = new Map(
  FORMAT_NAMES.flatMap((name) => [FORMATS[name].type, ...(FORMATS[name].otherTypes ?? [])].map((type) => [type, name])),
);
BY_TYPE.delete('application/xml');

export const DOCUMENT_TYPES = FORMAT_NAMES.map((name) => FORMATS[name].type).filter((type) => BY_TYPE.has(type));

/** The format that a media type without parameters declares, if it is one of ours. */
export function formatOfType(essence: string): FormatName | undefined {
  return BY_TYPE.get(essence);
}

export function formatOfExtension(extension: string): FormatName | undefined {
  return FORMAT_NAMES.find((name) => FORMATS[name].extensions.includes(extension));
}

/** In lower case, with the dot. llms.txt and its longer forms count as ".md": https://llmstxt.org/ */
export function extensionOf(name: string): string {
  if (/(?:^|[/\\])llms(?:-[\w-]+)?\.txt$/i.test(name)) return '.md';
  return /\.[^./\\]*$/.exec(name)?.[0].toLowerCase() ?? '';
}

/** Whether a browser shows this type as a page with anchors. */
export function isPageType(essence: string): boolean {
  const name = formatOfType(essence);
  return name !== undefined && FORMATS[name].role === 'page';
}

export function contentTypeOf(name: FormatName, encoding: string): string {
  const { type, hasParts } = FORMATS[name];
  return hasParts ? type : `${type}; charset=${encoding.toLowerCase()}`;
}

export function hasAnchors(name: FormatName | undefined): boolean {
  return name !== undefined && (FORMATS[name].role === 'page' || FORMATS[name].anchors !== undefined);
}
