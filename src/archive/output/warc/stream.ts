import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { PassThrough } from 'node:stream';
import { Semaphore } from '../../../runtime/semaphore.js';
import { gzipMember, warcinfoRecord } from './record.js';

export interface RecordLocation {
  offset: number;
  length: number;
}

/** A WARC file as it is being written. It goes no faster than `bytes` is read. */
export class WarcStream {
  readonly bytes = new PassThrough({ highWaterMark: 256 * 1024 });
  readonly hash = createHash('sha256');
  size = 0;
  private readonly turn = new Semaphore(1);

  constructor(private readonly signal: AbortSignal) {}

  /** Writes gzip members side by side, and returns the place of the last. */
  write(members: (() => AsyncIterable<Buffer>)[]): Promise<RecordLocation> {
    return this.turn.run(async () => {
      let offset = 0;
      for (const member of this.size === 0 ? [() => gzipMember(warcinfoRecord()), ...members] : members) {
        offset = this.size;
        for await (const chunk of member()) {
          this.hash.update(chunk);
          this.size += chunk.length;
          if (!this.bytes.write(chunk)) await once(this.bytes, 'drain', { signal: this.signal });
        }
      }
      return { offset, length: this.size - offset };
    }, this.signal);
  }
}
