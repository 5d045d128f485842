import { once } from 'node:events';
import { pipeline } from 'node:stream/promises';
import { asBuffer } from '../src/bytes.js';
import { type FileContent, writeWholeFile } from '../src/runtime/files.js';
import { withInterrupts } from './interrupts.js';
import { clearProgress, printable } from './terminal.js';

/** Writes to standard output, or to a file that is replaced only once the new one is whole. */
export function writeOutput(path: string | undefined, content: FileContent): Promise<void> {
  if (path !== undefined && path !== '-') return withInterrupts((signal) => writeWholeFile(path, content, signal));
  return pipeline(content instanceof Uint8Array ? [content] : content, process.stdout, { end: false });
}

/** A terminal is shown text that cannot steer it. Anything else gets the bytes, which a patch needs. */
export async function writeDiff(diff: Uint8Array): Promise<void> {
  const { stdout } = process;
  if (diff.length === 0) return;
  clearProgress();
  const shown = stdout.isTTY
    ? asBuffer(diff)
        .toString()
        .replace(/\r$/gm, '')
        .replace(/[^\t\n]+/g, printable)
    : diff;
  if (!stdout.write(shown)) await once(stdout, 'drain');
}
