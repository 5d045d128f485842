/** A folder as a static site to check: which file answers for a path, and how its links are reported. */

import { existsSync } from 'node:fs';
import { dirname, join, resolve, sep } from 'node:path';
import { pathToFileURL } from 'node:url';
import { extensionOf, FORMATS, formatOfExtension } from '../../document/formats/table.js';
import { DISK, type Folder, INDEXES, isInside, NOWHERE, pathOfUrl } from '../../files/published.js';
import { isFile, onDisk } from '../../runtime/file-names.js';
import { splitAtQuery } from '../../url/fragment.js';
import type { CheckedLink } from '../results.js';

/** So many are remembered, as most links lead where others have led. */
const MOST_FILE_URLS = 5000;

/**
 * What a host serves for a path: the file itself, a folder's index, or the page that a name without ".html" stands for.
 * It is synchronous, because a report holds back all later links while one look-up waits for its turn.
 */
export function fileFor({ root }: Folder, path: string): string | undefined {
  // "..%2F" survives URL parsing, and would leave the folder.
  if (!path.startsWith(root + sep) && !isInside(root, path)) return undefined;
  if (isFile(path)) return path;
  const others = INDEXES.map((index) => join(path, index));
  if (!path.endsWith(sep) && path !== root) others.push(`${path}.html`);
  return others.find(isFile);
}

export function isIndexOf(path: string, file: string): boolean {
  return file !== path && dirname(file) === resolve(path);
}

/** Undefined if it has none. */
export function redirectsFileOf({ root, isRootUnknown }: Folder): string | undefined {
  const name = join(root, '_redirects');
  return !isRootUnknown && existsSync(onDisk(name)) ? name : undefined;
}

/** The type that a static host would give, if it is one of ours. */
export function typeOfFile(path: string): string {
  const format = formatOfExtension(extensionOf(path));
  return format === undefined ? '' : FORMATS[format].type;
}

/** Gives a folder's links as they are reported: the page by name, and a made-up origin as the files that it stands for. */
export function reporterFor(folder: Folder | undefined): (link: CheckedLink, page: string | null) => CheckedLink {
  const fileUrls = new Map<string, string>();
  const real = (url: string): string => {
    if (folder?.url !== NOWHERE) return url;
    const [address, rest] = splitAtQuery(url);
    let fileUrl = fileUrls.get(address);
    if (fileUrl === undefined) {
      const path = pathOfUrl(folder, address) ?? pathOfUrl(DISK, address);
      if (path === null) return url;
      if (fileUrls.size >= MOST_FILE_URLS) fileUrls.clear();
      fileUrl = pathToFileURL(path).href;
      fileUrls.set(address, fileUrl);
    }
    return fileUrl + rest;
  };
  return (link, page) => {
    const url = link.url && real(link.url);
    const finalUrl = link.finalUrl === link.url ? url : link.finalUrl && real(link.finalUrl);
    const redirects = link.redirects.map((redirect) => ({ ...redirect, url: real(redirect.url) }));
    return { ...link, page, url, finalUrl, redirects };
  };
}

/** reStructuredText and AsciiDoc, of which only the absolute URLs are read. */
export function isProseName(path: string): boolean {
  return /\.(?:rst|adoc|asciidoc)$/i.test(path);
}
