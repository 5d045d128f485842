import { type HeaderMap, headerMap } from '../../../fetch/headers.js';

const LONGEST_HEAD = 1024 * 1024;

/** Takes lines and runs of bytes from a stream, and holds no more than one chunk or one line. */
export class ByteReader {
  private held: Buffer = Buffer.alloc(0);
  private readonly chunks: AsyncIterator<Buffer>;

  constructor(chunks: AsyncIterable<Buffer>) {
    this.chunks = chunks[Symbol.asyncIterator]();
  }

  /** The next bytes, which stay to be read: at least `length`, unless the stream ends first. */
  async peek(length = 1): Promise<Buffer> {
    while (this.held.length < length) {
      const next = await this.chunks.next();
      if (next.done) break;
      this.held = this.held.length === 0 ? next.value : Buffer.concat([this.held, next.value]);
    }
    return this.held;
  }

  /** The next `length` bytes, or as many as there are. */
  async *take(length = Number.POSITIVE_INFINITY): AsyncGenerator<Buffer, void> {
    for (let left = length; left > 0 && (await this.peek()).length > 0; ) {
      const part = this.advance(left);
      left -= part.length;
      yield part;
    }
  }

  /** One character a byte, with its line feed. It has none if the stream ends first, or if it is longer than `most`. */
  async line(most: number): Promise<string> {
    let line = '';
    for (let isWhole = false; !isWhole && line.length < most && (await this.peek()).length > 0; ) {
      const part = this.advance(this.held.indexOf(0x0a) + 1 || this.held.length).toString('latin1');
      isWhole = part.endsWith('\n');
      line += part;
    }
    return line;
  }

  /** A first line and named fields, as in HTTP and WARC. Undefined if it has no end. */
  async head(): Promise<{ firstLine: string; fields: HeaderMap } | undefined> {
    const lines: string[] = [];
    for (let left = LONGEST_HEAD; ; ) {
      const line = await this.line(left);
      left -= line.length;
      if (!line.endsWith('\n')) return undefined;
      if (line.trim() === '') break;
      if (/^[\t ]/.test(line) && lines.length > 0) lines[lines.length - 1] += ` ${line.trim()}`;
      else lines.push(line.replace(/\r?\n$/, ''));
    }
    const [firstLine = '', ...rest] = lines;
    const pairs = rest.map((line): [string, string] => [line.split(':', 1)[0], line.slice(line.indexOf(':') + 1)]);
    // `trim` would take the byte 0xA0 off the end of a UTF-8 character.
    const trimmed = (value: string): string => value.replace(/^[\t ]+|(?<![\t ])[\t ]+$/g, '');
    return { firstLine, fields: headerMap(pairs.map(([name, value]) => [name, trimmed(value)])) };
  }

  private advance(length: number): Buffer {
    const part = this.held.subarray(0, length);
    this.held = this.held.subarray(part.length);
    return part;
  }
}
