import { pipeline } from 'node:stream/promises';
import { type FileContent, writeWholeFile } from '../src/runtime/files.js';
import { withInterrupts } from './interrupts.js';

/** Writes to standard output, or to a file that is replaced only once the new one is whole. */
export function writeOutput(path: string | undefined, content: FileContent): Promise<void> {
  if (path !== undefined && path !== '-') return withInterrupts((signal) => writeWholeFile(path, content, signal));
  return pipeline(content instanceof Uint8Array ? [content] : content, process.stdout, { end: false });
}
