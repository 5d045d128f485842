/** Verdicts arrive in any order. This passes links to a report in source order, and streams the report's output. */

import { setTimeout as sleep } from 'node:timers/promises';
import type { CheckedLink, Summary } from '../../src/check/results.js';
import type { Report } from '../../src/report/findings.js';
import { drained } from '../../src/runtime/abort.js';
import { standardOutput, writeOutput } from '../output.js';
import { clearProgress } from '../terminal.js';

const BYTES_IN_A_WRITE = 64 * 1024;
/** The check pauses while more than this many links wait for an earlier link's verdict. */
const MOST_WAITING = 100_000;

export class ReportWriter {
  /** By index. Null stands for a link that is not listed. */
  private readonly waiting = new Map<number, CheckedLink | null>();
  private next = 0;
  /** Each line is encoded on its own. Joined first, all would be encoded slowly for one character beyond ASCII. */
  private bytes = Buffer.alloc(0);
  private length = 0;

  constructor(
    private readonly report: Report,
    private readonly isListed: (link: CheckedLink) => boolean,
  ) {}

  readonly onLink = (link: CheckedLink, index: number): void => {
    const listed = this.isListed(link) ? link : null;
    if (index !== this.next) {
      this.waiting.set(index, listed);
      return;
    }
    for (let due: CheckedLink | null | undefined = listed; due !== undefined; due = this.waiting.get(this.next)) {
      this.waiting.delete(this.next);
      this.next += 1;
      this.add(due);
    }
  };

  async ready(signal: AbortSignal): Promise<void> {
    while (this.waiting.size > MOST_WAITING) await sleep(20, undefined, { signal });
    await drained(standardOutput(), signal);
  }

  /** An interrupted check leaves gaps in the order. The links that wait behind those gaps are still reported. */
  async finish(summary: Summary): Promise<void> {
    for (const [, link] of [...this.waiting].sort(([a], [b]) => a - b)) this.add(link);
    this.flush();
    await writeOutput(undefined, this.report.finish(summary));
  }

  private add(link: CheckedLink | null): void {
    const text = link && this.report.add(link);
    if (!text) return;
    if (this.length + 3 * text.length > this.bytes.length) this.flush(3 * text.length + BYTES_IN_A_WRITE);
    this.length += this.bytes.write(text, this.length);
  }

  /** `room` is the size of the next buffer. */
  private flush(room = 0): void {
    clearProgress();
    standardOutput().write(this.bytes.subarray(0, this.length));
    [this.bytes, this.length] = [Buffer.allocUnsafe(room), 0];
  }
}
