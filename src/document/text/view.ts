import { allocate, asBytes, toBytes, toText, writeText } from '#platform';
import { byteSwapped } from '../../bytes.js';

/** Small enough for V8's young generation. A larger string takes fresh pages from the system, which is slow. */
const WINDOW = 120 * 1024;

/**
 * Text that can be read both as bytes, which V8 indexes fastest, and as a string, which it searches fastest.
 * Over bytes, only a moving window is ever a string, so a document is not held twice.
 */
export class View {
  readonly length: number;
  private bytes: Uint8Array | null;
  private window: string;
  private windowStart = 0;

  /** Bytes stand for one character each. */
  constructor(content: Uint8Array | string) {
    this.length = content.length;
    this.bytes = typeof content === 'string' ? null : content;
    this.window = typeof content === 'string' ? content : '';
  }

  /** One byte for each character. A non-ASCII character becomes some byte above 0x7F. */
  get codes(): Uint8Array {
    this.bytes ??= narrowed(this.window);
    return this.bytes;
  }

  slice(start: number, end: number): string {
    const { window, windowStart } = this;
    const last = Math.min(end, this.length);
    if (start >= windowStart && last <= windowStart + window.length)
      return window.slice(start - windowStart, last - windowStart);
    return toText(this.codes, 'latin1', start, last);
  }

  /** The index of a short string, or the length of the view if it is not there. */
  find(sought: string, from: number): number {
    let at = from;
    while (at < this.length) {
      const windowEnd = this.windowStart + this.window.length;
      if (at >= this.windowStart && at < windowEnd) {
        const index = this.window.indexOf(sought, at - this.windowStart);
        if (index !== -1) return this.windowStart + index;
        if (windowEnd === this.length) break;
        at = Math.max(at, windowEnd - sought.length + 1);
      }
      this.window = toText(this.codes, 'latin1', at, at + WINDOW);
      this.windowStart = at;
    }
    return this.length;
  }

  startsWith(prefix: string, at: number): boolean {
    const { codes } = this;
    if (at + prefix.length > this.length) return false;
    for (let index = 0; index < prefix.length; index += 1)
      if (codes[at + index] !== prefix.charCodeAt(index)) return false;
    return true;
  }

  /** All of it as one string. */
  get text(): string {
    if (this.window.length < this.length) {
      this.window = toText(this.codes, 'latin1');
      this.windowStart = 0;
    }
    return this.window;
  }
}

const units = new Uint16Array(8192);
const unitBytes = asBytes(units);
const IS_BIG_ENDIAN = new Uint8Array(Uint16Array.of(1).buffer)[0] === 0;

/** Latin-1 would keep the low byte of a wider character, which may look like ASCII. A clamped array makes it 0xFF. */
function narrowed(text: string): Uint8Array {
  if (!/[^\0-\xff]/.test(text)) return toBytes(text, 'latin1');
  const codes = allocate(text.length);
  const clamped = new Uint8ClampedArray(codes.buffer, codes.byteOffset, codes.length);
  for (let at = 0; at < text.length; at += units.length) {
    const written = writeText(unitBytes, 0, text.slice(at, at + units.length), 'utf16le');
    if (IS_BIG_ENDIAN) unitBytes.set(byteSwapped(unitBytes));
    clamped.set(units.subarray(0, written / 2), at);
  }
  return codes;
}
