/** The work on one file of many: read, rewrite, write. It takes and gives plain data, as it runs on any thread. */

import { constants } from 'node:fs';
import { copyFile, mkdir, readlink, stat, symlink } from 'node:fs/promises';
import { dirname } from 'node:path';
import { type Label, recognise, requireReadable } from '../document/formats/recognise.js';
import type { DocumentOptions } from '../document/options.js';
import type { Absolutized, Warning } from '../document/results.js';
import type { RewriteOptions } from '../document/rewriting/rewrite.js';
import type { Digest } from '../document/syntax/digests.js';
import { absolutizeDocument } from '../document/whole-engine.js';
import { AbsolutizeError, type ErrorCode } from '../errors.js';
import type { Limits } from '../limits.js';
import { onDisk } from '../runtime/file-names.js';
import { fileError, readDocumentFile, replaceFile, replaceWith } from '../runtime/files.js';
import { unifiedDiff } from './diff.js';
import { labelOfFound } from './found.js';
import type { FileTask } from './plan.js';

/** What all the files of a run share. */
export interface FileRules {
  options: DocumentOptions;
  limits: Limits;
  /** For named files, and for those in a folder whose names say the same type or none. */
  contentType?: string;
  /** The digests in the files that tell a host which headers to send. */
  fixedPolicy?: string;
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

export async function rewriteFile(task: FileTask, rules: FileRules): Promise<FileOutcome> {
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

export async function labelIfDocument(
  { source, kind }: FileTask,
  { contentType }: FileRules,
): Promise<Label | undefined> {
  if (kind === 'named') return { name: source, contentType };
  return kind === 'found' ? labelOfFound(source, contentType) : undefined;
}

/** Rewrites in memory. */
export function rewritten(
  { url, ties = {} }: FileTask,
  content: Buffer,
  label: Label,
  { options, limits, fixedPolicy }: FileRules,
  renewFileDigest: RewriteOptions['renewFileDigest'] = ties.renewals &&
    ((...named) => ties.renewals?.get(keyOf(...named)) ?? []),
): Absolutized<Buffer> {
  const input = { content, ...recognise(content, label), fixedPolicy };
  return absolutizeDocument(input, { ...options, ...ties, url, renewFileDigest }, limits) as Absolutized<Buffer>;
}

export function keyOf(digest: Digest, url: string | null | undefined): string {
  return `${digest} ${url}`;
}

async function rewrite(task: FileTask, label: Label, rules: FileRules): Promise<FileOutcome> {
  const { source, destination } = task;
  requireReadable(label);
  const content = await readDocumentFile(source, rules.limits);
  const { output, ...result } = rewritten(task, content, label, rules);
  const outcome = { state: 'document', isChanged: !content.equals(output), ...result } as const;
  if (rules.action === 'diff') return { ...outcome, diff: unifiedDiff(source, content, output) };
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
    kind === 'dead-link'
      ? symlink(await readlink(onDisk(source)), temporary)
      : copyFile(onDisk(source), temporary, constants.COPYFILE_FICLONE),
  );
}
