/** A folder as a static site: which of its files are pages, and which URL stands for which file. */

import { readdir, realpath, stat } from 'node:fs/promises';
import { dirname, extname, join, relative, resolve, sep } from 'node:path';
import { unescape as percentDecode } from 'node:querystring';
import { pathToFileURL } from 'node:url';
import { FORMATS, formatOfExtension, isPageType } from '../document/formats/table.js';
import { lacksScheme, notAbsolute } from '../url/typed-url.js';
import type { CheckedLink } from './results.js';

/** Where a folder lies when nobody says. The name can never resolve. */
export const NOWHERE = 'https://folder.invalid/';

export interface Folder {
  /** An absolute path. */
  root: string;
  /** The URL at which it is served, ending in a slash. */
  url: string;
  /** For a lone file, where "/" could be any folder above it. */
  isRootUnknown?: boolean;
}

export function urlOfFile({ root, url }: Folder, path: string): string {
  const segments = relative(root, path).split(sep);
  return new URL(`./${segments.map((segment) => segment.replace(/[%?#\\\0- ]/g, encodeURIComponent)).join('/')}`, url)
    .href;
}

/** Null if the URL lies outside the folder. */
export function pathOfUrl({ root, url }: Folder, address: string): string | null {
  const [beforeQuery] = address.split(/[?#]/, 1);
  if (!`${beforeQuery}/`.startsWith(url)) return null;
  return join(root, percentDecode(beforeQuery.slice(url.length)));
}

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
    if (entry.name.startsWith('.') || entry.name === 'node_modules') continue;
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

/** One file is the page at `url`. Of several, `url` is the folder that holds them all. */
export function publishedUrls(files: string[], url: string): string[] {
  if (files.length === 1) return [url];
  let root = dirname(resolve(files[0]));
  for (const file of files) while (!isInside(root, file) && root !== dirname(root)) root = dirname(root);
  const folder = folderAt(root, url);
  return files.map((file) => urlOfFile(folder, resolve(file)));
}

export function folderAt(root: string, url: string | undefined): Folder {
  const parsed = URL.parse(url ?? NOWHERE);
  if (parsed === null || lacksScheme(url ?? '')) throw notAbsolute(url);
  // A login in the URL is no part of a page's address.
  return { root: resolve(root), url: `${parsed.protocol}//${parsed.host}${parsed.pathname.replace(/\/?$/, '/')}` };
}

export function isInside(folder: string, path: string): boolean {
  return !/^\.\.(?:$|[/\\])/.test(relative(folder, path));
}
