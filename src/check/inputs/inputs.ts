/** From what a user names (URLs, files, folders, documents and lists) to what a check starts from. */

import { existsSync } from 'node:fs';
import { stat } from 'node:fs/promises';
import { DOCUMENT_OR_SITEMAP, isSitemap, roleOf } from '../../crawl/recognise-sitemap.js';
import { listLinks } from '../../document/list.js';
import type { Warning } from '../../document/results.js';
import { unusedOption } from '../../document/warnings.js';
import { AbsolutizeError } from '../../errors.js';
import type { Limits } from '../../limits.js';
import { onDisk } from '../../runtime/file-names.js';
import { fileError, readDocumentFile } from '../../runtime/files.js';
import type { DocumentBytes } from '../../runtime/pool/work.js';
import { parseFetchUrl } from '../../url/http-url.js';
import { isTypedUrl } from '../../url/typed-url.js';
import { type ParsedCheckOptions, unusedOnList } from '../options.js';
import type { Content } from '../page.js';
import { typeOfFile } from '../sites/folder.js';
import { type DiskOptions, diskGroups } from './disk-groups.js';
import { expandGlob } from './found-files.js';
import { contentStart, type InputGroup, listStart, requireContent } from './group.js';

/** A URL or a path, a document, or a list of URLs. */
export type Input = string | { name: string; content: Uint8Array; contentType?: string } | { urls: readonly string[] };

export interface InputOptions extends ParsedCheckOptions, DiskOptions {}

export interface PreparedInputs {
  groups: InputGroup[];
  /** The URLs that the user gave, whose origins may be reached and may have the user's headers. */
  named: string[];
  /** Those of them that are the sites under check, and not the entries of a list. */
  own: string[];
  warnings: Warning[];
}

/** Each folder is a site of its own, unless `root` says that all the files and folders are parts of one. */
export async function prepareInputs(
  inputs: readonly Input[],
  options: InputOptions,
  limits: Limits,
): Promise<PreparedInputs> {
  if (inputs.length === 0) throw new AbsolutizeError('invalid-option', 'Give a URL, a file or a folder to check.');
  const typed = [...new Set(inputs.filter((input) => typeof input === 'string'))];
  const urls = typed.filter(isTypedUrl).map((url) => parseFetchUrl(url).href);
  const given = typed.filter((input) => !isTypedUrl(input));
  const paths = [...new Set((await Promise.all(given.map((path) => pathsFor(path, options)))).flat())];
  const inputCount = inputs.length + paths.length - given.length;
  const { files, folders, pipes } = await sortPaths(paths, inputCount);
  const prepared: PreparedInputs = {
    groups: urls.length === 0 ? [] : [{ starts: urls.map((address) => ({ address })) }],
    named: [...urls],
    own: options.url === undefined ? urls : [...urls, options.url],
    warnings: unusedWithInputs(options, {
      urls: urls.length,
      files: files.length,
      folders: folders.length,
      all: inputCount,
    }),
  };
  if (options.url !== undefined && urls.length < inputs.length) prepared.named.push(options.url);

  for (const name of pipes)
    await addContent(prepared, { name, content: await readDocumentFile(name, limits) }, options, limits);
  const documents: string[] = [];
  for (const name of files) {
    // What its name does not show to be a page may be a list or a sitemap, whose links do not lead to files.
    const content = typeOfFile(name) === '' ? await readDocumentFile(name, limits).catch(() => undefined) : undefined;
    const isListing =
      content !== undefined &&
      (await listingIn(
        { bytes: content, label: { name, contentType: options.contentType }, url: options.url },
        limits,
      ));
    if (isListing) await addContent(prepared, { name, content }, options, limits);
    else documents.push(name);
  }
  prepared.groups.push(
    ...(await diskGroups(documents, folders, options, { inputCount, limits, warnings: prepared.warnings })),
  );
  for (const input of inputs) {
    if (typeof input === 'string') continue;
    if ('content' in input) await addContent(prepared, input, options, limits);
    else addList(prepared, input.urls, options);
  }
  return prepared;
}

/** A glob that matches nothing stays as it is, as in a shell, and then fails as a missing file. */
async function pathsFor(given: string, options: InputOptions): Promise<string[]> {
  const matches = existsSync(onDisk(given)) ? [] : await expandGlob(given, options);
  return matches.length > 0 ? matches : [given];
}

/**
 * One path that cannot be read is an error. Among several, it is a shortfall when its turn comes.
 * A pipe whose name has no type is like standard input: it can be read only once, and has no files beside it.
 */
async function sortPaths(
  paths: string[],
  inputCount: number,
): Promise<Record<'files' | 'folders' | 'pipes', string[]>> {
  const sorted = { files: [] as string[], folders: [] as string[], pipes: [] as string[] };
  for (const path of paths) {
    const stats = await stat(path).catch((error) =>
      inputCount === 1 ? Promise.reject(fileError('read', path, error)) : undefined,
    );
    const isPipe = stats?.isFile() === false && typeOfFile(path) === '';
    sorted[stats?.isDirectory() ? 'folders' : isPipe ? 'pipes' : 'files'].push(path);
  }
  return sorted;
}

function unusedWithInputs(
  options: InputOptions,
  count: Record<'urls' | 'files' | 'folders' | 'all', number>,
): Warning[] {
  const { url, root, contentType, depth } = options;
  const notes = [
    url !== undefined &&
      count.urls === count.all &&
      'the option url says where a file or folder is published, and has no effect on a URL',
    root !== undefined &&
      count.files + count.folders === 0 &&
      'the option root is for files and folders, and has no effect here',
    contentType !== undefined &&
      count.urls + count.folders > 0 &&
      'the option contentType is for files, and has no effect on a URL or a folder',
    depth > 0 && count.folders === count.all && 'the option depth has no effect on a folder, as all its pages are read',
  ];
  return notes.flatMap((note) => (note ? unusedOption(note) : []));
}

/** Undefined unless it is a list of URLs or a sitemap. */
async function listingIn({ bytes, label }: Content, limits: Limits): Promise<DocumentBytes | undefined> {
  const input = await Promise.resolve(DOCUMENT_OR_SITEMAP.recognise(bytes, label, { limits })).catch(() => undefined);
  return input && (roleOf(input.format) === 'list' || isSitemap(roleOf(input.format))) ? input : undefined;
}

async function addContent(
  prepared: PreparedInputs,
  { name, content, contentType }: { name: string; content: Uint8Array; contentType?: string },
  options: InputOptions,
  limits: Limits,
): Promise<void> {
  const { url } = options;
  requireContent(
    content,
    name,
    url === undefined ? 'Give a URL, a file or a folder.' : `To check the page at ${url}, give that URL as the input.`,
  );
  const document = { bytes: content, label: { name, contentType: contentType ?? options.contentType }, url };
  const listing = await listingIn(document, limits);
  if (listing?.format === 'urlList') {
    for (const link of listLinks(listing, options, limits).links) if (link.url !== null) prepared.named.push(link.url);
  }
  const nameOf = (page: string | null): string => (page === null || page === URL.parse(url ?? '')?.href ? name : page);
  prepared.groups.push({ starts: [contentStart(name, document)], nameOf });
}

function addList(prepared: PreparedInputs, urls: readonly string[], options: InputOptions): void {
  prepared.groups.push({ starts: [listStart(urls, options.url)] });
  prepared.named = prepared.named.concat(urls);
  prepared.warnings.push(...unusedOnList(options));
}
