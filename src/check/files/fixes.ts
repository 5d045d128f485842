/** Replaces links that have moved for good, in the files that hold them. */

import { existsSync } from 'node:fs';
import { recognise } from '../../document/formats/recognise.js';
import type { ReadingOptions } from '../../document/options.js';
import { type Replacement, replaceLinks } from '../../document/replace.js';
import type { Warning } from '../../document/results.js';
import { unusedOption } from '../../document/warnings.js';
import { unifiedDiff } from '../../files/diff.js';
import type { Limits } from '../../limits.js';
import { onDisk } from '../../runtime/file-names.js';
import { readDocumentFile, writeWholeFile } from '../../runtime/files.js';
import type { CheckedLink } from '../results.js';
import type { Rules } from '../rules.js';

export interface Fix {
  file: string;
  /** How many of its links are replaced. */
  replaced: number;
  /** As a unified diff. */
  diff: Uint8Array;
}

export class Fixes {
  private readonly files = new Map<string, { url: string; replacements: Replacement[] }>();
  private unfixable = 0;

  constructor(private readonly rules: Rules) {}

  /** A remapped link is not fixed: the redirect came from the remap's target, and not from the link's own URL. */
  readonly note = ({ url, page, start, raw, finalUrl }: CheckedLink, file: string | undefined): void => {
    const isRemapped = this.rules.remapTargets.some((prefix) => url?.startsWith(prefix));
    const isOnDisk = file !== undefined && existsSync(onDisk(file));
    if (!isOnDisk || isRemapped || page === null || start === null || finalUrl === null) {
      this.unfixable += 1;
      return;
    }
    const entry = this.files.get(file) ?? { url: page, replacements: [] };
    entry.replacements.push({ start, raw, url: finalUrl });
    this.files.set(file, entry);
  };

  async apply(
    options: ReadingOptions & { contentType?: string },
    limits: Limits,
    { writes }: { writes: boolean },
  ): Promise<{ fixes: Fix[]; warnings: Warning[] }> {
    const fixes: Fix[] = [];
    let left = this.unfixable;
    for (const [file, { url, replacements }] of [...this.files].sort(([a], [b]) => (a < b ? -1 : 1))) {
      const content = await readDocumentFile(file, limits);
      const input = { content, ...recognise(content, { name: file, contentType: options.contentType }) };
      const { output, replaced } = replaceLinks(input, { ...options, url }, replacements, limits);
      left += replacements.length - replaced;
      if (replaced === 0) continue;
      if (writes) await writeWholeFile(file, output);
      fixes.push({ file, replaced, diff: unifiedDiff(file, content, output) });
    }
    const message = `moved links that the option fix cannot replace: ${left}. It changes only documents on disk, and no mail`;
    return { fixes, warnings: left === 0 ? [] : [unusedOption(message)] };
  }
}
