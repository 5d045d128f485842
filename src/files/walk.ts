/**
 * The one walk of a folder, for rewriting, listing and checking. A symbolic link is followed, unless it leads nowhere or
 * to a folder that it lies in.
 */

import { realpath, stat } from 'node:fs/promises';
import { join } from 'node:path';
import type { AbsolutizeError } from '../errors.js';
import { folderEntries, onDisk } from '../runtime/file-names.js';
import { fileError } from '../runtime/files.js';
import { isInside } from './published.js';

export interface FolderEntry {
  path: string;
  /** A `dead-link` is one that is not followed. A `special` file is a pipe, a socket or a device. */
  kind: 'file' | 'folder' | 'dead-link' | 'special';
  isLink: boolean;
  /** It is hidden or is node_modules, or lies in such a folder. It is no document of the site's own. */
  isAside: boolean;
  /** For a folder: its real path, or why it cannot be read. */
  real?: string;
  failure?: AbsolutizeError;
}

/** The folder and all that it holds, in the order of their names. A folder that `enters` refuses is listed without its content. */
export function walkFolder(root: string, enters: (folder: FolderEntry) => boolean): Promise<FolderEntry[]> {
  const visit = async (folder: FolderEntry, above: string[]): Promise<FolderEntry[]> => {
    try {
      const real = await realpath(onDisk(folder.path));
      if (above.some((outer) => isInside(real, outer))) return [{ ...folder, kind: 'dead-link' }];
      if (!enters({ ...folder, real })) return [{ ...folder, real }];
      const content = (await folderEntries(folder.path)).map(async ({ name, entry }) => {
        const [path, isLink] = [join(folder.path, name), entry.isSymbolicLink()];
        const target = isLink ? await stat(onDisk(path)).catch(() => undefined) : entry;
        const kind = !target ? 'dead-link' : target.isFile() ? 'file' : target.isDirectory() ? 'folder' : 'special';
        const found = { path, kind, isLink, isAside: folder.isAside || /^\.|^node_modules$/.test(name) } as const;
        return kind === 'folder' ? visit(found, [...above, real]) : found;
      });
      return [{ ...folder, real }, ...(await Promise.all(content)).flat()];
    } catch (error) {
      return [{ ...folder, failure: fileError('read', folder.path, error) }];
    }
  };
  return visit({ path: root, kind: 'folder', isLink: false, isAside: false }, []);
}

/** A site's own files, and the folders that cannot be read. */
export async function filesIn(root: string): Promise<{ files: string[]; unreadable: FolderEntry[] }> {
  const entries = (await walkFolder(root, ({ isAside }) => !isAside)).filter(({ isAside }) => !isAside);
  return {
    files: entries.filter(({ kind }) => kind === 'file').map(({ path }) => path),
    unreadable: entries.filter(({ failure }) => failure !== undefined),
  };
}
