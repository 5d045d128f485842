/**
 * The folder of all jobs, which machines may share.
 *
 *     id.json          names its queues, so that a process with another folder takes none of its tasks
 *     jobs/ID/         see job-folder.ts
 *     active/OWNER.ID  an empty file for each job that has not ended
 *     keys/DIGEST      the id of the job that has this Idempotency-Key
 *     notify/ID        the URL that has yet to be told of the job's end
 *     tmp/             jobs on their way in or out
 */

import { randomBytes, randomUUID } from 'node:crypto';
import { existsSync } from 'node:fs';
import { mkdir, rename, stat, statfs, writeFile } from 'node:fs/promises';
import { homedir } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import { AbsolutizeError } from '../errors.js';
import { createOnce, ignoring, namesIn, placeOnce, readJson, remove, syncFolder } from './durable-files.js';
import type { Submission } from './job.js';
import { JOB_FORMAT, JobFolder, type JobRecord } from './job-folder.js';

const JOB_ID = /^[0-9a-f]{32}$/;
/** A leftover file that is older than this belongs to a process that died. */
const ABANDONED_MS = 600_000;

export class DataFolder {
  constructor(private readonly given: string | undefined) {}

  /** Worked out when it is needed, as it throws for a user who has no home. */
  get path(): string {
    return resolve(this.given ?? join(stateFolder(), 'absolutize'));
  }

  /** Undefined until the folder has been made. */
  async id(): Promise<string | undefined> {
    return (await readJson<{ id: string }>(join(this.path, 'id.json')))?.id;
  }

  async make(): Promise<void> {
    if ((await this.id()) !== undefined) return;
    await mkdir(this.path, { recursive: true, mode: 0o700 });
    for (const name of ['jobs', 'active', 'keys', 'tmp']) await mkdir(join(this.path, name), { recursive: true });
    await createOnce(join(this.path, 'id.json'), { version: JOB_FORMAT, id: randomUUID() });
    await syncFolder(this.path);
  }

  /** Until the folder is made, that of the nearest one above it. */
  async freeBytes(): Promise<number> {
    let path = resolve(this.path);
    while (!existsSync(path)) path = dirname(path);
    const { bavail, bsize } = await statfs(path);
    return bavail * bsize;
  }

  /** A new id, or the one that this key has. No id is used twice, as tasks of a purged job may still be running. */
  async idFor(key: string | undefined): Promise<string> {
    const id = randomBytes(16).toString('hex');
    if (key === undefined) return id;
    const folder = join(this.path, 'keys');
    const known = await readJson<string>(join(folder, key));
    if (known !== undefined) return known;
    await createOnce(join(folder, key), id);
    await syncFolder(folder);
    return this.idFor(key);
  }

  /** When this resolves, the job is on disk. If there was one with its id already, that is given. */
  async add(record: JobRecord, submission: Submission): Promise<JobFolder> {
    const [filled, path] = [this.temporary(), join(this.path, 'jobs', record.id)];
    try {
      await JobFolder.fill(filled, record, submission);
      // The marker in active/ comes first, as a job without a marker would never be resumed.
      await writeFile(this.markOf(record), '');
      await syncFolder(join(this.path, 'active'));
      if (submission.notify !== undefined) await this.addNotice(record.id, submission.notify);
      await placeOnce(filled, path);
      await syncFolder(join(this.path, 'jobs'));
    } catch (error) {
      // Otherwise the marker would count against the limit on jobs.
      if ((await this.open(record.id).catch(() => null)) === undefined) await remove(this.markOf(record));
      throw error;
    } finally {
      await remove(filled).catch(() => {});
    }
    return (await this.open(record.id)) ?? new JobFolder(path, record);
  }

