/** What git makes of the files on disk, learnt without running it. */

import { existsSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import ignore, { type Ignore } from 'ignore';
import { onDisk } from '../runtime/file-names.js';
import { isInside, pathFrom } from './published.js';

/** The folder and those above it, up to the top of its repository or of the disk. */
export function* foldersUp(start: string): Generator<string, void> {
  for (let folder = start; ; folder = dirname(folder)) {
    yield folder;
    if (folder === dirname(folder) || isRepository(folder)) return;
  }
}

export function repositoryOf(folder: string): string | undefined {
  return [...foldersUp(folder)].slice(-1).find(isRepository);
}

function isRepository(folder: string): boolean {
  return existsSync(onDisk(join(folder, '.git')));
}

export type PathTest = (path: string, kind?: 'file' | 'folder') => boolean;

/** Tests paths against patterns in the syntax of .gitignore, which count from a folder. */
export function patternsAt(folder: string, patterns: readonly string[]): PathTest {
  const rules = ignore({ ignorecase: false }).add(patterns);
  return (path, kind) => judge(rules, folder, path, kind) === true;
}

/** Tests paths against the .gitignore files in `top` and below it. A deeper file overrules. */
export function gitIgnoreAt(top: string): PathTest {
  const known = new Map<string, Ignore>();
  const rulesOf = (folder: string): Ignore => {
    const texts = (): string[] => ['.git/info/exclude', '.gitignore'].map((name) => textOf(join(folder, name)));
    const rules = known.get(folder) ?? ignore({ ignorecase: false }).add(texts().join('\n'));
    known.set(folder, rules);
    return rules;
  };
  return (path, kind) => {
    for (let folder = dirname(path); isInside(top, folder); folder = dirname(folder)) {
      const isIgnored = judge(rulesOf(folder), folder, path, kind);
      if (isIgnored !== undefined || folder === top) return isIgnored === true;
    }
    return false;
  };
}

/** Undefined if no rule speaks of the path. */
function judge(rules: Ignore, folder: string, path: string, kind = 'file'): boolean | undefined {
  const name = pathFrom(folder, path) + (kind === 'folder' ? '/' : '');
  if (!ignore.isPathValid(name)) return undefined;
  const { ignored, unignored } = rules.test(name);
  return ignored || (unignored ? false : undefined);
}

function textOf(file: string): string {
  try {
    return readFileSync(onDisk(file), 'utf8');
  } catch {
    return '';
  }
}
