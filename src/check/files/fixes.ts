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
import { splitFragment } from '../../url/fragment.js';
import { isSameThing, nameOfPage } from '../judge/same-thing.js';
import type { CheckedLink } from '../results.js';
import type { Rules } from '../rules.js';
import { isOtherText } from '../sites/file-page.js';

export interface Fix {
  file: string;
  /** How many of its links are replaced. */
  replaced: number;
  /** As a unified diff. */
  diff: Uint8Array;
}

const MANY_SOURCES = 3;

export class Fixes {
  private readonly files = new Map<string, { url: string; replacements: (Replacement & { name: string })[] }>();
  /** By each new address, the names of the pages that lead there. Where many do, it is a landing page. */
  private readonly sources = new Map<string, Set<string>>();
  private unfixable = 0;

  constructor(private readonly rules: Rules) {}

  /** A remapped link is not fixed: the redirect came from the remap's target, and not from the link's own URL. */
  readonly note = (link: CheckedLink, file: string | undefined): void => {
    const { url, page, start, raw, finalUrl } = link;
    const isRemapped = this.rules.remapTargets.some((prefix) => url?.startsWith(prefix));
    const isOnDisk = file !== undefined && existsSync(onDisk(file));
    if (
      !isOnDisk ||
      isRemapped ||
      page === null ||
      start === null ||
      url === null ||
      finalUrl === null ||
      !isSameThing(link)
    ) {
      this.unfixable += 1;
      return;
    }
    const entry = this.files.get(file) ?? { url: page, replacements: [] };
    const [name, [address]] = [nameOfPage(url), splitFragment(finalUrl)];
    entry.replacements.push({ start, raw, url: finalUrl, name });
    this.sources.set(address, (this.sources.get(address) ?? new Set<string>()).add(name));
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
      const label = { name: file, contentType: options.contentType };
      // Nothing says how to escape a URL in such text.
      if (isOtherText(file, { bytes: content, label, url })) {
        left += replacements.length;
        continue;
      }
      const input = { content, ...recognise(content, label) };
      const sure = replacements.filter(
        (each) =>
          each.name === nameOfPage(each.url) ||
          (this.sources.get(splitFragment(each.url)[0])?.size ?? 0) < MANY_SOURCES,
      );
      const { output, replaced } = replaceLinks(input, { ...options, url }, sure, limits);
      left += replacements.length - replaced;
      if (replaced === 0) continue;
      if (writes) await writeWholeFile(file, output);
      fixes.push({ file, replaced, diff: unifiedDiff(file, content, output) });
    }
    const message = `moved links that the option fix cannot replace: ${left}. It changes only documents on disk, and no mail or plain text, and only where the new URL is surely the same thing`;
    return { fixes, warnings: left === 0 ? [] : [unusedOption(message)] };
  }
}
