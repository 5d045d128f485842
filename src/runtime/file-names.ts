/**
 * File names that are not UTF-8. Node reads each bad byte as U+FFFD, and then cannot open the file. Here such a name
 * has each byte above 0x7F as a lone surrogate, as in Python, and is turned back into bytes for the system.
 */

import { isUtf8 } from 'node:buffer';
import { type Dirent, type Stats, statSync } from 'node:fs';
import { readdir } from 'node:fs/promises';

const ESCAPE_BASE = 0xdc00;
const ESCAPED_BYTE = /[\udc80-\udcff]/gu;

export function nameOfBytes(bytes: Buffer): string {
  if (isUtf8(bytes)) return bytes.toString();
  return String.fromCharCode(...[...bytes].map((byte) => (byte < 0x80 ? byte : ESCAPE_BASE + byte)));
}

/** What to give a function of node:fs. */
export function onDisk(path: string): string | Buffer {
  if (path.isWellFormed()) return path;
  const bytesOf = (character: string): Buffer =>
    character.isWellFormed() ? Buffer.from(character) : Buffer.of(character.charCodeAt(0) - ESCAPE_BASE);
  return Buffer.concat([...path].map(bytesOf));
}

/** A name as a segment of a URL. The URL parser escapes the rest. */
export function segmentOfName(name: string): string {
  return name
    .replace(/[%?#\\\0- ]/g, encodeURIComponent)
    .replace(ESCAPED_BYTE, (escaped) => `%${(escaped.charCodeAt(0) - ESCAPE_BASE).toString(16).toUpperCase()}`);
}

export function pathOfUrlPath(path: string): string {
  const decode = (segment: string): string => {
    const bytes = Buffer.from(segment)
      .toString('latin1')
      .replace(/%([0-9a-f]{2})/gi, (_, hex) => String.fromCharCode(Number.parseInt(hex, 16)));
    return nameOfBytes(Buffer.from(bytes.slice(0, 4096), 'latin1'));
  };
  return path.includes('%') ? path.split('/').map(decode).join('/') : path;
}

/** The entries of a folder, in the order of their names. */
export async function folderEntries(folder: string): Promise<{ name: string; entry: Dirent<string | Buffer> }[]> {
  // Bun gives no types with names as bytes, so those are asked for only where they are needed.
  const asText = await readdir(onDisk(folder), { withFileTypes: true }).catch(() => undefined);
  const entries = asText?.every(({ name }) => !name.includes('\ufffd'))
    ? asText
    : await readdir(onDisk(folder), { withFileTypes: true, encoding: 'buffer' });
  return entries
    .map((entry) => ({ name: typeof entry.name === 'string' ? entry.name : nameOfBytes(entry.name), entry }))
    .sort((a, b) => (a.name < b.name ? -1 : 1));
}

/** Undefined if nothing is there, or it cannot be reached. */
export function statsOf(path: string): Stats | undefined {
  try {
    return statSync(onDisk(path), { throwIfNoEntry: false });
  } catch {
    return undefined;
  }
}

export const isFile = (path: string): boolean => statsOf(path)?.isFile() === true;
export const isFolder = (path: string): boolean => statsOf(path)?.isDirectory() === true;
