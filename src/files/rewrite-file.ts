/** The work on one file of many: read, rewrite, write. It takes and gives plain data, as it runs on any thread. */

import { constants } from 'node:fs';
import { copyFile, mkdir, open, readlink, stat, symlink } from 'node:fs/promises';
import { basename, dirname } from 'node:path';
import { parseMediaType } from '../document/formats/media-type.js';
import { openingOf } from '../document/formats/opening.js';
import {
  hasSyntaxExtension,
  type Label,
  mayBeDocument,
  recognise,
  requireReadable,
  typeOfName,
} from '../document/formats/recognise.js';
import { FORMATS } from '../document/formats/table.js';
import type { DocumentOptions } from '../document/options.js';
import type { Absolutized, Warning } from '../document/results.js';
import { absolutizeDocument } from '../document/rewrite.js';
import { AbsolutizeError, type ErrorCode, hasCode } from '../errors.js';
import type { Limits } from '../limits.js';
import { onDisk } from '../runtime/file-names.js';
import { fileError, readDocumentFile, replaceFile, replaceWith } from '../runtime/files.js';
import { unifiedDiff } from './diff.js';
import type { FileTask } from './plan.js';

/** What all the files of a run share. */
export interface FileRules {
  options: DocumentOptions;
  limits: Limits;
  /** For named files, and for those in a folder whose names say the same type or none. */
  contentType?: string;
  /** `diff` writes nothing. */
  action: 'write' | 'diff';
}

export type FileOutcome =
  | {
      state: 'document';
      isChanged: boolean;
      rewritten: number;
      unresolved: number;
      warnings: Warning[];
      diff?: Uint8Array;
    }
  | { state: 'copied' | 'left' }
  | { state: 'failed'; code: ErrorCode; message: string };

const SURE_BY_CONTENT = ['xhtml', 'html', 'rss', 'atom', 'rdf', 'jsonFeed', 'sitemap', 'sitemapIndex'] as const;

/** Enough for recognising any format. */
const OPENING_BYTES = 64 * 1024;

export default async function rewriteFile({ task, rules }: { task: FileTask; rules: FileRules }): Promise<FileOutcome> {
  try {
    const label = await labelIfDocument(task, rules);
    if (label !== undefined) return await rewrite(task, label, rules);
    if (rules.action === 'diff' || task.isInPlace) return { state: 'left' };
    await copy(task);
    return { state: task.kind === 'folder' ? 'left' : 'copied' };
  } catch (error) {
    const { path = task.source, syscall } = error as NodeJS.ErrnoException;
    const isReading = String(path).toWellFormed() === task.source.toWellFormed() && syscall !== 'copyfile';
    const { code, message } =
      error instanceof AbsolutizeError
        ? error
        : isReading
          ? fileError('read', task.source, error)
          : fileError('write', task.destination, error);
    return { state: 'failed', code, message };
  }
}

async function labelIfDocument({ source, kind }: FileTask, { contentType }: FileRules): Promise<Label | undefined> {
  if (kind === 'named') return { name: source, contentType };
  if (kind !== 'found') return undefined;
  if (!mayBeDocument(source)) {
    // Mirrors and sites with clean URLs have documents such as "feed", "python-3.11" and "list.php?page=2".
    const opening = /^[^.]*$|\?|\.(?:\d[^.]*|cfm|cgi|do)$/.test(basename(source))
      ? openingOf(await startOf(source))
      : undefined;
    const format = opening && SURE_BY_CONTENT.find((name) => FORMATS[name].looksLike(opening));
    return format && { contentType: FORMATS[format].type };
  }
  if (!hasSyntaxExtension(source)) {
    const fits = (typeOfName(source) ?? 'text/html') === parseMediaType(contentType).essence;
    return { name: source, contentType: fits ? contentType : undefined };
  }
  try {
    recognise(await startOf(source), { name: source });
    return { name: source };
  } catch (error) {
    if (hasCode(error, 'unsupported-media-type')) return undefined;
    throw error;
  }
}

async function startOf(path: string): Promise<Buffer> {
  const file = await open(onDisk(path));
  const { buffer, bytesRead } = await file.read(Buffer.allocUnsafe(OPENING_BYTES)).finally(() => file.close());
  return buffer.subarray(0, bytesRead);
}

async function rewrite(task: FileTask, label: Label, { options, limits, action }: FileRules): Promise<FileOutcome> {
  const { source, destination, url } = task;
  requireReadable(label);
  const content = await readDocumentFile(source, limits);
  const result = absolutizeDocument({ content, ...recognise(content, label) }, { ...options, url }, limits);
  const { output, rewritten, unresolved, warnings } = result as Absolutized<Buffer>;
  const outcome = { state: 'document', isChanged: !content.equals(output), rewritten, unresolved, warnings } as const;
  if (action === 'diff') return { ...outcome, diff: unifiedDiff(source, content, output) };
  if (outcome.isChanged || !task.isInPlace) {
    const { mode, uid, gid } = await stat(onDisk(source));
    await mkdir(onDisk(dirname(destination)), { recursive: true });
    await replaceFile(destination, output, {
      mode,
      owner: task.isInPlace ? { uid, gid } : undefined,
      flush: task.isInPlace,
    });
  }
  return outcome;
}

async function copy({ source, destination, kind }: FileTask): Promise<void> {
  await mkdir(onDisk(kind === 'folder' ? destination : dirname(destination)), { recursive: true });
  if (kind === 'folder') return;
  await replaceWith(destination, async (temporary) =>
    kind === 'link'
      ? symlink(await readlink(onDisk(source)), temporary)
      : copyFile(onDisk(source), temporary, constants.COPYFILE_FICLONE),
  );
}
