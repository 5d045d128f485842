/**
 * The order in which a job's results are listed. A client resumes after the last line that it has, so a result that
 * finishes late must come late, and every replica must agree. Appending to one file is not safe on NFS. So whoever lists
 * puts the results that are new into the next file of a series, and of several who try at once, the first wins.
 */

import { LRUCache } from 'lru-cache';
import { createOnce, readJson } from './durable-files.js';
import type { JobFolder } from './job-folder.js';

interface ResultOrderFile {
  indexes: readonly number[];
  /** How many files of the series they come from. */
  files: number;
}

export class ResultOrders {
  /** The files never change, so what has been read need not be read again. */
  private readonly known = new LRUCache<string, ResultOrderFile>({
    maxSize: 1_000_000,
    sizeCalculation: ({ indexes }) => indexes.length + 100,
  });

  /** The indexes of all the results that there are now. */
  async of(job: JobFolder): Promise<readonly number[]> {
    const earlier = this.known.get(job.record.id);
    const indexes = [...(earlier?.indexes ?? [])];
    let files = earlier?.files ?? 0;
    const hasEnded = await job.hasEnded();
    const unlisted = await job.finished();
    for (const index of indexes) unlisted.delete(index);
    while (unlisted.size > 0) {
      const path = job.at(`order/${files}.json`);
      const next = await readJson<number[]>(path);
      if (next === undefined) {
        const rest = [...unlisted].sort((a, b) => a - b);
        // A full disk must not hold results back. Once a job has ended, every replica would write the same.
        const failure = await createOnce(path, rest).catch((error: Error) => error);
        if (failure instanceof Error) return hasEnded ? indexes.concat(rest) : Promise.reject(failure);
      } else files += 1;
      for (const index of next ?? []) {
        indexes.push(index);
        unlisted.delete(index);
      }
    }
    this.known.set(job.record.id, { indexes, files });
    return indexes;
  }
}
