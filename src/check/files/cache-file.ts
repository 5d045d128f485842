/** The answers of outside links that worked, kept between runs. */

import { withoutLogins } from '../../login.js';
import type { LastingCache } from '../sites/web-site.js';
import { readKeptFile, writeKeptFile } from './kept-file.js';

interface Entry {
  /** When it was asked, in milliseconds since 1970. */
  at: number;
  answer: string;
}

export class CacheFile implements LastingCache {
  private constructor(
    private readonly path: string,
    private readonly entries: Map<string, Entry>,
    private readonly ownOrigins: ReadonlySet<string | undefined>,
  ) {}

  /** The sites under check are asked anew by each run. */
  static async open(path: string, { hours, own }: { hours: number; own: string[] }): Promise<CacheFile> {
    const now = Date.now();
    const entries = [...((await readKeptFile(path, 'cache', isEntry)) ?? [])];
    const fresh = entries.filter(
      ([, { at, answer }]) => at <= now && now - at < hours * 3_600_000 && withoutLogins(answer) === answer,
    );
    return new CacheFile(path, new Map(fresh), new Set(own.map((url) => URL.parse(url)?.origin)));
  }

  get({ origin }: URL, key: string): string | undefined {
    return this.ownOrigins.has(origin) ? undefined : this.entries.get(key)?.answer;
  }

  set({ origin }: URL, key: string, answer: string): void {
    if (!this.ownOrigins.has(origin)) this.entries.set(key, { at: Date.now(), answer });
  }

  save(): Promise<void> {
    return writeKeptFile(this.path, 'cache', this.entries);
  }
}

function isEntry(entry: unknown): entry is Entry {
  const { at, answer } = (entry ?? {}) as Partial<Entry>;
  try {
    return typeof at === 'number' && typeof answer === 'string' && Number.isInteger(JSON.parse(answer).status);
  } catch {
    return false;
  }
}
