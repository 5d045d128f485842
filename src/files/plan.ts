/** What is to become of each file, when folders or several files are rewritten. */

import { lstat, realpath, stat } from 'node:fs/promises';
import { basename, dirname, join, relative, resolve } from 'node:path';
import { mayBeDocument } from '../document/formats/recognise.js';
import type { RewriteOptions } from '../document/rewriting/rewrite.js';
import type { Digest } from '../document/syntax/digests.js';
import { AbsolutizeError } from '../errors.js';
import { onDisk } from '../runtime/file-names.js';
import { fileError } from '../runtime/files.js';
import { commonFolder, folderAt, publishedUrlOf } from './published.js';
import { type FolderEntry, walkFolder } from './walk.js';

export interface FileTask {
  /** As the user would write it. */
  source: string;
  destination: string;
  isInPlace: boolean;
  url: string | undefined;
  /**
   * A `named` file must be a document. One that was `found` in a folder is copied if it is none, and one that lies
   * `aside` always is. A `dead-link` leads nowhere or to a folder above itself, and is made again as it is.
   */
  kind: 'named' | 'found' | 'aside' | 'dead-link' | 'folder';
  /** What the other files mean for it. */
  ties?: Ties;
}

export interface Ties extends Pick<RewriteOptions, 'isPinned' | 'usedElsewhere'> {
  /** The digests in it that change, by `keyOf` each. */
  renewals?: Map<string, Digest[]>;
  /** Other files hold its digest. */
  isVouchedFor?: boolean;
}

export interface FilePlan {
  tasks: FileTask[];
  /** Documents that the walk passes over, and folders that it cannot read. */
  passedOver: string[];
  failures: AbsolutizeError[];
}

export interface Placement {
  url?: string;
  /** The folder to write to. Without it, files are replaced where they are. */
  output?: string;
}

/** A lone folder is published at `url`, and a lone file is the page at it. Of several, it is the folder above all. */
export async function planFiles(names: string[], { url, output }: Placement): Promise<FilePlan> {
  const inputs = await Promise.all(
    [...new Set(names)].map(async (name) => {
      const found = await stat(name).catch((error) => Promise.reject(fileError('read', name, error)));
      return { name, isFolder: found.isDirectory() };
    }),
  );
  const isLone = inputs.length === 1;
  const root = isLone && inputs[0].isFolder ? resolve(inputs[0].name) : commonFolder(names);
  const realOutput = output === undefined ? undefined : await realpath(output).catch(() => resolve(output));
  const copyTo = realOutput === (await realpath(root)) ? undefined : output;
  const inventory = new Inventory(copyTo === undefined ? undefined : realOutput);
  for (const { name, isFolder } of inputs) {
    if (isFolder) await inventory.addFolder(name);
    else await inventory.addFile(name);
  }
  const folder = url === undefined || (isLone && !inputs[0].isFolder) ? undefined : folderAt(root, url);
  const tasks = [...inventory.files.values()].map(({ source, kind, real }) => ({
    source,
    kind,
    isInPlace: copyTo === undefined,
    url: folder ? publishedUrlOf(folder, resolve(source)) : url,
    destination: copyTo === undefined ? (real ?? source) : join(copyTo, relative(root, source)),
  }));
  const overwritten =
    copyTo && tasks.find(({ destination, kind }) => kind !== 'folder' && inventory.files.has(resolve(destination)));
  if (overwritten) {
    const message = `${overwritten.source} would overwrite the input ${overwritten.destination}. Choose another output folder.`;
    throw new AbsolutizeError('invalid-option', message);
  }
  if (copyTo !== undefined) await refuseLinkedFolders(tasks, copyTo);
  return { tasks, passedOver: inventory.passedOver, failures: inventory.failures };
}

/** Writing through such a link would put two files in one place, or overwrite an input. */
async function refuseLinkedFolders(tasks: FileTask[], output: string): Promise<void> {
  const folders = new Set(
    tasks.map(({ destination, kind }) => resolve(kind === 'folder' ? destination : dirname(destination))),
  );
  for (const folder of folders) {
    if (folder === resolve(output)) continue;
    folders.add(dirname(folder));
    if (!(await lstat(onDisk(folder)).catch(() => undefined))?.isSymbolicLink()) continue;
    const message = `${relative('', folder)} is a symbolic link. Remove it, or choose another output folder.`;
    throw new AbsolutizeError('invalid-option', message);
  }
}

/** The files of the inputs, and what is to become of each. */
class Inventory {
  /** By their absolute paths. `real` is the file that a named link leads to. */
  readonly files = new Map<string, Pick<FileTask, 'source' | 'kind'> & { real?: string }>();
  readonly passedOver: string[] = [];
  readonly failures: AbsolutizeError[] = [];

  /** `output` is the real path of the copy, which may lie inside the folder. */
  constructor(private readonly output: string | undefined) {}

  async addFile(source: string): Promise<void> {
    const real = this.output === undefined ? await realpath(source) : undefined;
    const key = real ?? resolve(source);
    if (!this.files.has(key)) this.files.set(key, { source, kind: 'named', real });
  }

  async addFolder(root: string): Promise<void> {
    const { output } = this;
    const enters = ({ isLink, isAside, real }: FolderEntry): boolean =>
      output ? real !== output : !isLink && !isAside;
    for (const entry of await walkFolder(root, enters)) {
      if (entry.failure !== undefined) this.failures.push(entry.failure);
      else if (output === undefined) this.addInPlace(entry);
      else if (entry.real !== output) this.addToCopy(entry);
    }
  }

  /** Nothing is written through a link: its file would be rewritten twice, or lies outside the folder. */
  private addInPlace({ path, kind, isLink, isAside }: FolderEntry): void {
    const mayHoldDocument = kind === 'folder' ? basename(path) !== '.git' : mayBeDocument(path);
    if ((isLink || isAside) && mayHoldDocument) this.passedOver.push(path);
    if (kind === 'file') this.add(path, isLink || isAside ? 'aside' : 'found');
  }

  private addToCopy({ path, kind, isAside }: FolderEntry): void {
    if (kind === 'file' && isAside && mayBeDocument(path)) this.passedOver.push(path);
    if (kind === 'special')
      this.failures.push(
        new AbsolutizeError('invalid-body', `cannot copy ${path}: it is a pipe, a socket or a device`),
      );
    else this.add(path, kind !== 'file' ? kind : isAside ? 'aside' : 'found');
  }

  private add(source: string, kind: FileTask['kind']): void {
    this.files.set(resolve(source), { source, kind });
  }
}
