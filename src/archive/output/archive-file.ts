/** The file of an archive, as it is being written. */

import { PassThrough, type Readable } from 'node:stream';
import type { ParsedArchiveOptions } from '../options.js';
import { Index, type IndexEntry } from './cdxj.js';
import { type PageEntry, WARC_NAME, Wacz } from './wacz.js';
import { gzipMember, type WarcRecord } from './warc/record.js';
import { WarcStream } from './warc/stream.js';

export const ARCHIVE_FORMATS = {
  warc: { extension: '.warc.gz', contentType: 'application/warc+gzip' },
  wacz: { extension: '.wacz', contentType: 'application/wacz' },
  html: { extension: '.html', contentType: 'text/html' },
} satisfies Record<ParsedArchiveOptions['format'], object>;

export interface ArchiveFile {
  /** The file is made no faster than this is read. */
  readonly bytes: Readable;
  readonly size: number;
  /** The entry is that of the last record, if it is to be replayed. */
  add(records: WarcRecord[], entry?: IndexEntry): Promise<void>;
  finish(pages: PageEntry[]): void;
}

/** A WARC file, bare or in a WACZ package. */
export class RecordFile implements ArchiveFile {
  readonly bytes: Readable;
  private readonly warc: WarcStream;
  private readonly wacz: Wacz | undefined;
  private readonly index = new Index(WARC_NAME);

  /** Aborting `signal` gives the file up. */
  constructor(format: 'warc' | 'wacz', signal: AbortSignal) {
    this.warc = new WarcStream(signal);
    this.wacz = format === 'wacz' ? new Wacz(this.warc) : undefined;
    this.bytes = (this.wacz ?? this.warc).bytes;
  }

  get size(): number {
    return this.warc.size;
  }

  add(records: WarcRecord[], entry?: IndexEntry): Promise<void> {
    return this.addMembers(
      records.map((record) => () => gzipMember(record)),
      entry,
    );
  }

  /** For records that are compressed already. */
  async addMembers(members: (() => AsyncIterable<Buffer>)[], entry?: IndexEntry): Promise<void> {
    const place = await this.warc.write(members);
    if (entry !== undefined && this.wacz !== undefined) this.index.add(entry, place);
  }

  finish(pages: PageEntry[]): void {
    this.warc.bytes.end();
    this.wacz?.finish(this.index.lines(), pages);
  }
}

/** One page with its requisites inside. It keeps no records. */
export class HtmlFile implements ArchiveFile {
  readonly bytes = new PassThrough();
  content: Uint8Array = Buffer.alloc(0);

  get size(): number {
    return this.content.length;
  }

  async add(): Promise<void> {}

  finish(): void {
    this.bytes.end(this.content);
  }
}
