/**
 * Fills a folder wholly or not at all. It must be empty, so no file of the user's can be replaced, and no symbolic
 * link can lead a write elsewhere.
 */

import { mkdir, mkdtemp, readdir, rename, rm, rmdir } from 'node:fs/promises';
import { basename, dirname, join, resolve } from 'node:path';
import { AbsolutizeError } from '../../errors.js';
import { fileError } from '../../runtime/files.js';

/** `fill` puts the folder's content in `content`, and may keep anything else in `scratch`. */
export async function fillNewFolder(
  folder: string,
  fill: (places: { content: string; scratch: string }) => Promise<void>,
): Promise<void> {
  let firstMade: string | undefined;
  try {
    firstMade = await mkdir(resolve(folder), { recursive: true });
    await requireEmpty(folder);
    const scratch = await mkdtemp(join(folder, '.unpacking-'));
    try {
      const content = join(scratch, 'content');
      await mkdir(content);
      await fill({ content, scratch });
      await requireEmpty(folder, basename(scratch));
      for (const name of await readdir(content)) await rename(join(content, name), join(folder, name));
    } finally {
      await rm(scratch, { recursive: true, force: true });
    }
  } catch (error) {
    for (let made = resolve(folder); firstMade !== undefined && made.startsWith(firstMade); made = dirname(made))
      await rmdir(made).catch(() => {});
    throw error instanceof Error && 'errno' in error ? fileError('write', folder, error) : error;
  }
}

async function requireEmpty(folder: string, own?: string): Promise<void> {
  const other = (await readdir(folder)).find((name) => name !== own);
  if (other !== undefined)
    throw new AbsolutizeError('invalid-option', `${folder} is not empty: it has ${other}. Name a new or empty folder.`);
}
