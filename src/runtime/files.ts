/** Reading and writing a user's files, with errors that name the file and the cause. */

import { createReadStream, createWriteStream } from 'node:fs';
import { chmod, chown, realpath, rename, rm, stat, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import type { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { getSystemErrorMap } from 'node:util';
import { AbsolutizeError, messageOf } from '../errors.js';
import type { Limits } from '../limits.js';
import { lacksScheme } from '../url/typed-url.js';
import { nameOfBytes, onDisk } from './file-names.js';
import { readAll } from './read-all.js';

export type FileContent = Uint8Array | Iterable<string> | AsyncIterable<Uint8Array | string>;

export async function readDocumentFile(
  name: string,
  limits: Limits,
  stream: Readable = createReadStream(onDisk(name)),
): Promise<Buffer> {
  try {
    return await readAll(stream, { limits });
  } catch (error) {
    stream.destroy();
    throw error instanceof AbsolutizeError ? error : fileError('read', name, error);
  }
}

/** The file is replaced only once the new one is whole. */
export async function writeWholeFile(
  path: string,
  content: FileContent,
  signal?: AbortSignal,
  temporaryFolder?: string,
): Promise<void> {
  try {
    const existing = await stat(onDisk(path)).catch(() => undefined);
    const fd = descriptorNamed(path);
    // A device or a pipe cannot be replaced. Nor can a file that the shell has opened for us, and may write to as well.
    if (existing && !existing.isFile()) await writeFile(path, content, { signal });
    else if (fd !== undefined)
      await pipeline(
        content instanceof Uint8Array ? [content] : content,
        createWriteStream('', { fd, autoClose: false }),
        { signal },
      );
    else
      await replaceFile(existing ? nameOfBytes(await realpath(onDisk(path), 'buffer')) : path, content, {
        mode: existing?.mode,
        owner: existing,
        signal,
        temporaryFolder,
      });
  } catch (error) {
    throw error instanceof Error && 'errno' in error ? fileError('write', path, error) : error;
  }
}

function descriptorNamed(path: string): number | undefined {
  if (path === '/dev/stdout') return 1;
  if (path === '/dev/stderr') return 2;
  const [, number] = /^\/(?:dev|proc\/self)\/fd\/(\d+)$/.exec(path) ?? [];
  return number === undefined ? undefined : Number(number);
}

interface ReplaceOptions {
  mode?: number;
  /** Kept where the system allows it. */
  owner?: { uid: number; gid: number };
  /** False does not wait for the disk, for a file that can be made again. */
  flush?: boolean;
  signal?: AbortSignal;
  /** Where the file is made, on the same disk. By default, beside its place. */
  temporaryFolder?: string;
}

/** Puts a new file in the place of whatever is at `path`, a symbolic link too. */
export function replaceFile(
  path: string,
  content: FileContent,
  { mode, owner, flush = true, signal, temporaryFolder }: ReplaceOptions,
): Promise<void> {
  const make = async (temporary: string | Buffer): Promise<void> => {
    await writeFile(temporary, content, { flag: 'wx', mode, flush, signal });
    if (owner !== undefined) await chown(temporary, owner.uid, owner.gid).catch(() => {});
    if (mode !== undefined) await chmod(temporary, mode);
  };
  return replaceWith(path, make, temporaryFolder);
}

/** Has `make` create a file in `folder`, and renames it once it is whole. */
export async function replaceWith(
  path: string,
  make: (temporary: string | Buffer) => Promise<void>,
  folder = dirname(path),
): Promise<void> {
  // Not imported, so that a command that writes no file need not load it.
  const { randomUUID } = process.getBuiltinModule('node:crypto');
  const temporary = onDisk(join(folder, `.absolutize-${randomUUID()}.tmp`));
  try {
    await make(temporary);
    await rename(temporary, onDisk(path));
  } catch (error) {
    await rm(temporary, { force: true });
    throw error;
  }
}

export function fileError(action: 'read' | 'write', name: string, error: unknown): AbsolutizeError {
  const [, cause = messageOf(error)] = getSystemErrorMap().get((error as NodeJS.ErrnoException).errno ?? 0) ?? [];
  const looksLikeUrl =
    action === 'read' && (lacksScheme(name) || /^(?:www\.|[\w-]+\.(?:com|org|net)(?:\/|$))/.test(name));
  const hint = looksLikeUrl ? '. If it is a URL, put http:// or https:// before it' : '';
  const message = `cannot ${action} ${name}: ${cause.replace('illegal operation on a directory', 'it is a folder')}${hint}`;
  return new AbsolutizeError(action === 'read' ? 'invalid-body' : 'invalid-option', message);
}
