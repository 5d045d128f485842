/** File operations that are safe across a crash, and in a folder that several machines share. */

import { randomUUID } from 'node:crypto';
import { link, open, readdir, readFile, rename, rm, writeFile } from 'node:fs/promises';

/** Gives undefined where `work` fails with one of these codes. */
export function ignoring<Result>(codes: string, work: Promise<Result>): Promise<Result | undefined> {
  return work.catch((error) => (codes.split(' ').includes(error.code) ? undefined : Promise.reject(error)));
}

export function writeToDisk(path: string, content: Parameters<typeof writeFile>[1]): Promise<void> {
  return writeFile(path, content, { flag: 'wx', flush: true });
}

/** Undefined if there is no such file. */
export async function readJson<Content>(path: string): Promise<Content | undefined> {
  const text = await ignoring('ENOENT', readFile(path, 'utf8'));
  return text === undefined ? undefined : JSON.parse(text);
}

/** Empty if there is no such folder. */
export async function namesIn(folder: string): Promise<string[]> {
  return (await ignoring('ENOENT', readdir(folder))) ?? [];
}

/** Creates a JSON file atomically. Of several writers, the first wins. */
export async function createOnce(path: string, content: unknown): Promise<void> {
  const temporary = `${path}.${randomUUID()}`;
  try {
    await writeToDisk(temporary, JSON.stringify(content));
    await ignoring('EEXIST', link(temporary, path));
  } finally {
    await rm(temporary, { force: true });
  }
}

/** Renames the folder `filled` to `path`. If another writer got there first, `filled` is removed. */
export async function placeOnce(filled: string, path: string): Promise<void> {
  await ignoring('ENOTEMPTY EEXIST', rename(filled, path));
  await remove(filled);
}

/** Makes sure that the names in a folder outlast a power cut. Windows cannot open a folder, and needs no such step. */
export async function syncFolder(path: string): Promise<void> {
  const folder = await ignoring('EISDIR EPERM', open(path, 'r'));
  if (folder !== undefined) await ignoring('EINVAL EPERM', folder.sync()).finally(() => folder.close());
}

export function remove(path: string): Promise<void> {
  return rm(path, { recursive: true, force: true, maxRetries: 3 });
}
