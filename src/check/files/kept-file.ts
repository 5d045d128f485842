/** A JSON file that checks keep between runs. It says what it is, so that no other file is taken for it or overwritten. */

import { existsSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { AbsolutizeError, messageOf, quote } from '../../errors.js';
import { fileError, writeWholeFile } from '../../runtime/files.js';

const VERSION = 1;

/** Its entries, or undefined if there is no such file or it is empty. */
export async function readKeptFile<Entry>(
  path: string,
  kind: 'baseline' | 'cache',
  isEntry: (entry: unknown) => entry is Entry,
): Promise<Map<string, Entry> | undefined> {
  const text = existsSync(path)
    ? await readFile(path, 'utf8').catch((error) => Promise.reject(fileError('read', path, error)))
    : '';
  if (text.trim() === '') return undefined;
  const refusal = (why: string): AbsolutizeError => new AbsolutizeError('invalid-option', `${path} ${why}.`);
  let file: { absolutize?: unknown; version?: unknown; entries?: object } | null;
  try {
    file = JSON.parse(text.replace(/^\ufeff/, ''));
  } catch (error) {
    throw refusal(`is no ${kind} file, as it is not valid JSON (${messageOf(error)})`);
  }
  if (file?.absolutize !== kind) throw refusal(`is no ${kind} file. Name another`);
  if (file.version !== VERSION)
    throw refusal(`has the version ${quote(String(file.version))}, and this release reads ${VERSION}`);
  const entries = Object.entries(file.entries ?? {});
  const [stray] = entries.find(([, entry]) => !isEntry(entry)) ?? [];
  if (stray !== undefined) throw refusal(`has a faulty entry for ${quote(stray)}`);
  return new Map(entries);
}

/** The entries are sorted, so that a change shows well in version control. */
export function writeKeptFile(
  path: string,
  kind: 'baseline' | 'cache',
  entries: Iterable<[string, unknown]>,
): Promise<void> {
  const sorted = Object.fromEntries([...entries].sort(([a], [b]) => (a < b ? -1 : 1)));
  return writeWholeFile(path, [
    `${JSON.stringify({ absolutize: kind, version: VERSION, entries: sorted }, null, 2)}\n`,
  ]);
}
