/**
 * What the files of a site mean for each other: a page holds the digest of a sheet, and one sheet uses a custom
 * property of another. A digest was right if it is that of the bytes on disk, so files are matched by content first.
 */

import { dirname } from 'node:path';
import { extensionOf } from '../document/formats/table.js';
import { Remapper } from '../document/rewriting/remapper.js';
import { algorithmOf, type Digest, digestOf } from '../document/syntax/digests.js';
import { pathOfUrlPath } from '../runtime/file-names.js';
import type { FileSteps } from './file-steps.js';
import type { FileTask, Ties } from './plan.js';
import { type FileRules, keyOf, rewritten } from './rewrite-file.js';
import { contentOf, type FileSurvey } from './survey-file.js';

interface SiteFile extends FileSurvey {
  task: FileTask & { ties: Ties };
  /** Those of its own digests that some file holds. */
  own: Digest[];
}

export async function withTies(tasks: readonly FileTask[], rules: FileRules, steps: FileSteps): Promise<FileTask[]> {
  const files: SiteFile[] = [];
  const surveyed = async (task: FileTask): Promise<SiteFile> => ({
    // A file that ends its thread will do so again, and is then reported.
    ...(await steps.run('survey', task, rules).catch(() => ({ renewable: [], fixed: [], used: [], declared: [] }))),
    task: { ...task, ties: {} },
    own: [],
  });
  for await (const file of steps.map(tasks, surveyed)) files.push(file);
  tieProperties(files);
  await findVouchedFor(files, rules, steps);
  const fileAt = fileFinder(files, rules);
  pin(files, fileAt);
  renew(files, fileAt, rules);
  return files.map(({ task }) => task);
}

/** A sheet's property may be used by any file, and a page's only by sheets. */
function tieProperties(files: SiteFile[]): void {
  const isSheet = ({ task }: SiteFile): boolean => extensionOf(task.source) === '.css';
  const [ofAll, ofSheets] = [files, files.filter(isSheet)].map(foldersUsing);
  for (const file of files) {
    const users = isSheet(file) ? ofAll : ofSheets;
    file.task.ties.usedElsewhere = file.declared.filter(
      (name) => users.has(name) && users.get(name) !== dirname(file.task.source),
    );
  }
}

/** The folder that uses each property, or null if several do. */
function foldersUsing(files: SiteFile[]): Map<string, string | null> {
  const users = new Map<string, string | null>();
  for (const { task, used } of files) {
    const folder = dirname(task.source);
    for (const name of used) users.set(name, users.has(name) && users.get(name) !== folder ? null : folder);
  }
  return users;
}

async function findVouchedFor(files: SiteFile[], rules: FileRules, steps: FileSteps): Promise<void> {
  const held = new Set(files.flatMap(({ fixed, renewable }) => [...fixed, ...renewable.map(([digest]) => digest)]));
  const algorithms = [...new Set([...held].map(algorithmOf))];
  const documents = held.size === 0 ? [] : files.filter(({ label }) => label !== undefined);
  const hashed = async (file: SiteFile) => ({
    file,
    digests: await steps.run('digests', file.task, rules, algorithms),
  });
  for await (const { file, digests } of steps.map(documents, hashed)) {
    file.own = digests.filter((digest) => held.has(digest));
    file.task.ties.isVouchedFor = file.own.length > 0;
  }
}

/**
 * `unknown` is a URL that may be served by any file: it cannot be resolved, or is on the site and names none.
 * The site's host under another scheme or port counts as the site, and so do its subdomains.
 */
type FileFinder = (url: string | null) => SiteFile | 'unknown' | 'outside';

function fileFinder(files: SiteFile[], { options }: FileRules): FileFinder {
  const addressOf = (url: string | undefined): string => {
    const { origin = '', pathname = '' } = URL.parse(url ?? '') ?? {};
    return origin + pathOfUrlPath(pathname).replace(/\/index\.html?$/, '/');
  };
  const byAddress = new Map(
    files
      .filter(({ task }) => task.kind !== 'aside' && task.kind !== 'folder')
      .map((file) => [addressOf(file.task.url), file]),
  );
  const remapper = new Remapper(options);
  const domainOf = (url = ''): string => `.${URL.parse(url)?.hostname.replace(/^www\./, '')}`;
  return (url) => {
    if (url === null) return 'unknown';
    const file = byAddress.get(addressOf(url)) ?? byAddress.get(addressOf(remapper.moved(url, true)));
    return file ?? (domainOf(url).endsWith(domainOf(options.url)) ? 'unknown' : 'outside');
  };
}

function pin(files: SiteFile[], fileAt: FileFinder): void {
  const sources = new Set(files.map(({ task }) => task.source));
  // A host may serve the compressed copy, which keeps the old bytes.
  const hasCopy = ({ source }: FileTask): boolean => ['gz', 'br', 'zst'].some((end) => sources.has(`${source}.${end}`));
  const fixed = new Set(files.flatMap((file) => file.fixed));
  for (const { task, renewable, own } of files) {
    // A page that is vouched for itself is pinned, so that no digest must wait for another.
    const stays = own.length > 0 || hasCopy(task);
    for (const [digest, url] of renewable)
      if (stays || (url !== undefined && fileAt(url) === 'unknown')) fixed.add(digest);
  }
  for (const { task, own, renewable } of files)
    task.ties.isPinned = own.some((digest) => hasCopy(task) || renewable.length > 0 || fixed.has(digest));
}

function renew(files: SiteFile[], fileAt: FileFinder, rules: FileRules): void {
  /** For each digest, the files that had it and what each has now. */
  const renewed = new Map<Digest, Map<unknown, Digest>>();
  for (const file of files) {
    const output = file.own.length > 0 ? outputOf(file, rules) : undefined;
    for (const old of file.own)
      renewed.set(old, (renewed.get(old) ?? new Map()).set(file, output ? digestOf(output, algorithmOf(old)) : old));
  }
  for (const { task, renewable } of files) {
    for (const [digest, url] of renewable) {
      const now = renewed.get(digest);
      if (now === undefined) continue;
      task.ties.renewals ??= new Map();
      task.ties.renewals.set(
        keyOf(digest, url),
        url === undefined ? [...now.values()] : [now.get(fileAt(url)) ?? digest],
      );
    }
  }
}

/** Undefined if it fails, as it will again when its turn comes. */
function outputOf({ task, label = {} }: SiteFile, rules: FileRules): Buffer | undefined {
  try {
    return rewritten(task, contentOf(task, rules), label, rules).output;
  } catch {
    return undefined;
  }
}
