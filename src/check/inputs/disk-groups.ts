/** Files and folders as the input groups of a check. */

import { existsSync } from 'node:fs';
import { join, parse, relative, resolve, sep } from 'node:path';
import { AbsolutizeError } from '../../errors.js';
import { folderAt, INDEXES, isInside, pathOfUrl, publishedUrls, urlOfFile } from '../../files/published.js';
import { filesIn } from '../../files/walk.js';
import { onDisk } from '../../runtime/file-names.js';
import { readDocumentFile } from '../../runtime/files.js';
import { readPage } from '../page.js';
import { isCheckedName, typeOfFile } from '../sites/folder.js';
import { type InputGroup, requireContent, type Start } from './group.js';

export interface DiskOptions {
  /** Where they are published. */
  url: string | undefined;
  /** The folder that "/" stands for. */
  root?: string;
  contentType?: string;
}

export async function diskGroups(
  files: string[],
  folders: string[],
  options: DiskOptions,
  inputCount: number,
): Promise<InputGroup[]> {
  const { root } = options;
  if (root !== undefined && files.length + folders.length > 0) {
    if (!existsSync(root))
      throw new AbsolutizeError('invalid-option', `The option root names ${root}, which does not exist.`);
    const stray = [...files, ...folders].find((path) => !isInside(root, path));
    if (stray !== undefined)
      throw new AbsolutizeError('invalid-option', `${stray} is not inside the folder of the option root.`);
  }
  const groups = files.length === 0 ? [] : [filesGroup(files, options, inputCount)];
  const isRead = new Set(files.map((file) => resolve(file)));
  for (const name of folders) {
    const { files: all, unreadable } = await filesIn(resolve(name));
    for (const { path, failure } of unreadable) groups.push(failing(pageName(path), failure));
    const found = all.filter(isCheckedName);
    const pages = found.filter((file) => !isRead.has(file));
    for (const page of pages) isRead.add(page);
    const folder = folderAt(root ?? name, options.url);
    const nameOf = (page: string | null): string => pageName(pathOfUrl(folder, page ?? '') ?? name);
    if (found.length + unreadable.length === 0)
      groups.push(
        failing(name, new AbsolutizeError('invalid-body', `There is no HTML file in ${name}, and no Markdown.`)),
      );
    else if (pages.length > 0)
      groups.push({
        starts: [],
        folder,
        listed: new Map(pages.map((file) => [urlOfFile(folder, file), file])),
        nameOf,
        isOnDisk: true,
      });
  }
  return groups;
}

/** An input that cannot be read. As the only input it is an error, and among several it is a shortfall. */
function failing(name: string, error: unknown): InputGroup {
  return { starts: [{ name, read: () => Promise.reject(error) }] };
}

/** With `url` alone, files stand for pages that are published there. Otherwise their neighbours are on disk. */
function filesGroup(files: string[], { url, root, contentType }: DiskOptions, inputCount: number): InputGroup {
  const isOnDisk = root !== undefined || url === undefined;
  const folder = isOnDisk
    ? { ...folderAt(root ?? parse(resolve(files[0])).root, url), isRootUnknown: root === undefined }
    : undefined;
  const urls = folder
    ? files.map((file) => urlOfFile(folder, resolve(file)))
    : publishedUrls(files, url as string, urlOfFile);
  const names = new Map(urls.map((address, index) => [URL.parse(address)?.href, files[index]]));
  const starts = files.map(
    (name, index): Start => ({
      name,
      async read(reading) {
        const bytes = await readDocumentFile(name, reading.limits);
        if (inputCount === 1) requireContent(bytes, name, 'If a build makes it, that may have failed.');
        return readPage({ bytes, label: { name, contentType }, url: urls[index] }, reading);
      },
    }),
  );
  const nameOf = (page: string | null): string => {
    const path = folder && pathOfUrl(folder, page ?? '');
    return names.get(page ?? '') ?? (path ? pageName(path) : (page ?? files[0]));
  };
  return { starts, folder, nameOf, isOnDisk: true };
}

/** A page that was reached by its folder's URL is named by its file. */
function pageName(path: string): string {
  if (typeOfFile(path) !== '' && !path.endsWith(sep)) return relative('', path);
  return relative('', INDEXES.map((name) => join(path, name)).find((index) => existsSync(onDisk(index))) ?? path);
}
