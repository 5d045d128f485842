/** The jobs of one owner, newest first. */

import { LRUCache } from 'lru-cache';
import { AbsolutizeError } from '../errors.js';
import type { DataFolder } from './data-folder.js';

const CURSOR = /^\d{15}-[0-9a-f]{32}$/;

interface ListedJob {
  id: string;
  owner: string;
  /** It sorts by age, and still marks a place in the list when its job has gone. */
  cursor: string;
}

export class JobList {
  /** A job's record never changes, so it is read once. */
  private readonly known = new LRUCache<string, ListedJob>({ maxSize: 100_000, sizeCalculation: () => 1 });

  constructor(private readonly data: DataFolder) {}

  async of(owners: readonly string[], after: string | undefined): Promise<ListedJob[]> {
    if (after !== undefined && !CURSOR.test(after))
      throw new AbsolutizeError('invalid-option', 'The option after must be as the field next of a page gives it.');
    const listed: ListedJob[] = [];
    for (const id of await this.data.ids()) {
      const job = this.known.get(id) ?? (await this.read(id));
      if (job && owners.includes(job.owner) && (after === undefined || job.cursor < after)) listed.push(job);
    }
    return listed.sort((a, b) => (a.cursor < b.cursor ? 1 : -1));
  }

  /** A job that is damaged, or of a later release, keeps no other from being listed. */
  private async read(id: string): Promise<ListedJob | undefined> {
    const job = await this.data.open(id).catch((error) => ('errno' in error ? Promise.reject(error) : undefined));
    if (job === undefined) return undefined;
    const { owner, createdAt } = job.record;
    const listed = { id, owner, cursor: `${String(createdAt).padStart(15, '0')}-${id}` };
    this.known.set(id, listed);
    return listed;
  }
}
