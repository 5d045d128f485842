/** The output: the input with some spans replaced, and every other byte copied as it was. */

import { allocate, asBytes, toBytes, toText, writeText } from '#platform';
import { concatenated } from '../../bytes.js';
import { type Budget, type Limits, limitExceeded } from '../../limits.js';
import type { Edit } from '../syntax/mime/transfer-encodings.js';
import type { Source } from '../text/encoding/source.js';
import { StringBuilder } from '../text/string-builder.js';

export interface Output<Content> {
  /** Spans are in the source's view, and come in order. Bytes are written as they are, and go only into bytes. */
  replace(start: number, end: number, replacement: string | Uint8Array): void;
  finish(): Content;
}

/** From this size on, the system commits memory only when it is written, so spare capacity costs nothing. */
const LAZY_ALLOCATION = 4 * 1024 * 1024;

/** For one UTF-16 code unit. */
const MOST_UTF8_BYTES = 3;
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
      const encoded = encodedFor(source, start, end, replacement);
      const bytes = encoded === undefined ? toBytes(replacement as string, 'utf8') : toBytes(encoded, 'latin1');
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

/** The bytes of a replacement, as one character each. Undefined for a string that is to be written as UTF-8. */
function encodedFor(source: Source, start: number, end: number, replacement: string | Uint8Array): string | undefined {
  return typeof replacement === 'string' ? source.encode?.(replacement, start, end) : toText(replacement, 'latin1');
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
      built.append(typeof replacement === 'string' ? replacement : toText(replacement, 'utf8'));
      copied = source.inputEnd(end);
      if (built.length + input.length - copied > limits.outputBytes) throw limitExceeded('outputBytes', limits);
    },
    finish: () => built.toString() + input.slice(copied),
  };
}

class ByteOutput implements Output<Uint8Array> {
  private output = NOTHING;
  private written = 0;
  private copied = 0;
  /** The input's `buffer` and `byteOffset`, cached because reading them from a typed array is slow. */
  private readonly memory: ArrayBufferLike;
  private readonly offset: number;

  constructor(
    private readonly input: Uint8Array,
    private readonly source: Source,
    private readonly limits: Limits,
  ) {
    this.memory = input.buffer;
    this.offset = input.byteOffset;
  }

  replace(start: number, end: number, replacement: string | Uint8Array): void {
    const { source } = this;
    const encoded = encodedFor(source, start, end, replacement);
    this.makeRoomFor(encoded?.length ?? MOST_UTF8_BYTES * replacement.length);
    this.copyUpTo(Math.max(source.inputStart(start), this.copied));
    this.written +=
      encoded === undefined
        ? writeText(this.output, this.written, replacement as string, 'utf8')
        : writeText(this.output, this.written, encoded, 'latin1');
    this.copied = source.inputEnd(end);
    if (this.written + this.input.length - this.copied > this.limits.outputBytes)
      throw limitExceeded('outputBytes', this.limits);
  }

  finish(): Uint8Array {
    if (this.output === NOTHING) return concatenated([this.input]);
    this.copyUpTo(this.input.length);
    return this.output.subarray(0, this.written);
  }

  private copyUpTo(end: number): void {
    this.output.set(new Uint8Array(this.memory, this.offset + this.copied, end - this.copied), this.written);
    this.written += end - this.copied;
  }

  /** Makes room for `extra` bytes and all of the input that is not yet copied. */
  private makeRoomFor(extra: number): void {
    const needed = this.written + extra + this.input.length - this.copied;
    if (needed <= this.output.length) return;
    const factor = needed >= LAZY_ALLOCATION ? 4 : this.output === NOTHING ? 1.15 : 2;
    const grown = allocate(Math.ceil(Math.min(needed * factor, Math.max(this.limits.outputBytes, needed) * 1.1)));
    grown.set(this.output.subarray(0, this.written));
    this.output = grown;
  }
}
