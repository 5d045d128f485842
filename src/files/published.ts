/** Files as a static site: which URL stands for which file. */

import { existsSync } from 'node:fs';
import { basename, dirname, join, relative, resolve, sep } from 'node:path';
import { onDisk, pathOfUrlPath, segmentOfName } from '../runtime/file-names.js';
import { splitAtQuery } from '../url/fragment.js';
import { lacksScheme, notAbsolute } from '../url/typed-url.js';

/** Where a folder lies when nobody says. The name can never resolve. */
export const NOWHERE = 'https://folder.invalid/';

/** The whole disk, for links that climb above a folder that lies nowhere. */
export const DISK: Folder = { root: resolve('/'), url: 'https://disk.invalid/', isRootUnknown: true };

/** The files that answer for their folder, the first that is there. */
export const INDEXES = ['index.html', 'index.htm'];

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
  return new URL(`./${segments.map(segmentOfName).join('/')}`, url).href;
}

/** Where a visitor finds a file: an index is published as its folder, so "#x" in it must not lead to "index.html#x". */
export function publishedUrlOf(folder: Folder, path: string): string {
  const index =
    INDEXES.includes(basename(path)) && INDEXES.find((name) => existsSync(onDisk(join(dirname(path), name))));
  const url = urlOfFile(folder, path);
  return index === basename(path) ? url.slice(0, -index.length) : url;
}

export function isUrlIn({ url }: Folder, address: string): boolean {
  return address.startsWith(url) || `${splitAtQuery(address)[0]}/` === url;
}

/** Null if the URL lies outside the folder. */
export function pathOfUrl(folder: Folder, address: string): string | null {
  if (!isUrlIn(folder, address)) return null;
  return join(folder.root, pathOfUrlPath(splitAtQuery(address)[0].slice(folder.url.length)));
}

/** The path of a `file:///` URL, with its query and fragment apart. Undefined for any other URL. */
export function splitFileUrl(url: string): [path: string, rest: string] | undefined {
  if (!url.startsWith('file:///')) return undefined;
  const [path, rest] = splitAtQuery(url.slice('file://'.length));
  return [pathOfUrlPath(path), rest];
}

/** One file is the page at `url`. Of several, `url` is the folder that holds them all. */
export function publishedUrls(files: string[], url: string, urlOf = publishedUrlOf): string[] {
  if (files.length === 1) return [url];
  const folder = folderAt(commonFolder(files), url);
  return files.map((file) => urlOf(folder, resolve(file)));
}

/** The nearest folder above all the paths. */
export function commonFolder(paths: string[]): string {
  let root = dirname(resolve(paths[0]));
  for (const path of paths)
    while (!isInside(root, dirname(resolve(path))) && root !== dirname(root)) root = dirname(root);
  return root;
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

/** With slashes on every system. */
export function pathFrom(folder: string, path: string): string {
  return relative(folder, path).replaceAll(sep, '/');
}
