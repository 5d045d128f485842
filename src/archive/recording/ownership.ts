/**
 * Whose open file is it?
 *
 * The hazard: replicas share a folder, and a file that a killed process left open must be closed by another,
 * while a live replica's file must never be touched. Node has no file locks. The decision: the name of an open
 * file says who owns it. Where we can see that process, we ask the system whether it lives. Where we cannot (another
 * container or machine), the owner's heartbeat on the file's time decides.
 * What remains: an owner that is frozen for a minute loses its file. It notices, and opens another.
 */
import { createHash } from 'node:crypto';
import { readFileSync, readlinkSync } from 'node:fs';
import { stat } from 'node:fs/promises';
import { hostname } from 'node:os';

export const HEARTBEAT_MS = 10_000;
const SILENT_FOR_GOOD_MS = 60_000;

const OPEN_NAME = /^(.+\.warc\.gz)\.([0-9a-f]+)-(\d+)\.open$/;

/** The paths that this process has open. */
export const ownFiles = new Set<string>();

/** Two processes with the same id here can see each other's process ids. */
const processSpace = createHash('sha256')
  .update(hostname() + linuxProcessSpace())
  .digest('hex')
  .slice(0, 12);

/** Undefined for a file that is not open. */
export function closedPathOf(path: string): string | undefined {
  return OPEN_NAME.exec(path)?.[1];
}

/** The name of a WARC file while this process has it open. */
export function openPathOf(closedPath: string): string {
  return `${closedPath}.${processSpace}-${process.pid}.open`;
}

/** The name that an open file is to have, if its owner is gone. */
export async function closedPathIfAbandoned(path: string): Promise<string | undefined> {
  const [, closedPath, space, pid] = OPEN_NAME.exec(path) ?? [];
  if (closedPath === undefined || ownFiles.has(path)) return undefined;
  if (space === processSpace && !isAnotherLiveProcess(Number(pid))) return closedPath;
  const { mtimeMs } = await stat(path).catch(() => ({ mtimeMs: Date.now() }));
  return Date.now() - mtimeMs > SILENT_FOR_GOOD_MS ? closedPath : undefined;
}

function isAnotherLiveProcess(pid: number): boolean {
  try {
    return pid !== process.pid && process.kill(pid, 0);
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === 'EPERM';
  }
}

function linuxProcessSpace(): string {
  try {
    return readFileSync('/proc/sys/kernel/random/boot_id', 'utf8') + readlinkSync('/proc/self/ns/pid');
  } catch {
    return '';
  }
}
