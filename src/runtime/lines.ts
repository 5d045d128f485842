/** Splits a stream into lines, never holding more than the limit of one. Node's readline has no limit, and decodes. */

import { AbsolutizeError } from '../errors.js';
import { type Limits, limitExceeded } from '../limits.js';
import type { ByteBudget, Lease } from './pool/byte-budget.js';

export interface StreamLine {
  /** From 1. */
  number: number;
  /** The line's bytes, or the reason they were dropped. A large line has its own ArrayBuffer. */
  content: Buffer | AbsolutizeError;
  /** Its share of the bytes in flight. Whoever takes the line releases it. */
  lease: Lease;
}

interface LineBounds {
  limits: Limits;
  bytes: ByteBudget;
  /** How long one line may keep the reader waiting. */
  patienceMs: number;
}

const LINE_FEED = 0x0a;
export const LINE_END = Buffer.of(LINE_FEED);
const isSpace = (byte: number): boolean => byte === 0x20 || byte === 0x0d || byte === 0x09;
/** The pool transfers a large document's ArrayBuffer to a worker, so nothing else may share that buffer. */
const LARGEST_SHARED = 32 * 1024;

/**
 * Yields the non-blank lines of each chunk together. A line that passes a limit carries an error in place of its
 * content, and reading goes on.
 */
export async function* linesOf(chunks: AsyncIterable<Buffer>, bounds: LineBounds): AsyncGenerator<StreamLine[], void> {
  let number = 1;
  let line = new PartialLine(bounds);
  let askedAt = performance.now();
  try {
    for await (const chunk of chunks) {
      line.waited(performance.now() - askedAt);
      const lines: StreamLine[] = [];
      let at = 0;
      for (let end = chunk.indexOf(LINE_FEED); end !== -1; end = chunk.indexOf(LINE_FEED, at)) {
        line.add(chunk.subarray(at, end));
        if (line.hasStarted) {
          lines.push(line.finish(number));
          line = new PartialLine(bounds);
        }
        for (at = end; chunk[at] === LINE_FEED; at += 1) number += 1;
      }
      line.add(chunk.subarray(at));
      if (lines.length > 0) yield lines;
      askedAt = performance.now();
    }
    if (line.hasStarted) yield [line.finish(number)];
  } finally {
    line.lease.release();
  }
}

class PartialLine {
  readonly lease: Lease;
  hasStarted = false;
  private pieces: Buffer[] = [];
  private length = 0;
  private waitedMs = 0;
  private failure: AbsolutizeError | undefined;

  constructor(private readonly bounds: LineBounds) {
    this.lease = bounds.bytes.lease();
  }

  add(piece: Buffer): void {
    this.hasStarted ||= !piece.every(isSpace);
    if (!this.hasStarted || this.failure !== undefined) return;
    const { limits } = this.bounds;
    try {
      this.length += piece.length;
      if (this.length > limits.documentBytes) throw limitExceeded('documentBytes', limits);
      this.lease.hold(piece.length);
      this.pieces.push(piece);
    } catch (error) {
      this.drop(error as AbsolutizeError);
    }
  }

  waited(milliseconds: number): void {
    if (this.hasStarted) this.waitedMs += milliseconds;
    if (this.waitedMs > this.bounds.patienceMs && this.failure === undefined) {
      const message = 'The line came too slowly. To wait longer, raise ABSOLUTIZE_CLIENT_TIMEOUT_MS.';
      this.drop(new AbsolutizeError('invalid-body', message));
    }
  }

  finish(number: number): StreamLine {
    const { pieces, length, failure, lease } = this;
    const content = failure ?? (pieces.length === 1 && length <= LARGEST_SHARED ? pieces[0] : Buffer.concat(pieces));
    return { number, content, lease };
  }

  private drop(failure: AbsolutizeError): void {
    this.failure = failure;
    this.pieces = [];
    this.lease.release();
  }
}
