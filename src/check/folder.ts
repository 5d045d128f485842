/** A folder as a static site to check: which of its files are pages, and how their links are reported. */

import { readdir, realpath, stat } from 'node:fs/promises';
import { extname, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { FORMATS, formatOfExtension, isPageType } from '../document/formats/table.js';
import { type Folder, isAside, NOWHERE, pathOfUrl } from '../files/published.js';
import type { CheckedLink } from './results.js';

/** The pages and style sheets in a folder, but not in hidden folders or node_modules. */
export async function documentsIn(folder: string, above: string[] = []): Promise<string[]> {
  // A symbolic link may lead back to where it lies.
  const real = await realpath(folder);
  if (above.includes(real)) return [];
  const found: string[][] = [];
  const entries = await readdir(folder, { withFileTypes: true });
  for (const entry of entries.sort((a, b) => (a.name < b.name ? -1 : 1))) {
    const path = join(folder, entry.name);
    const type = typeOfFile(path);
    if (isAside(entry.name)) continue;
    const isFolder = (entry.isSymbolicLink() ? await stat(path).catch(() => entry) : entry).isDirectory();
    if (isFolder) found.push(await documentsIn(path, [...above, real]));
    else if (isPageType(type) || type === 'text/css') found.push([path]);
  }
  return found.flat();
}

/** The type that a static host would give, if it is one of ours. */
export function typeOfFile(path: string): string {
  const format = formatOfExtension(extname(path));
  return format === undefined ? '' : FORMATS[format].type;
}

/** A link as it is reported: its page by name, and a made-up origin as the files that it stands for. */
export function asReported(link: CheckedLink, page: string | null, folder: Folder | undefined): CheckedLink {
  const real = (url: string | null): string | null => {
    const path = folder?.url === NOWHERE && url !== null ? pathOfUrl(folder, url) : null;
    return path === null ? url : pathToFileURL(path).href + (/[?#].*/s.exec(url ?? '')?.[0] ?? '');
  };
  return { ...link, page, url: real(link.url), finalUrl: real(link.finalUrl) };
}
