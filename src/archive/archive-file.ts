import type { Readable } from 'node:stream';
import type { Warning } from '../document/results.js';
import { indexLine } from './cdxj.js';
import type { ArchiveOptions } from './options.js';
import type { ArchiveProgress, ArchiveSummary, Failure } from './results.js';
import { type PageEntry, WARC_NAME, Wacz } from './wacz.js';
import type { Capture } from './warc/capture.js';
import { fieldsRecord, type WarcRecord } from './warc/record.js';
import { WarcStream } from './warc/stream.js';

export const ARCHIVE_FORMATS = {
  warc: { extension: '.warc.gz', contentType: 'application/warc+gzip' },
  wacz: { extension: '.wacz', contentType: 'application/wacz' },
};

const MOST_WARNINGS = 100;

/** An archive as it is being written, in either format. */
export class Archive {
  readonly bytes: Readable;
  readonly pages: PageEntry[] = [];
  private readonly failures: Failure[] = [];
  private readonly warnings: ArchiveSummary['warnings'] = [];
  private responses = 0;
  private readonly warc: WarcStream;
  private readonly wacz: Wacz | undefined;
  private readonly index: string[] = [];

  /** Aborting `signal` gives the archive up. */
  constructor(
    format: ArchiveOptions['format'],
    readonly signal: AbortSignal,
    private readonly onProgress?: (progress: ArchiveProgress) => void,
  ) {
    this.warc = new WarcStream(signal);
    this.wacz = format === 'wacz' ? new Wacz(this.warc) : undefined;
    this.bytes = (this.wacz ?? this.warc).bytes;
  }

  progress(): ArchiveProgress {
    return { pages: this.pages.length, responses: this.responses, size: this.warc.size, failed: this.failures.length };
  }

  summary(): ArchiveSummary {
    const { failures, warnings } = this;
    return { ...this.progress(), complete: failures.length === 0, failures, warnings };
  }

  /** What concerns the options is said once, not for each page. */
  addPage(page: PageEntry, warnings: readonly Warning[]): void {
    this.pages.push(page);
    for (const warning of warnings) {
      const isRepeat =
        warning.code === 'unused-option' && this.warnings.some(({ message }) => message === warning.message);
      if (!isRepeat && this.warnings.length < MOST_WARNINGS) this.warnings.push({ ...warning, page: page.url });
    }
  }

  async add(capture: Capture): Promise<void> {
    const place = await this.warc.write(capture.records());
    this.responses += 1;
    // A part of a file would replay as if it were the whole.
    if (capture.truncated === undefined) this.index.push(indexLine(capture, place, WARC_NAME));
    this.onProgress?.(this.progress());
  }

  async addRecord(record: WarcRecord): Promise<void> {
    await this.warc.write([record]);
  }

  async addFailure(failure: Failure): Promise<void> {
    const { url, via, code, detail } = failure;
    this.failures.push(failure);
    await this.addRecord({ ...fieldsRecord('metadata', { failure: code, detail, via }), url });
    this.onProgress?.(this.progress());
  }

  finish(): void {
    this.warc.bytes.end();
    this.wacz?.finish(this.index, this.pages);
  }
}
