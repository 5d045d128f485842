/**
 * Globs over URLs, in which `*` and `**` match anything, slashes too. Glob libraries are made for file paths, and
 * compile to regular expressions that a stranger's pattern can make slow. This takes one pass.
 */

/** A glob may match the whole URL, or its path with or without the query or the first slash. */
export function globTest(globs: readonly string[]): (address: string) => boolean {
  const patterns = globs.map(globParts);
  return (address) => {
    const target = address.replace(/^[^:/]+:\/\/[^/]*/, '');
    const forms = [address, address.split('?', 1)[0], target, target.split('?', 1)[0]];
    forms.push(forms[3].slice(1));
    return patterns.some((parts) => forms.some((form) => matchesGlob(parts, form)));
  };
}

/** What stands between a glob's wildcards. */
export function globParts(glob: string): string[] {
  return glob.split(/\*+/);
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
