/** The options of a check that have a syntax of their own, ready to use. */

import { statSync } from 'node:fs';
import { type ScopeGlobs, scopeGlobs } from '../crawl/scope.js';
import { AbsolutizeError, quote } from '../errors.js';
import { type Folder, folderAt } from '../files/published.js';
import { UrlGlobs } from '../url/globs.js';
import { applyRule, type RemapRule, readRemapRules, ruleFor } from '../url/remap.js';
import { isTypedUrl } from '../url/typed-url.js';
import type { ParsedCheckOptions } from './options.js';

export class Rules {
  readonly globs: ScopeGlobs & { ignoreFragments: UrlGlobs };
  /** The folders that stand for URLs, those with the longest URL last. */
  readonly folders: Folder[] = [];
  private readonly prefixes: RemapRule[] = [];
  private readonly accepted: [from: number, to: number][];
  /** Requests a second, by host. "*" stands for all others. */
  private readonly rates: Map<string, number>;

  /** Only the command and the library may read the disk. */
  constructor(options: ParsedCheckOptions, { mayReadDisk }: { mayReadDisk: boolean }) {
    this.globs = { ...scopeGlobs(options), ignoreFragments: new UrlGlobs(options.ignoreFragments) };
    this.accepted = options.accept.map(readStatuses);
    this.rates = new Map(options.hostRate.map(readRate));
    for (const { prefix, target: to } of readRemapRules('remap', options.remap)) {
      if (isTypedUrl(to)) this.prefixes.push({ prefix, target: to });
      else if (mayReadDisk && statSync(to, { throwIfNoEntry: false })?.isDirectory())
        this.folders.push(folderAt(to, prefix));
      else throw refusal('remap', mayReadDisk ? 'lead to a URL or to a folder that exists' : 'lead to a URL', to);
    }
  }

  /** The URLs that links are sent to. The user has named them. */
  get remapTargets(): string[] {
    return this.prefixes.map(({ target }) => target);
  }

  accepts(status: number): boolean {
    return this.accepted.some(([from, to]) => from <= status && status <= to);
  }

  /** The longest prefix wins. A folder's answers under its own URL, so such a link stays as it is. */
  remapped(url: string): string {
    const rule = ruleFor(this.prefixes, url);
    if (
      rule === undefined ||
      this.folders.some((folder) => folder.url.length > rule.prefix.length && url.startsWith(folder.url))
    )
      return url;
    return applyRule(rule, url);
  }

  readonly intervalFor = ({ host, hostname }: URL): number =>
    1000 / (this.rates.get(host) ?? this.rates.get(hostname) ?? this.rates.get('*') ?? Number.POSITIVE_INFINITY);
}

function readStatuses(item: string): [number, number] {
  const [, from, to = from] = /^([1-9](?:\d\d|xx))(?:(?:-|\.\.=)([1-9]\d\d))?$/i.exec(item) ?? [];
  const range: [number, number] = [Number(from?.replace(/x/gi, '0')), Number(to?.replace(/x/gi, '9'))];
  if (!(range[0] <= range[1])) throw refusal('accept', 'list statuses and ranges, such as 403, 5xx or 500-504', item);
  return range;
}

function readRate(item: string): [string, number] {
  const [, host = '*', rate] = /^(?:([^\s=/]+)=)?(\d*\.?\d+)$/.exec(item) ?? [];
  if (!(Number(rate) >= 0.01))
    throw refusal('hostRate', 'list rates of 0.01 or more, such as 5 or github.com=0.5', item);
  return [host.toLowerCase(), Number(rate)];
}

function refusal(option: string, must: string, got: string): AbsolutizeError {
  return new AbsolutizeError('invalid-option', `The option ${option} must ${must}, not ${quote(got)}.`);
}
