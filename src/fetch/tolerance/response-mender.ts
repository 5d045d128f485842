/**
 * Turns what a sloppy server sends into valid HTTP/1.1.
 *
 * The hazard: undici's parser has no lenient mode, and browsers show pages that it refuses. Leniency is also how one
 * client's bytes come to be read as another's response. The decision: this is the only place that is lenient. It
 * finds the end of each response itself, undici sees only what it writes, and a connection that needed it serves no
 * second request. What is cut off stays cut off, for undici to refuse.
 */

import { MalformedResponse, readResponseHead } from './response-head.js';

/** Chromium's limit is 256 KiB. The heads of interim responses count too. */
export const MOST_HEAD_BYTES = 288 * 1024;
/** For the size of a chunk with its extensions, and for all the trailers. */
const MOST_LINE_BYTES = 16 * 1024;
/** Browsers pass over a few stray bytes before the status line. */
const START_OF_HEAD = /^(?:[\r\n]{0,32}|.{0,4}?)(?=http)/is;
const LONGEST_START = 36;
const HEAD_TOO_LONG = `its head is over ${MOST_HEAD_BYTES} bytes`;
const LINE_FEED = 0x0a;

type State = 'head' | 'body' | 'chunk-size' | 'chunk' | 'chunk-end' | 'trailers' | 'until-close' | 'done';

/** Reads one response. */
export class ResponseMender {
  wasMended = false;
  hasBegun = false;
  private state: State = 'head';
  /** The lines of the head so far, and the line that has not ended. */
  private head = '';
  private line = '';
  private room = MOST_HEAD_BYTES;
  /** The bytes that remain of the body or the chunk. */
  private left = 0;

  constructor(
    private readonly method: string,
    private readonly emit: (bytes: Buffer | string) => void,
  ) {}

  get isDone(): boolean {
    return this.state === 'done';
  }

  /** Throws MalformedResponse. */
  write(bytes: Buffer): void {
    this.hasBegun = true;
    for (let at = 0; at < bytes.length; ) {
      if (this.state === 'done') {
        this.wasMended = true;
        return;
      }
      at =
        this.state === 'body' || this.state === 'chunk' || this.state === 'until-close'
          ? this.pass(bytes, at)
          : this.gather(bytes, at);
    }
  }

  /** The connection has closed. That may complete a response that lacks only its last blank line. */
  end(): void {
    const lacksBlankLine = this.state === 'head' && this.line === '' && /^\S+ +[3-5]\d\d/.test(this.head);
    if (this.state === 'trailers' || lacksBlankLine) this.takeLine('\n');
  }

  private pass(bytes: Buffer, start: number): number {
    const end = this.state === 'until-close' ? bytes.length : Math.min(start + this.left, bytes.length);
    this.emit(bytes.subarray(start, end));
    this.left -= end - start;
    if (this.left === 0 && this.state === 'body') this.state = 'done';
    if (this.left === 0 && this.state === 'chunk') this.expect('chunk-end');
    return end;
  }

  private gather(bytes: Buffer, start: number): number {
    const lineFeed = bytes.indexOf(LINE_FEED, start);
    const end = lineFeed === -1 ? bytes.length : lineFeed + 1;
    this.room -= end - start;
    if (this.room < 0)
      throw new MalformedResponse(this.state === 'head' ? HEAD_TOO_LONG : 'a line between its chunks is too long');
    this.line += bytes.toString('latin1', start, end);
    const isFirstLine = this.state === 'head' && this.head === '';
    if (isFirstLine && (lineFeed !== -1 || this.line.length >= LONGEST_START) && !this.findStart()) return end;
    if (lineFeed !== -1) {
      const { line } = this;
      this.line = '';
      this.takeLine(line);
    }
    return end;
  }

  /** Drops what comes before the status line. False if there has been nothing else so far. */
  private findStart(): boolean {
    const start = this.line.slice(0, LONGEST_START);
    const [stray] = START_OF_HEAD.exec(start) ?? [];
    if (stray === undefined && start.length < LONGEST_START && start.trim() === '') return false;
    if (stray === undefined) throw new MalformedResponse('it does not start with a status line');
    if (stray !== '') {
      this.wasMended = true;
      this.line = this.line.slice(stray.length);
    }
    return true;
  }

  private takeLine(line: string): void {
    const isBlank = line === '\r\n' || line === '\n';
    if (!line.endsWith('\r\n')) this.wasMended = true;
    switch (this.state) {
      case 'head':
        this.head += line;
        if (isBlank) this.takeHead();
        break;
      case 'chunk-size':
        this.takeChunkSize(line);
        break;
      case 'chunk-end':
        if (!isBlank) throw new MalformedResponse('a chunk is longer than its size');
        this.emit('\r\n');
        this.expect('chunk-size');
        break;
      default:
        // Trailers are dropped.
        if (!isBlank) break;
        this.emit('0\r\n\r\n');
        this.state = 'done';
    }
  }

  private takeHead(): void {
    const { status, framing, clean, wasMended } = readResponseHead(this.head, this.method);
    this.head = '';
    this.wasMended ||= wasMended || status === 100;
    if (status < 200 && status !== 101) return;
    if (clean.length > MOST_HEAD_BYTES) throw new MalformedResponse(HEAD_TOO_LONG);
    this.emit(clean);
    // After a switch of protocols, all that follows belongs to the new one.
    if (status === 101 || framing === 'until-close') this.state = 'until-close';
    else if (framing === 'chunked') this.expect('chunk-size');
    else {
      this.left = framing;
      this.state = framing === 0 ? 'done' : 'body';
    }
  }

  private takeChunkSize(line: string): void {
    const [, before, digits, after] = /^([\t ]*)([0-9a-f]+)([\t ]*)(?:;|\r?\n)/i.exec(line) ?? [];
    this.left = Number.parseInt(digits, 16);
    if (!Number.isSafeInteger(this.left)) throw new MalformedResponse('the size of a chunk is no number');
    if (before !== '' || after !== '') this.wasMended = true;
    if (this.left === 0) {
      this.expect('trailers');
    } else {
      this.emit(`${this.left.toString(16)}\r\n`);
      this.state = 'chunk';
    }
  }

  private expect(state: State): void {
    this.state = state;
    this.room = MOST_LINE_BYTES;
  }
}
