/** Closes the files that a dead process left open, keeping every whole record. */

import { createReadStream, createWriteStream } from 'node:fs';
import { open, readdir } from 'node:fs/promises';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { readMember } from '../output/warc/member.js';
import { closedPathIfAbandoned } from './ownership.js';
import { WarcFile } from './warc-file.js';

/** Returns the files that it closed. */
export async function recoverFiles(folder: string): Promise<string[]> {
  const closed: string[] = [];
  for (const name of await readdir(folder)) {
    const path = join(folder, name);
    const closedPath = await closedPathIfAbandoned(path);
    if (closedPath === undefined) continue;
    const file = await WarcFile.adopt(path, closedPath).catch((error) =>
      error.code === 'ENOENT' ? undefined : Promise.reject(error),
    );
    if (file === undefined) continue;
    try {
      const { length, isDamaged } = await wholeMembers(file.path);
      // Damage, unlike a cut, may have whole records behind it. They are kept for somebody to salvage.
      if (isDamaged)
        await pipeline(createReadStream(file.path, { start: length }), createWriteStream(`${closedPath}.damaged`));
      file.size = length;
    } catch (error) {
      await file.release();
      throw error;
    }
    await file.close();
    closed.push(closedPath);
  }
  return closed;
}

async function wholeMembers(path: string): Promise<{ length: number; isDamaged: boolean }> {
  const file = await open(path);
  try {
    for (let length = 0; ; ) {
      const member = await readMember(file, length, 0);
      if (typeof member === 'string') return { length, isDamaged: member === 'damaged' };
      length = member.end;
    }
  } finally {
    await file.close();
  }
}
