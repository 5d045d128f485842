/** Files and folders as the input groups of a check. */

import { existsSync } from 'node:fs';
import { join, parse, relative, resolve, sep } from 'node:path';
import type { Warning } from '../../document/results.js';
import { AbsolutizeError } from '../../errors.js';
import {
  commonFolder,
  folderAt,
  INDEXES,
  isInside,
  pathOfUrl,
  publishedUrls,
  urlOfFile,
} from '../../files/published.js';
import type { Limits } from '../../limits.js';
import { onDisk } from '../../runtime/file-names.js';
import { readDocumentFile } from '../../runtime/files.js';
import type { LocalCheckOptions } from '../options.js';
import { readFilePage, type Sources } from '../sites/file-page.js';
import { typeOfFile } from '../sites/folder.js';
import { findTrees } from '../sites/source-tree/find-trees.js';
import { documentsIn, type SkipOptions } from './found-files.js';
import { type InputGroup, requireContent, type Start } from './group.js';

export interface DiskOptions extends SkipOptions, Pick<LocalCheckOptions, 'generator'> {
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
  { inputCount, limits, warnings }: { inputCount: number; limits: Limits; warnings: Warning[] },
): Promise<InputGroup[]> {
  const { root, url, generator } = options;
  if (root !== undefined && files.length + folders.length > 0) {
    if (!existsSync(root))
      throw new AbsolutizeError('invalid-option', `The option root names ${root}, which does not exist.`);
    const stray = [...files, ...folders].find((path) => !isInside(root, path));
    if (stray !== undefined)
      throw new AbsolutizeError('invalid-option', `${stray} is not inside the folder of the option root.`);
  }
  const sourcesOf = async (paths: string[], top: string): Promise<Sources> => ({
    trees: await findTrees(paths, resolve(root ?? top), generator, limits, warnings),
    url: url && URL.parse(url)?.href,
  });
  const isRead = new Set(files.map((file) => resolve(file)));
  const groups: InputGroup[] = [];
  if (files.length > 0) {
    // With `url` alone, a file stands for a published page, and not for a source.
    const isSource = root !== undefined || url === undefined;
    const sources = isSource ? await sourcesOf([...isRead], commonFolder(files)) : { trees: [] };
    groups.push(filesGroup(files, options, sources, inputCount));
  }
  const skipping = options.gitignore || options.skipFiles.length > 0 ? ', but for what is skipped' : '';
  for (const name of folders) {
    const { files: found, unreadable } = await documentsIn(resolve(name), options);
    for (const { path, failure } of unreadable) groups.push(failing(pageName(path), failure));
    const pages = found.filter((file) => !isRead.has(file));
    for (const page of pages) isRead.add(page);
    const folder = folderAt(root ?? name, options.url);
    const nameOf = (page: string | null): string => pageName(pathOfUrl(folder, page ?? '') ?? name);
    if (found.length + unreadable.length === 0)
      groups.push(
        failing(
          name,
          new AbsolutizeError('invalid-body', `There is no HTML file in ${name}, and no Markdown${skipping}.`),
        ),
      );
    else if (pages.length > 0)
      groups.push({
        starts: [],
        folder,
        sources: await sourcesOf(pages, name),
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
function filesGroup(
  files: string[],
  { url, root, contentType }: DiskOptions,
  sources: Sources,
  inputCount: number,
): InputGroup {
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
        return readFilePage(resolve(name), { bytes, label: { name, contentType }, url: urls[index] }, sources, reading);
      },
    }),
  );
  const nameOf = (page: string | null): string => {
    const path = folder && pathOfUrl(folder, page ?? '');
    return names.get(page ?? '') ?? (path ? pageName(path) : (page ?? files[0]));
  };
  return { starts, folder, sources, nameOf, isOnDisk: true };
}

/** A page that was reached by its folder's URL is named by its file. */
function pageName(path: string): string {
  if (typeOfFile(path) !== '' && !path.endsWith(sep)) return relative('', path);
  return relative('', INDEXES.map((name) => join(path, name)).find((index) => existsSync(onDisk(index))) ?? path);
}
