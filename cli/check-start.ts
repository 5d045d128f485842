/** What `absolutize check` starts from, and how that is named in a report. */
import { existsSync } from 'node:fs';
import { stat } from 'node:fs/promises';
import { extname, parse, relative, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import type { Check } from '../src/check/check.js';
import { documentsIn, type Folder, NOWHERE, pathOfUrl, urlOfFile } from '../src/check/folder-site.js';
import { type Page, readPage } from '../src/check/page.js';
import type { CheckedLink } from '../src/check/results.js';
import { typeOfExtension } from '../src/document/formats/recognise.js';
import { parseFetchUrl } from '../src/fetch/fetcher.js';
import { fileError, type InputFlags, isUrl, nameOf, readLocal } from './input.js';

export interface StartFlags extends InputFlags {
  root?: string;
  offline?: boolean;
}

export interface Start {
  folder?: Folder;
  open(check: Check): Promise<Page | string[]>;
  /** The file or URL that a page is known by. */
  nameOf(page: string | null): string;
}

export async function startFor(name: string, flags: StartFlags): Promise<Start> {
  if (isUrl(name)) {
    if (flags.offline)
      throw new Error('--offline is for files and folders. A URL cannot be checked without the network.');
    return { open: (check) => check.fetchStart(name), nameOf: (page) => page ?? name };
  }
  const isFolder =
    name !== '-' && (await stat(name).catch((error) => Promise.reject(fileError('read', name, error)))).isDirectory();
  return isFolder ? folderStart(name, flags) : fileStart(name, flags);
}

function folderAt(root: string, url: string | undefined): Folder {
  const { origin, pathname } = parseFetchUrl(url ?? NOWHERE);
  return { root: resolve(root), url: origin + pathname.replace(/\/?$/, '/') };
}

function folderStart(name: string, { root = name, url }: StartFlags): Start {
  const folder = folderAt(root, url);
  requireInside(folder, name);
  return {
    folder,
    nameOf: (page) => relative('', pathOfUrl(folder, page ?? '') ?? name),
    async open() {
      const files = await documentsIn(resolve(name)).catch((error) =>
        Promise.reject(fileError('read', error.path ?? name, error)),
      );
      if (files.length === 0) throw new Error(`There is no HTML file in ${name}.`);
      return files.map((file) => urlOfFile(folder, file));
    },
  };
}

/** With --url alone, a file stands for the page at that URL. Otherwise its neighbours are on disk. */
function fileStart(name: string, flags: StartFlags): Start {
  const isOnDisk = name !== '-' && (flags.root !== undefined || flags.url === undefined);
  const folder = isOnDisk
    ? { ...folderAt(flags.root ?? parse(resolve(name)).root, flags.url), isRootUnknown: flags.root === undefined }
    : undefined;
  if (folder) requireInside(folder, name);
  const url = folder ? urlOfFile(folder, resolve(name)) : flags.url;
  return {
    folder,
    nameOf(page) {
      if (page === null || page === url) return nameOf(name);
      const path = folder && pathOfUrl(folder, page);
      return path ? relative('', path) : page;
    },
    async open({ reading }) {
      const contentType = flags.contentType ?? typeOfExtension(extname(name));
      return readPage({ bytes: await readLocal(name, reading.limits), contentType, url }, reading);
    },
  };
}

function requireInside({ root }: Folder, name: string): void {
  if (!existsSync(root)) throw new Error(`--root ${root} does not exist.`);
  if (/^\.\.(?:$|[/\\])/.test(relative(root, name))) throw new Error(`${name} is not inside --root.`);
}

/** A link as it is reported: its page by name, and a made-up origin as the files that it stands for. */
export function asReported(link: CheckedLink, start: Start): CheckedLink {
  const { folder } = start;
  const real = (url: string | null): string | null => {
    const path = folder?.url === NOWHERE && url !== null ? pathOfUrl(folder, url) : null;
    return path === null ? url : pathToFileURL(path).href + (/[?#].*/s.exec(url ?? '')?.[0] ?? '');
  };
  return { ...link, page: start.nameOf(link.page), url: real(link.url), finalUrl: real(link.finalUrl) };
}
