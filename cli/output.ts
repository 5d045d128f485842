import { once } from 'node:events';
import { fstatSync, writeFileSync, writeSync } from 'node:fs';
import { Writable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { asBuffer } from '../src/bytes.js';
import { printable } from '../src/report/text.js';
import { type FileContent, writeWholeFile } from '../src/runtime/files.js';
import { withInterrupts } from './interrupts.js';
import { clearProgress, EXIT, tell } from './terminal.js';

const STDOUT = 1;

let stdout: Writable | undefined;

export function standardOutput(): Writable {
  stdout ??= (fstatSync(STDOUT).isFile() ? fileOutput() : process.stdout).on(
    'error',
    (error: NodeJS.ErrnoException) => {
      // The reader has all it wants, as with "| head".
      if (error.code === 'EPIPE') process.exit(process.exitCode);
      tell(`cannot write the output: ${error.message}`);
      process.exit(EXIT.couldNotRun);
    },
  );
  return stdout;
}

/** Node's stdout stream for a file ignores short writes, so a full disk would go unnoticed. */
function fileOutput(): Writable {
  return new Writable({
    write(chunk: Buffer, _encoding, done): void {
      try {
        writeFileSync(STDOUT, chunk);
        done();
      } catch (error) {
        done(error as Error);
      }
    },
  });
}

/** Writes to standard output, or to a file that is replaced only once the new one is whole. */
export async function writeOutput(path: string | undefined, content: FileContent): Promise<void> {
  if (path !== undefined && path !== '-') return withInterrupts((signal) => writeWholeFile(path, content, signal));
  if (!(content instanceof Uint8Array)) return pipeline(content, standardOutput(), { end: false });
  const written = stdout === undefined ? writeWithoutStream(content) : 0;
  if (written < content.length) await pipeline([content.subarray(written)], standardOutput(), { end: false });
}

/**
 * Skips the stdout stream, whose set-up takes 5% of a short run. Returns the number of bytes written. The caller sends
 * the rest through the stream, which handles terminals, full pipes and errors.
 */
function writeWithoutStream(content: Uint8Array): number {
  try {
    return fstatSync(STDOUT).isCharacterDevice() ? 0 : writeSync(STDOUT, content);
  } catch {
    return 0;
  }
}

/** On a terminal, control characters are escaped. A file or pipe gets the exact bytes, which a patch needs. */
export async function writeDiff(diff: Uint8Array): Promise<void> {
  const output = standardOutput();
  if (diff.length === 0) return;
  clearProgress();
  const shown = process.stdout.isTTY
    ? asBuffer(diff)
        .toString()
        .replace(/\r$/gm, '')
        .replace(/[^\t\n]+/g, printable)
    : diff;
  if (!output.write(shown)) await once(output, 'drain');
}
