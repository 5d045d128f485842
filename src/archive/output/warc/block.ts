import { createHash } from 'node:crypto';
import type { FileHandle } from 'node:fs/promises';
import { openUnnamedFile } from '../../../runtime/unnamed-file.js';

const MOST_IN_MEMORY = 1024 * 1024;
const READ_SIZE = 256 * 1024;

/**
 * The content of a record: an HTTP head, if any, and a payload. A record states its length and digests before
 * its content, so the payload waits here, in memory while it is small and in a temporary file after that.
 */
export class RecordBlock {
  payloadLength = 0;
  private readonly payloadHash = createHash('sha256');
  private readonly blockHash = createHash('sha256');
  private parts: Uint8Array[] = [];
  private file: Promise<FileHandle> | undefined;
  private isDisposed = false;

  constructor(readonly head: Buffer = Buffer.alloc(0)) {
    this.blockHash.update(head);
  }

  /** A block whose payload is at hand. */
  static of(payload: Uint8Array): RecordBlock {
    const block = new RecordBlock();
    block.parts.push(payload);
    block.count(payload);
    return block;
  }

  get length(): number {
    return this.head.length + this.payloadLength;
  }

  get payloadDigest(): string {
    return `sha256:${this.payloadHash.copy().digest('hex')}`;
  }

  get blockDigest(): string {
    return `sha256:${this.blockHash.copy().digest('hex')}`;
  }

  /** One call at a time. */
  async append(chunk: Uint8Array): Promise<void> {
    if (this.isDisposed) return;
    if (this.file === undefined && this.payloadLength + chunk.length <= MOST_IN_MEMORY) {
      this.parts.push(chunk);
    } else {
      this.file ??= openUnnamedFile();
      await (await this.file).appendFile(chunk);
    }
    this.count(chunk);
  }

  async *payload(): AsyncGenerator<Uint8Array> {
    yield* this.parts;
    const onDisk = this.payloadLength - this.parts.reduce((sum, part) => sum + part.length, 0);
    for (let position = 0; this.file !== undefined && position < onDisk; ) {
      const buffer = Buffer.allocUnsafe(Math.min(READ_SIZE, onDisk - position));
      const { bytesRead } = await (await this.file).read({ buffer, position });
      if (bytesRead === 0) throw new Error('A temporary file is shorter than what was written to it.');
      position += bytesRead;
      yield buffer.subarray(0, bytesRead);
    }
  }

  async wholePayload(): Promise<Buffer> {
    const parts: Uint8Array[] = [];
    for await (const part of this.payload()) parts.push(part);
    return Buffer.concat(parts);
  }

  async dispose(): Promise<void> {
    this.isDisposed = true;
    this.parts = [];
    await this.file?.then((file) => file.close()).catch(() => {});
  }

  private count(chunk: Uint8Array): void {
    this.payloadHash.update(chunk);
    this.blockHash.update(chunk);
    this.payloadLength += chunk.length;
  }
}
