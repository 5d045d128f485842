/** What one unpacking has done, what it lacks, and how much of its limits it has used. */

import { AbsolutizeError } from '../../errors.js';
import { linkWithoutLogin, withoutLogins } from '../../login.js';
import type { Settings } from '../../runtime/settings.js';
import type { UnpackProgress, UnpackShortfall, UnpackSummary, UnpackWarning } from './results.js';

export type UnpackSettings = Pick<Settings, 'unpackMaxBytes' | 'unpackMaxRecords' | 'limits'>;

export interface UnpackListener {
  signal?: AbortSignal;
  onProgress?(progress: UnpackProgress): void;
}

const MOST_LISTED = 100;

export class UnpackReport {
  private readonly progress: UnpackProgress = { pages: 0, files: 0, size: 0 };
  private readonly spent = { read: 0, written: 0, records: 0 };
  private readonly shortfalls = new Map<string, UnpackShortfall>();
  private readonly warnings = new Map<string, UnpackWarning & { more: number }>();

  constructor(
    readonly settings: UnpackSettings,
    private readonly listener: UnpackListener,
  ) {}

  /** All work passes through here, so this is also where it ends on an abort. */
  spend(what: 'read' | 'written' | 'records', amount: number): void {
    this.listener.signal?.throwIfAborted();
    const [limit, unit] =
      what === 'records' ? [this.settings.unpackMaxRecords, 'records'] : [this.settings.unpackMaxBytes, 'bytes'];
    this.spent[what] += amount;
    if (this.spent[what] <= limit) return;
    const setting = `ABSOLUTIZE_UNPACK_MAX_${unit.toUpperCase()}`;
    const message = `The archive expands past the limit of ${limit} ${unit}. To allow more, raise ${setting}.`;
    throw new AbsolutizeError('limit-exceeded', message, { limit, setting });
  }

  countFile(size: number, isPage: boolean): void {
    const { progress } = this;
    progress.files += 1;
    progress.pages += Number(isPage);
    progress.size += size;
    this.listener.onProgress?.({ ...progress });
  }

  /** Shortfalls with one `subject` are listed once. */
  fallShort(code: UnpackShortfall['code'], message: string, subject = message): void {
    const { shortfalls } = this;
    if (shortfalls.has(subject)) return;
    if (shortfalls.size < MOST_LISTED) shortfalls.set(subject, { code, message: withoutLogins(message) });
    else shortfalls.set('', { code: 'more-shortfalls', message: `Only the first ${MOST_LISTED} faults are listed.` });
  }

  /** Each message is given once, for the first URL, with a count of the others. */
  warn(code: UnpackWarning['code'], url: string, message: string): void {
    const earlier = this.warnings.get(message);
    if (earlier === undefined) this.warnings.set(message, { code, message, page: linkWithoutLogin(url), more: 0 });
    else earlier.more += 1;
  }

  summary(): UnpackSummary {
    const shortfalls = [...this.shortfalls.values()];
    const warnings = [...this.warnings.values()].map(({ code, page, message, more }) => ({
      code,
      page,
      message: more === 0 ? message : `${message} (and ${more} more)`,
    }));
    return { ...this.progress, complete: shortfalls.length === 0, shortfalls, warnings };
  }
}
