/** The inputs of a check, in groups that are each crawled as one site. */

import { openingOf } from '../../document/formats/opening.js';
import { AbsolutizeError } from '../../errors.js';
import type { Folder } from '../../files/published.js';
import { type Content, listPage, type Page, type ReadContext, readPage } from '../page.js';
import type { Sources } from '../sites/file-page.js';

/** A page that the user named: by its URL, or as content that is at hand or can be read. */
export type Start = { address: string } | { name: string; read(reading: ReadContext): Promise<Page> };

/** Pages that belong together. Each URL is asked once for all of them, and one crawl starts from them. */
export interface InputGroup {
  starts: Start[];
  /** Links into this folder are answered from its files. */
  folder?: Folder;
  /** The files of the folder's own pages by their addresses, if all are to be read. */
  listed?: ReadonlyMap<string, string>;
  /** The projects of site generators that its files belong to. */
  sources?: Sources;
  /** The group's own pages are files, and `nameOf` gives their paths. */
  isOnDisk?: boolean;
  /** How a page is named in the report, if not by its URL. */
  nameOf?(page: string | null): string;
}

export function contentStart(name: string, content: Content): Start {
  return { name, read: (reading) => readPage(content, reading) };
}

export function listStart(urls: unknown, base: string | undefined): Start {
  if (!Array.isArray(urls) || !urls.every((url) => typeof url === 'string')) {
    throw new AbsolutizeError('invalid-body', 'The field urls must be an array of strings.');
  }
  return { name: 'The list', read: async ({ limits }) => listPage(urls, base, limits) };
}

/** An empty document is nearly always a slip, and would pass as clean. */
export function requireContent(bytes: Uint8Array, name: string, remedy: string): void {
  const { text, isWhole } = openingOf(bytes);
  if (text === '' && isWhole)
    throw new AbsolutizeError('invalid-body', `${name} is empty, so there is nothing to check. ${remedy}`);
}
