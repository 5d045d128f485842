/** The broken links that a site is known to have. A fault is a target and a page, so moving a line changes nothing. */

import { existsSync } from 'node:fs';
import { dirname, relative, resolve, sep } from 'node:path';
import type { Warning } from '../../document/results.js';
import { unusedOption } from '../../document/warnings.js';
import { AbsolutizeError } from '../../errors.js';
import { splitFileUrl } from '../../files/published.js';
import { linkWithoutLogin } from '../../login.js';
import { onDisk } from '../../runtime/file-names.js';
import { isTypedUrl } from '../../url/typed-url.js';
import type { CheckedLink, Summary } from '../results.js';
import { readKeptFile, writeKeptFile } from './kept-file.js';

/** The pages that link to each target. */
type Faults = Map<string, Set<string>>;

export class Baseline {
  private readonly found: Faults = new Map();
  /** The known faults that this run did not judge, as when it is offline. */
  private readonly unjudged: Faults = new Map();
  /** The pages of this run, by their names in the report. */
  private readonly places = new Map<string | null, string>();
  private readonly placesWithFaults: ReadonlySet<string>;

  private constructor(
    private readonly path: string,
    private readonly known: Faults,
    private readonly updates: boolean,
  ) {
    this.placesWithFaults = new Set([...known.values()].flatMap((pages) => [...pages]));
  }

  static async open(path: string, { updates }: { updates: boolean }): Promise<Baseline> {
    const entries = await readKeptFile(path, 'baseline', isPages);
    if (entries === undefined && !updates) {
      const message = `There is no baseline in ${path}. To make one, add the option updateBaseline.`;
      throw new AbsolutizeError('invalid-option', message);
    }
    // Earlier releases stored the logins of links.
    const known: Faults = new Map();
    for (const [target, pages] of entries ?? [])
      for (const page of pages) add(known, linkWithoutLogin(target), linkWithoutLogin(page));
    return new Baseline(path, known, updates);
  }

  notePage(page: string | null): void {
    this.places.set(page, page === null || isTypedUrl(page) ? (page ?? '') : this.portable(page));
  }

  /** While updating, each fault counts as known, as it is about to be. */
  isKnown(link: CheckedLink): boolean {
    const { verdict, page } = link;
    const place = this.places.get(page) ?? '';
    if (verdict === 'ok' || (verdict !== 'broken' && !this.placesWithFaults.has(place))) return false;
    const target = this.targetOf(link);
    add(verdict === 'broken' ? this.found : this.unjudged, target, place);
    return verdict === 'broken' && (this.updates || this.known.get(target)?.has(place) === true);
  }

  /** A known fault goes only if its file is gone, or its page was read and the link is mended or gone. */
  async finish({ complete }: Summary): Promise<Warning[]> {
    const { known, found, unjudged, path, updates } = this;
    if (!complete) return updates ? [unusedOption(`${path} is not updated, as the run is incomplete`)] : [];
    const read = new Set(this.places.values());
    let mended = 0;
    for (const [target, pages] of known) {
      for (const page of pages) {
        const wasPassedOver = read.has(page) ? unjudged.get(target)?.has(page) : this.exists(page);
        if (wasPassedOver) add(found, target, page);
        else if (!found.get(target)?.has(page)) mended += 1;
      }
    }
    if (updates)
      await writeKeptFile(
        path,
        'baseline',
        [...found].map(([target, pages]) => [target, [...pages].sort()]),
      );
    const message = `faults of ${path} that were not found again: ${mended}. To drop them, add the option updateBaseline`;
    return updates || mended === 0 ? [] : [unusedOption(message)];
  }

  private exists(page: string): boolean {
    return isTypedUrl(page) || existsSync(onDisk(resolve(dirname(this.path), page)));
  }

  private targetOf({ url, raw, reason }: CheckedLink): string {
    const [path, rest] = (reason !== 'local-file' && splitFileUrl(url ?? '')) || [];
    return path === undefined ? (url ?? raw.trim()) : this.portable(path) + rest;
  }

  /** Relative to the baseline, so that it holds in any checkout. */
  private portable(file: string): string {
    return relative(dirname(resolve(this.path)), file).replaceAll(sep, '/');
  }
}

function isPages(entry: unknown): entry is string[] {
  return Array.isArray(entry) && entry.every((page) => typeof page === 'string');
}

function add(faults: Faults, target: string, page: string): void {
  faults.set(target, (faults.get(target) ?? new Set<string>()).add(page));
}
