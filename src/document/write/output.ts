/** The output: the input with some spans replaced, and every other byte copied as it was. */

import { allocate, asBytes, toBytes, toText, writeText } from '#platform';
import { type Budget, type Limits, limitExceeded } from '../../limits.js';
import type { Edit } from '../syntax/mime/transfer-encodings.js';
import type { Source } from '../text/encoding/source.js';
import { StringBuilder } from '../text/string-builder.js';

export interface Output<Content> {
  /**
   * Spans are in the source's view, and come in order. A replacement is text, or bytes in pieces of one character a
   * byte. `isAscii` spares reading a text to find that out.
   */
  replace(start: number, end: number, replacement: string | Iterable<string>, isAscii?: boolean): void;
  finish(): Content;
}

/** From this size on, the system commits memory only when it is written, so spare capacity costs nothing. */
const LAZY_ALLOCATION = 4 * 1024 * 1024;

/** One write costs as much as joining many strings, so edits that are this close are gathered up to that length. */
const LONGEST_GAP = 1024;
const LONGEST_GATHERED = 32 * 1024;

const NOTHING: Uint8Array = allocate(0);

export function outputFor(input: string | Uint8Array, source: Source, limits: Limits): Output<string | Uint8Array> {
  return typeof input === 'string'
    ? stringOutput(input, source, limits)
    : new ByteOutput(asBytes(input), source, limits);
}

/** The changes alone, for a part of a message, whose transfer encoding decides how they are made. */
export function editsOutput(source: Source, budget: Budget): Output<Edit[]> {
  const edits: Edit[] = [];
  return {
    replace(start, end, replacement) {
      const bytes =
        typeof replacement === 'string' ? encodedFor(source, start, end, replacement) : [...replacement].join('');
      budget.spend('items', 1);
      budget.spend('outputBytes', bytes.length);
      edits.push({
        start: Math.max(source.inputStart(start), edits.at(-1)?.end ?? 0),
        end: source.inputEnd(end),
        bytes,
      });
    },
    finish: () => edits,
  };
}

/** The characters of the output, whatever its encoding. Each stretch that is decoded ends beside an ASCII character. */
export function textOutput(source: Source, limits: Limits): Output<string> {
  const text = {
    length: source.view.length,
    slice: (start: number, end = source.view.length) => source.decode(start, end),
  };
  return stringOutput(text, { inputStart: (index) => index, inputEnd: (index) => index }, limits);
}

/** A replacement as text. Bytes are read as UTF-8. */
export function textOf(replacement: string | Iterable<string>): string {
  return typeof replacement === 'string' ? replacement : toText(toBytes([...replacement].join(''), 'latin1'), 'utf8');
}

/** The bytes of a text, as one character each. */
function encodedFor(source: Source, start: number, end: number, text: string, isAscii = false): string {
  if (source.encode !== null) return source.encode(text, start, end);
  return isAscii || !/[^\0-\x7f]/.test(text) ? text : toText(toBytes(text, 'utf8'), 'latin1');
}

function stringOutput(
  input: { length: number; slice(start: number, end?: number): string },
  source: Pick<Source, 'inputStart' | 'inputEnd'>,
  limits: Limits,
): Output<string> {
  const built = new StringBuilder();
  let copied = 0;
  return {
    replace(start, end, replacement) {
      built.append(input.slice(copied, source.inputStart(start)));
      built.append(textOf(replacement));
      copied = source.inputEnd(end);
      if (built.length + input.length - copied > limits.outputBytes) throw limitExceeded('outputBytes', limits);
    },
    finish: () => built.toString() + input.slice(copied),
  };
}

class ByteOutput implements Output<Uint8Array> {
  private output = NOTHING;
  private written = 0;
  /** Bytes that follow those written, as one character each. */
  private gathered = '';
  private copied = 0;
  private readonly viewIsInput: boolean;
  /** The input's `buffer` and `byteOffset`, cached because reading them from a typed array is slow. */
  private readonly memory: ArrayBufferLike;
  private readonly offset: number;

  constructor(
    private readonly input: Uint8Array,
    private readonly source: Source,
    private readonly limits: Limits,
  ) {
    this.viewIsInput = !source.isDecoded && source.view.codes === input;
    this.memory = input.buffer;
    this.offset = input.byteOffset;
  }

  replace(start: number, end: number, replacement: string | Iterable<string>, isAscii?: boolean): void {
    const { source, copied } = this;
    const gapEnd = Math.max(source.inputStart(start), copied);
    if (this.viewIsInput && gapEnd - copied < LONGEST_GAP) this.gathered += source.view.slice(copied, gapEnd);
    else this.writeUpTo(gapEnd);
    this.copied = source.inputEnd(end);
    if (typeof replacement === 'string') this.gather(encodedFor(source, start, end, replacement, isAscii));
    else for (const piece of replacement) this.gather(piece);
  }

  finish(): Uint8Array {
    if (this.output === NOTHING) this.output = allocate(this.leastLength);
    this.writeUpTo(this.input.length);
    return this.output.subarray(0, this.written);
  }

  /** The length of the output if nothing else changes. */
  private get leastLength(): number {
    return this.written + this.gathered.length + this.input.length - this.copied;
  }

  private gather(bytes: string): void {
    this.gathered += bytes;
    if (this.leastLength > this.limits.outputBytes) throw limitExceeded('outputBytes', this.limits);
    if (this.gathered.length > LONGEST_GATHERED) this.writeUpTo(this.copied);
  }

  /** Writes what is gathered, and then the input up to `end`. */
  private writeUpTo(end: number): void {
    const { copied } = this;
    this.makeRoom();
    this.written += writeText(this.output, this.written, this.gathered, 'latin1');
    this.gathered = '';
    this.output.set(new Uint8Array(this.memory, this.offset + copied, end - copied), this.written);
    this.written += end - copied;
    this.copied = end;
  }

  private makeRoom(): void {
    const needed = this.leastLength;
    if (needed <= this.output.length) return;
    const factor = needed >= LAZY_ALLOCATION ? 4 : this.output === NOTHING ? 1.15 : 2;
    const grown = allocate(Math.ceil(Math.min(needed * factor, Math.max(this.limits.outputBytes, needed) * 1.1)));
    grown.set(this.output.subarray(0, this.written));
    this.output = grown;
  }
}
