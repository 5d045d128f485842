/** What the checker must know of a site generator. */

import type { BuiltSite } from './built-site.js';
import type { Project } from './project.js';

export interface SiteGenerator {
  /** The names that its config file may have, from the project's root. */
  configs: string[];
  /** For names that other tools use too. */
  isOwn?(config: string, root: string): boolean;
  /** Fills in the site, and says how its pages are written. */
  read(project: Project, site: BuiltSite): Promise<Conventions>;
}

export interface SourceLink {
  /** Decoded, and without a query or a fragment. */
  path: string;
  /** The file that holds it. */
  from: string;
  /** It is in raw HTML, which most generators leave as it is. */
  isHtml: boolean;
  isResource: boolean;
}

/** What is known of ids that only a build makes: their pattern, or the text that their words come from. */
export type IdHint = RegExp | string;
export const ANY_ID = /^/;

export interface Conventions {
  /** Its Markdown is MDX. */
  isMdx?: boolean;
  /** It puts the base before each link that starts with a slash. */
  addsBase?: boolean;
  /** A plugin may define the label of `[text][label]`. */
  definesLabels?: boolean;
  /** Its template tags, and the blocks between tags that are no prose. */
  tags?: RegExp;
  /** Puts its own block syntax in CommonMark's terms, and keeps the length. */
  asCommonMark?(text: string): string;
  /** What it makes of a link that has tags. Without this, only a build can tell. */
  expand?(raw: string, from: string): { href: string } | 'missing' | 'generated';
  /** The files that a link may name, to be tried in order before it is taken as a URL. */
  filesFor(link: SourceLink): (string | undefined)[];
  /** The path of the URL that it writes for a link. */
  rewrite?(link: SourceLink): string;
  /** The files whose content goes into a page. Undefined stands for content that only a build has. */
  includes(text: string, file: string): (string | undefined)[];
  /** What else gets an id as a heading does. */
  moreHeadings?(text: string): string[];
  idHints?(text: string): IdHint[];
  /** The ids that a heading may get. */
  slugs(heading: string): string[];
  /** What stands before the count in the id of a repeated heading, if it is no hyphen. */
  repeatMark?: string;
  /** Fragments and ids that are the same in this form match. */
  normalise?(name: string): string;
}

/** For a site with a slug function of its own, which is not run. */
export const lettersOf = (name: string): string =>
  name
    .normalize('NFKD')
    .toLowerCase()
    .replace(/[^\p{L}\p{N}]/gu, '');

/** The first group of each match. */
export const allOf = (text: string, pattern: RegExp): string[] =>
  Array.from(text.matchAll(pattern), ([, first]) => first);

/** Double braces and Liquid's tags. None holds the start of another, which keeps the search linear. */
export const BRACE_TAGS = /\{\{(?:(?!\{\{).){0,2000}?\}\}|\{%(?:(?!\{%).){0,2000}?%\}/gs;

/**
 * In kramdown and Python-Markdown a block of HTML ends with its element, and one with the attribute `markdown` holds
 * Markdown. In CommonMark a blank line does both, so those tags become blank.
 */
export function withHtmlBlocksEnded(text: string): string {
  const blank = (tag: string): string => (/\s(?:id|href|src)=/.test(tag) ? tag : ' '.repeat(tag.length));
  return text.replace(
    /^[\t ]*<\w+(?=[^<>\n]*\smarkdown\b)[^<>\n]*>(?=\s*$)|^<\/(?:div|details|table|p)>(?=\r?\n[^\s<])/gm,
    blank,
  );
}
