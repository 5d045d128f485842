/**
 * One job on disk. This is the truth about it: the queue only hands out work, and may lose or repeat any of that.
 *
 *     job.json       what was asked for, and the version of this layout
 *     work/          the URLs, the headers to send, options that hold a login, and the tries: see tries.ts
 *     results/INDEX/ result.json, the report or the archive, and any screenshot
 *     failed/INDEX   a hint that the result is a problem, so that counting reads no result
 *     pages/INDEX.N  the same for a result of N pages, unless N is 1
 *     order/         the order in which results are listed
 *     end.json       the last counts
 *
 * The hazard: two workers may run one task, either may die at any point, and there are no locks. The decision: a try
 * becomes the result by one rename, which fails if there is a result already. A job ends by one rename of work/, after
 * which no try can become a result. Whoever finds a job that has no work/ and no end.json finishes its ending.
 */

import { mkdir, open, readdir, readFile, rename, stat, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import type { HeaderList } from '../fetch/headers.js';
import { asShortage } from '../runtime/shortage.js';
import {
  createOnce,
  ignoring,
  namesIn,
  placeOnce,
  readJson,
  remove,
  syncFolder,
  writeToDisk,
} from './durable-files.js';
import type { Job, Result, Submission, Work } from './job.js';
import { pagesOfTry } from './tries.js';

export const JOB_FORMAT = 1;

export interface JobRecord extends Work {
  version: number;
  id: string;
  /** A digest of the key that made it or of that key's name, or '' on a service without keys. */
  owner: string;
  /** A digest of its owner and its Idempotency-Key, if it had one. */
  key?: string;
  /** A digest of the submission, to tell a repeated one from another with the same Idempotency-Key. */
  fingerprint: string;
  total: number;
  /** The first URL, without its login. Absent if an earlier release took the job. */
  url?: string;
  /** Its submission was not trusted with private addresses. */
  isPublicOnly?: boolean;
  /** Milliseconds since 1970. */
  createdAt: number;
}

interface End extends Pick<Job, 'done' | 'failed'> {
  /** Absent if an earlier release ended the job. */
  pages?: number;
  endedAt: number;
}

/** work/urls starts with a table: the offset of each URL, and then that of the end of the file. */
const OFFSET_BYTES = 4;

export class JobFolder {
  constructor(
    readonly path: string,
    readonly record: JobRecord,
  ) {}

  /** Fills a new folder, which nobody else can see yet. */
  static async fill(path: string, record: JobRecord, { urls, headers, options }: Submission): Promise<void> {
    for (const name of ['results', 'failed', 'pages', 'order']) await mkdir(join(path, name), { recursive: true });
    await mkdir(join(path, 'work'), { mode: 0o700 });
    const texts = urls.map((url) => url.toWellFormed());
    const offsets = Buffer.alloc(OFFSET_BYTES * (urls.length + 1));
    for (let index = 0, at = offsets.length; index <= urls.length; at += Buffer.byteLength(texts[index++] ?? ''))
      offsets.writeUInt32LE(at, OFFSET_BYTES * index);
    await Promise.all([
      writeToDisk(join(path, 'job.json'), JSON.stringify(record)),
      writeToDisk(join(path, 'work/urls'), Buffer.concat([offsets, Buffer.from(texts.join(''))])),
      writeToDisk(join(path, 'work/headers.json'), JSON.stringify(headers)),
      !isDeepStrictEqual(options, record.options) &&
        writeToDisk(join(path, 'work/options.json'), JSON.stringify(options)),
    ]);
    await Promise.all([path, join(path, 'work')].map(syncFolder));
  }

  async status(): Promise<Job> {
    const { id, kind, total, url = null } = this.record;
    const createdAt = new Date(this.record.createdAt).toISOString();
    const work = await namesIn(this.at('work'));
    if (work.length === 0) {
      const { done, failed, endedAt, pages = await this.countPages(await this.finished()) } = await this.end();
      const finishedAt = new Date(endedAt).toISOString();
      return {
        id,
        kind,
        state: done === total ? 'done' : 'cancelled',
        url,
        total,
        done,
        failed,
        pages,
        createdAt,
        finishedAt,
      };
    }
    const [finished, hinted] = await Promise.all([this.finished(), namesIn(this.at('failed'))]);
    if (finished.size === total) return this.end().then(() => this.status());
    const failed = hinted.filter((name) => finished.has(Number(name))).length;
    const state = finished.size > 0 || work.some((name) => /^\d/.test(name)) ? 'running' : 'queued';
    const pages = await this.countPages(finished, 'work');
    return { id, kind, state, url, total, done: finished.size, failed, pages, createdAt, finishedAt: null };
  }

  /** The pages of the results, and those of the tries in the folder `work`. */
  private async countPages(finished: ReadonlySet<number>, work?: string): Promise<number> {
    const hints = await ignoring('ENOENT', readdir(this.at('pages')));
    const counts = new Map(hints?.map((name) => name.split('.').map(Number) as [number, number]));
    for (const name of await namesIn(this.at('failed'))) counts.set(Number(name), 0);
    let pages = 0;
    for (const index of finished) {
      // A job of an earlier release has no hints.
      const result = hints === undefined ? await this.result(index) : undefined;
      pages += result && 'summary' in result ? result.summary.pages : (counts.get(index) ?? 1);
    }
    const underWay = new Map<number, number>();
    for (const name of work === undefined ? [] : await namesIn(this.at(work))) {
      const index = Number.parseInt(name, 10);
      if (Number.isNaN(index) || finished.has(index)) continue;
      underWay.set(index, Math.max(await pagesOfTry(this.at(`${work}/${name}`)), underWay.get(index) ?? 0));
    }
    return [...underWay.values()].reduce((sum, count) => sum + count, pages);
  }

  async hasEnded(): Promise<boolean> {
    return !(await exists(this.at('work')));
  }

  async hasExpired(keepMs: number): Promise<boolean> {
    return (await this.hasEnded()) && Date.now() - (await this.end()).endedAt > keepMs;
  }

  /** Ends it with the results that it has, if it has not ended yet. Its URLs and headers are deleted. */
  async end(): Promise<End> {
    const known = await readJson<End>(this.at('end.json'));
    if (known !== undefined) return known;
    await ignoring('ENOENT', rename(this.at('work'), this.at('ended-work')));
    for (const name of ['urls', 'headers.json', 'options.json']) await remove(this.at(`ended-work/${name}`));
    const finished = await this.finished();
    const pages = await this.countPages(finished, 'ended-work');
    // NFS keeps a file that a worker still has open. It goes when the job expires.
    await remove(this.at('ended-work')).catch(() => {});
    let failed = 0;
    for (const index of (await namesIn(this.at('failed'))).map(Number)) {
      if (finished.has(index) && 'error' in ((await this.result(index)) ?? {})) failed += 1;
    }
    const end = { done: finished.size, failed, pages, endedAt: Date.now() };
    await syncFolder(this.at('results'));
    // A full disk must not keep a job from being shown or purged. It is ended again when there is room.
    await createOnce(this.at('end.json'), end).catch((error) => asShortage(error) || Promise.reject(error));
    return (await readJson<End>(this.at('end.json'))) ?? end;
  }

  /** The indexes of the URLs that have their result. */
  async finished(): Promise<Set<number>> {
    return new Set((await namesIn(this.at('results'))).map(Number));
  }

  hasResult(index: number): Promise<boolean> {
    return exists(this.resultFolder(index));
  }

  result(index: number): Promise<Result | undefined> {
    return readJson(join(this.resultFolder(index), 'result.json'));
  }

  resultFolder(index: number): string {
    return this.at(`results/${index}`);
  }

  /** What a task is given. */
  async inputOf(index: number): Promise<Work & { url: string; headers: HeaderList }> {
    const file = await open(this.at('work/urls'));
    try {
      const { buffer: span } = await file.read({
        buffer: Buffer.alloc(2 * OFFSET_BYTES),
        position: OFFSET_BYTES * index,
      });
      const [start, end] = [span.readUInt32LE(0), span.readUInt32LE(OFFSET_BYTES)];
      const { buffer } = await file.read({ buffer: Buffer.alloc(end - start), position: start });
      const headers = JSON.parse(await readFile(this.at('work/headers.json'), 'utf8'));
      const options = (await readJson<Work['options']>(this.at('work/options.json'))) ?? this.record.options;
      return { kind: this.record.kind, options, url: buffer.toString(), headers };
    } finally {
      await file.close();
    }
  }

  /** Makes a try's output the result, unless another try has committed first. */
  async commit(folder: string, result: Result): Promise<void> {
    await writeToDisk(join(folder, 'result.json'), JSON.stringify(result));
    if ('error' in result) await writeFile(this.at(`failed/${result.index}`), '');
    else if (result.summary.pages !== 1)
      await ignoring('ENOENT', writeFile(this.at(`pages/${result.index}.${result.summary.pages}`), ''));
    await placeOnce(folder, this.resultFolder(result.index));
  }

  at(name: string): string {
    return join(this.path, name);
  }
}

async function exists(path: string): Promise<boolean> {
  return (await ignoring('ENOENT', stat(path))) !== undefined;
}
