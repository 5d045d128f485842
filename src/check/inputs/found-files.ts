/** The files that a check finds by itself: in a folder, or by a glob. */

import { basename, isAbsolute, relative, resolve, sep } from 'node:path';
import { extensionOf, formatOfExtension, hasAnchors } from '../../document/formats/table.js';
import { isFinishedData } from '../../files/found.js';
import { pathFrom } from '../../files/published.js';
import { gitIgnoreAt, type PathTest, patternsAt, repositoryOf } from '../../files/repository.js';
import { type FolderEntry, walkFolder } from '../../files/walk.js';
import { isProseName, typeOfFile } from '../sites/folder.js';

export interface SkipOptions {
  skipFiles: readonly string[];
  gitignore: boolean;
}

const SITE_DATA = /^(?:[\w-]*sitemap[\w-]*\.xml|manifest\.json|.*\.webmanifest)$/i;

/** The documents of a folder, and the folders in it that cannot be read. */
export async function documentsIn(
  folder: string,
  options: SkipOptions,
): Promise<{ files: string[]; unreadable: FolderEntry[] }> {
  const entries = await entriesIn(folder, options);
  const files: string[] = [];
  for (const { path, kind } of entries) {
    if (kind !== 'file') continue;
    if (isDocumentName(path) || (SITE_DATA.test(basename(path)) && (await isFinishedData(path)))) files.push(path);
  }
  return { files, unreadable: entries.filter(({ failure }) => failure !== undefined) };
}

/** What a shell would make of a glob. One that names no extension takes only documents. Empty for any other text. */
export async function expandGlob(given: string, options: SkipOptions): Promise<string[]> {
  if (!/[*?[{]/.test(given)) return [];
  const { default: picomatch } = await import('picomatch');
  const { base, glob } = picomatch.scan(given.replaceAll(sep, '/'));
  if (glob === '') return [];
  const [top, matches] = [resolve(base), picomatch(glob, { dot: true })];
  const levels = glob.includes('**') ? Number.POSITIVE_INFINITY : glob.split('/').length;
  const isWanted = ({ path, kind }: FolderEntry): boolean =>
    kind === 'folder'
      ? !/\*\*(?:\/\*?)?$/.test(glob)
      : kind === 'file' && (!glob.endsWith('*') || isDocumentName(path));
  return (await entriesIn(top, options, levels))
    .filter((entry) => entry.path !== top && isWanted(entry) && matches(pathFrom(top, entry.path)))
    .map(({ path }) => (isAbsolute(given) ? path : relative('', path)));
}

function isDocumentName(name: string): boolean {
  return hasAnchors(formatOfExtension(extensionOf(name))) || typeOfFile(name) === 'text/css' || isProseName(name);
}

/** Of what is hidden, only .github has documents that people read. */
async function entriesIn(top: string, options: SkipOptions, levels = Number.POSITIVE_INFINITY): Promise<FolderEntry[]> {
  const skips = skipTests(top, options);
  const isTaken = ({ path, kind, isAside }: FolderEntry): boolean => {
    const name = basename(path);
    if (path === top) return true;
    if (isAside && /^\.(?!github$)|^node_modules$/.test(name)) return false;
    return !skips.some((skip) => skip(path, kind === 'folder' ? kind : 'file'));
  };
  const isNear = (path: string): boolean => path === top || relative(top, path).split(sep).length < levels;
  return (await walkFolder(top, (folder) => isTaken(folder) && isNear(folder.path))).filter(isTaken);
}

/** A pattern counts from the named folder, from the current one, or from the top of the disk. */
function skipTests(top: string, { skipFiles, gitignore }: SkipOptions): PathTest[] {
  const patterns = skipFiles.map((glob) => glob.replace(/^\.\//, '/'));
  const absolute = patterns.filter((glob) => /^!?\//.test(glob));
  const outer = [patternsAt(resolve(), patterns), patternsAt(resolve('/'), absolute)];
  // The folder that the user named is read, though a rule from above covers all of it.
  const tests = patterns.length > 0 ? [patternsAt(top, patterns), ...outer.filter((test) => !test(top, 'folder'))] : [];
  if (!gitignore) return tests;
  const byGit = gitIgnoreAt(repositoryOf(top) ?? top);
  return [...tests, byGit(top, 'folder') ? gitIgnoreAt(top) : byGit];
}