  async open(id: string): Promise<JobFolder | undefined> {
    const path = join(this.path, 'jobs', id);
    const record = JOB_ID.test(id) ? await readJson<JobRecord>(join(path, 'job.json')) : undefined;
    if (record === undefined) return undefined;
    if (record.version === JOB_FORMAT) return new JobFolder(path, record);
    const message = `The job ${id} was stored by a later release, in format ${record.version}. Upgrade absolutize.`;
    throw new AbsolutizeError('storage-unavailable', message, { retryAfter: 60 });
  }

  /** The jobs that have not ended, or have only just. */
  async active(): Promise<Pick<JobRecord, 'owner' | 'id'>[]> {
    return (await namesIn(join(this.path, 'active'))).map((name) => ({
      owner: name.split('.')[0],
      id: name.slice(name.indexOf('.') + 1),
    }));
  }

  async end(job: JobFolder): Promise<void> {
    await job.end();
    await remove(this.markOf(job.record));
  }

  /** Removes an old marker in active/ whose job does not exist. */
  async dropIfAbandoned(mark: Pick<JobRecord, 'owner' | 'id'>): Promise<void> {
    await removeIfAbandoned(this.markOf(mark));
  }

  /** Renames the job's folder first, so that the job disappears atomically. */
  async delete(job: JobFolder): Promise<void> {
    const { id, key } = job.record;
    const keyFile = key && join(this.path, 'keys', key);
    if (keyFile && (await readJson(keyFile)) === id) await remove(keyFile);
    await this.dropNotice(id);
    const doomed = this.temporary();
    await ignoring('ENOENT', rename(job.path, doomed));
    await remove(doomed);
  }

  /** The ids of the jobs whose end has yet to be told. */
  async noticeIds(): Promise<string[]> {
    return (await namesIn(join(this.path, 'notify'))).filter((name) => JOB_ID.test(name));
  }

  async noticeUrl(id: string): Promise<string | undefined> {
    return (await readJson<{ url: string }>(join(this.path, 'notify', id)))?.url;
  }

  dropNotice(id: string): Promise<void> {
    return remove(join(this.path, 'notify', id));
  }

  ids(): Promise<string[]> {
    return namesIn(join(this.path, 'jobs'));
  }

  async removeLeftovers(): Promise<void> {
    for (const name of await namesIn(join(this.path, 'tmp'))) await removeIfAbandoned(join(this.path, 'tmp', name));
    // What belongs to submissions that were refused.
    const ids = new Set(await this.ids());
    for (const name of await namesIn(join(this.path, 'notify')))
      if (!ids.has(name)) await removeIfAbandoned(join(this.path, 'notify', name));
    for (const name of await namesIn(join(this.path, 'keys'))) {
      const path = join(this.path, 'keys', name);
      if (!ids.has((await readJson<string>(path).catch(() => '')) ?? '')) await removeIfAbandoned(path);
    }
  }

  private async addNotice(id: string, url: string): Promise<void> {
    const folder = join(this.path, 'notify');
    await mkdir(folder, { recursive: true, mode: 0o700 });
    await createOnce(join(folder, id), { version: JOB_FORMAT, url });
    await syncFolder(folder);
  }

  private markOf({ owner, id }: Pick<JobRecord, 'owner' | 'id'>): string {
    return join(this.path, 'active', `${owner}.${id}`);
  }

  private temporary(): string {
    return join(this.path, 'tmp', randomUUID());
  }
}

async function removeIfAbandoned(path: string): Promise<void> {
  const changed = (await ignoring('ENOENT', stat(path)))?.mtimeMs;
  if (changed !== undefined && Date.now() - changed > ABANDONED_MS) await remove(path);
}

/** https://specifications.freedesktop.org/basedir-spec/latest/, and its like elsewhere. */
function stateFolder(): string {
  const { XDG_STATE_HOME, LOCALAPPDATA } = process.env;
  if (XDG_STATE_HOME) return XDG_STATE_HOME;
  if (process.platform === 'win32' && LOCALAPPDATA) return LOCALAPPDATA;
  return join(homedir(), process.platform === 'darwin' ? 'Library/Application Support' : '.local/state');
}
