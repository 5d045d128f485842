/**
 * Globs over URLs, in which `*` and `**` match anything, slashes too. Glob libraries are made for file paths, and
 * compile to regular expressions that a stranger's pattern can make slow. This takes one pass.
 */

import { splitFragment } from './fragment.js';

/**
 * A glob may match the whole URL, or its path with or without the query or the first slash. The fragment counts only
 * for a glob that has a "#", and may then stand alone.
 */
export class UrlGlobs {
  private readonly patterns: { glob: string; parts: string[]; hasMatched: boolean }[];

  constructor(globs: readonly string[]) {
    this.patterns = globs.map((glob) => ({ glob, parts: globParts(glob), hasMatched: false }));
  }

  get isEmpty(): boolean {
    return this.patterns.length === 0;
  }

  get unmatched(): string[] {
    return this.patterns.filter(({ hasMatched }) => !hasMatched).map(({ glob }) => glob);
  }

  matches(url: string): boolean {
    if (this.isEmpty) return false;
    const [address, fragment] = splitFragment(url);
    const target = address.replace(/^[^:/]+:\/\/[^/]*/, '');
    const forms = [address, address.split('?', 1)[0], target, target.split('?', 1)[0]];
    forms.push(forms[3].slice(1));
    const withFragment = fragment === null ? [] : [...forms, ''].map((form) => `${form}#${fragment}`);
    let matches = false;
    for (const pattern of this.patterns) {
      const { glob, parts, hasMatched } = pattern;
      if (
        (matches && hasMatched) ||
        !(glob.includes('#') ? withFragment : forms).some((form) => matchesGlob(parts, form))
      )
        continue;
      pattern.hasMatched = true;
      matches = true;
    }
    return matches;
  }
}

/** What stands between a glob's wildcards. In a list of globs, a comma of its own is written "\,". */
export function globParts(glob: string): string[] {
  return glob.replaceAll('\\,', ',').split(/\*+/);
}

export function matchesGlob(parts: string[], text: string): boolean {
  const last = parts[parts.length - 1];
  if (parts.length === 1) return text === last;
  if (!text.startsWith(parts[0]) || !text.endsWith(last)) return false;
  let at = parts[0].length;
  for (const part of parts.slice(1, -1)) {
    const index = text.indexOf(part, at);
    if (index === -1) return false;
    at = index + part.length;
  }
  return at <= text.length - last.length;
}
