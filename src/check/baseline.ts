/** The broken links that a site is known to have. A fault is a target and a page, so moving a line changes nothing. */

import { dirname, relative, resolve, sep } from 'node:path';
import type { Warning } from '../document/results.js';
import { unusedOption } from '../document/warnings.js';
import { AbsolutizeError } from '../errors.js';
import { pathOfUrlPath } from '../runtime/file-names.js';
import { isTypedUrl } from '../url/typed-url.js';
import { readKeptFile, writeKeptFile } from './kept-file.js';
import type { CheckedLink, Summary } from './results.js';

export class Baseline {
  /** The pages that hold each broken target in this run. */
  private readonly seen = new Map<string, Set<string>>();

  /** Without `known`, all faults count as known, as they are about to be. */
  private constructor(
    private readonly path: string,
    private readonly known: Map<string, Set<string>> | undefined,
  ) {}

  static async open(path: string, { updates }: { updates: boolean }): Promise<Baseline> {
    const isPages = (entry: unknown): entry is string[] =>
      Array.isArray(entry) && entry.every((page) => typeof page === 'string');
    const entries = await readKeptFile(path, 'baseline', isPages);
    if (updates) return new Baseline(path, undefined);
    if (entries === undefined)
      throw new AbsolutizeError(
        'invalid-option',
        `There is no baseline in ${path}. To make one, add the option updateBaseline.`,
      );
    return new Baseline(path, new Map([...entries].map(([target, pages]) => [target, new Set(pages)])));
  }

  readonly isKnown = ({ url, raw, page }: CheckedLink): boolean => {
    const [address, rest = ''] = url?.split(/(?=[?#])(.*)/s) ?? [raw.trim()];
    const target =
      (raw.startsWith('file:') || !address.startsWith('file:///')
        ? address
        : this.portable(pathOfUrlPath(address.slice('file://'.length)))) + rest;
    const place = page === null || isTypedUrl(page) ? (page ?? '') : this.portable(page);
    this.seen.set(target, (this.seen.get(target) ?? new Set<string>()).add(place));
    return this.known === undefined || this.known.get(target)?.has(place) === true;
  };

  /** A run that fell short would drop the faults that it did not reach. */
  async finish({ complete }: Summary): Promise<Warning[]> {
    const { known, seen, path } = this;
    if (!complete) return known ? [] : [unusedOption(`${path} is not updated, as the run is incomplete`)];
    if (known === undefined) {
      await writeKeptFile(
        path,
        'baseline',
        [...seen].map(([target, pages]) => [target, [...pages].sort()]),
      );
      return [];
    }
    const gone = [...known].flatMap(([target, pages]) =>
      [...pages].filter((page) => !seen.get(target)?.has(page)),
    ).length;
    return gone === 0
      ? []
      : [
          unusedOption(
            `faults of ${path} that were not found again: ${gone}. To drop them, add the option updateBaseline`,
          ),
        ];
  }

  /** Relative to the baseline, so that it holds in any checkout. */
  private portable(file: string): string {
    return relative(dirname(resolve(this.path)), file).replaceAll(sep, '/');
  }
}
