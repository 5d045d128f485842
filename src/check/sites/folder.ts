/** A folder as a static site to check: which file answers for a path, and how its links are reported. */

import { existsSync } from 'node:fs';
import { dirname, join, resolve, sep } from 'node:path';
import { pathToFileURL } from 'node:url';
import { extensionOf, FORMATS, formatOfExtension } from '../../document/formats/table.js';
import { DISK, type Folder, INDEXES, isInside, NOWHERE, pathOfUrl } from '../../files/published.js';
import { onDisk } from '../../runtime/file-names.js';
import { splitAtQuery } from '../../url/fragment.js';
import type { CheckedLink } from '../results.js';

/** What a host tries for a path: the file itself, a folder's index, and the page that a name without ".html" stands for. */
export function* filesFor({ root }: Folder, path: string): Generator<string, void> {
  // "..%2F" survives URL parsing, and would leave the folder.
  if (!path.startsWith(root + sep) && !isInside(root, path)) return;
  yield path;
  for (const index of INDEXES) yield join(path, index);
  if (!path.endsWith(sep) && path !== root) yield `${path}.html`;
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

/** A link as it is reported: its page by name, and a made-up origin as the files that it stands for. */
export function asReported(link: CheckedLink, page: string | null, folder: Folder | undefined): CheckedLink {
  const real = (url: string): string => {
    const path = folder?.url === NOWHERE ? (pathOfUrl(folder, url) ?? pathOfUrl(DISK, url)) : null;
    return path === null ? url : pathToFileURL(path).href + splitAtQuery(url)[1];
  };
  const url = link.url && real(link.url);
  const finalUrl = link.finalUrl === link.url ? url : link.finalUrl && real(link.finalUrl);
  const redirects = link.redirects.map((redirect) => ({ ...redirect, url: real(redirect.url) }));
  return { ...link, page, url, finalUrl, redirects };
}
