/** The jobs of a service or a worker: taking them in, showing them and cancelling them. */

import { createHash } from 'node:crypto';
import { type FileHandle, open, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { AbsolutizeError, hasCode, messageOf, quote } from '../errors.js';
import { textWithoutLogin, withoutLogins } from '../login.js';
import type { Log } from '../runtime/log.js';
import { SemaphoresByKey } from '../runtime/semaphore.js';
import { asShortage } from '../runtime/shortage.js';
import { DataFolder } from './data-folder.js';
import { followFindings } from './follow-findings.js';
import type { Job, ReportEntry, Result, ResultFile, Submission } from './job.js';
import { JOB_FORMAT, type JobFolder, type JobRecord } from './job-folder.js';
import { JobList } from './job-list.js';
import { ResultOrders } from './result-order.js';
import { Runner } from './runner.js';
import { Sweeper } from './sweeper.js';
import { type JobTools, toolsFor } from './tools.js';
import { requireWorkable } from './work.js';

export interface Caller {
  /** A new job belongs to the first. A named key also owns the jobs that it made before it had a name. */
  owners: readonly string[];
  /** It is not trusted with private addresses. */
  isPublicOnly?: boolean;
}

/** Who asks for which job. */
export interface JobAddress extends Caller {
  id: string;
}

export interface Backlog {
  jobs: number;
  /** URLs that have no result yet. */
  tasks: number;
  /** The age of the oldest job. */
  seconds: number;
}

const RESULTS_AT_ONCE = 32;
const LONGEST_SHOWN_URL = 2048;

export class Jobs {
  private readonly data: DataFolder;
  private readonly listing: JobList;
  private readonly orders = new ResultOrders();
  /** One at a time for each key, so that a burst cannot pass the limit on jobs. */
  private readonly submitting = new SemaphoresByKey(1);
  private runner: Runner | undefined;
  private readonly closing = new AbortController();
  private sweeping: Promise<void> | undefined;
  private closed: Promise<void> | undefined;

  constructor(
    private readonly tools: JobTools,
    private readonly log: Log,
  ) {
    this.data = new DataFolder(tools.settings.dataDir);
    this.listing = new JobList(this.data);
  }

  get taskCounts(): Runner['counts'] {
    return this.runner?.counts ?? { running: 0, done: 0, failed: 0 };
  }

  /** Starts the sweeper. It only polls until the data folder exists, which any replica may create. */
  start(): void {
    this.sweeping ??= new Sweeper(this.tools, this.data, this.log, this.closing.signal).run(() => this.ownRunner());
  }

  /** For a process that is there only for jobs. */
  async requireFolder(): Promise<void> {
    await this.data.make().catch((error) => {
      throw new AbsolutizeError(
        'invalid-option',
        `The folder in ABSOLUTIZE_DATA_DIR cannot be used: ${messageOf(error)}.`,
      );
    });
  }

  /** Throws if no job could be taken or run now. */
  async requireReady(): Promise<void> {
    if (this.closing.signal.aborted) throw new AbsolutizeError('overloaded', 'The process is shutting down.');
    await this.stored(() => this.data.id().then(() => this.requireRoom()));
  }

  close(): Promise<void> {
    this.closing.abort();
    this.closed ??= Promise.all([this.sweeping, this.runner?.close()]).then(() => {});
    return this.closed;
  }

  /** When this resolves the job is on disk, and will run even if the queue cannot be reached now. */
  async submit(submission: Submission, caller: Caller, idempotencyKey: string | undefined): Promise<Job> {
    requireWorkable(this.tools, submission);
    const { kind, urls, headers, notify } = submission;
    const { owners, isPublicOnly } = caller;
    const [owner] = owners;
    // Any other failure to reach the receiver may have passed by the time that the job ends.
    if (notify !== undefined) await toolsFor(this.tools, caller).fetcher.connector.requireAllowed(new URL(notify));
    const options = JSON.parse(JSON.stringify(submission.options), (_name, value) =>
      typeof value === 'string' ? withoutLogins(value) : value,
    );
    const key = idempotencyKey === undefined ? undefined : digestOf([owner, idempotencyKey]);
    // The values of headers are left out, as a digest of a secret outlasts the job.
    const fingerprint = digestOf([
      kind,
      Object.entries(options).sort(),
      urls.map(textWithoutLogin),
      headers.map(([name]) => name),
      ...(notify === undefined ? [] : [textWithoutLogin(notify)]),
    ]);
    const url = textWithoutLogin(urls[0]).slice(0, LONGEST_SHOWN_URL).toWellFormed();
    const record = {
      version: JOB_FORMAT,
      owner,
      key,
      fingerprint,
      kind,
      options,
      total: urls.length,
      url,
      isPublicOnly,
    };
    return this.stored(async () => {
      await this.data.make();
      const job = await this.submitting.run(owner, async () => {
        const id = await this.data.idFor(key);
        return (await this.data.open(id)) ?? this.add({ ...record, id, createdAt: Date.now() }, submission);
      });
      if (job.record.fingerprint !== fingerprint)
        throw new AbsolutizeError(
          'idempotency-conflict',
          'This Idempotency-Key was used for a different job. Use a new one.',
        );
      const status = await job.status();
      // If queueing fails, the next sweep queues the job.
      this.ownRunner()
        .then((runner) => runner?.resume(job))
        .catch(() => {});
      return status;
    });
  }

  status(address: JobAddress): Promise<Job> {
    return this.stored(async () => (await this.find(address)).status());
  }

  /** `next` is the `after` of the following page, if there is one. */
  list(
    { owners }: Caller,
    { after, limit }: { after?: string; limit: number },
  ): Promise<{ jobs: Job[]; next?: string }> {
    return this.stored(async () => {
      const jobs: Job[] = [];
      let next: string | undefined;
      for (const { id, cursor } of await this.listing.of(owners, after)) {
        if (jobs.length === limit) return { jobs, next };
        const job = await this.find({ owners, id })
          .then((found) => found.status())
          .catch((error) =>
            hasCode(error, 'not-found') || error.code === 'ENOENT' ? undefined : Promise.reject(error),
          );
        if (job !== undefined) jobs.push(job);
        next = cursor;
      }
      return { jobs };
    });
  }

  /** The results that it has stay, unless it is purged. */
  cancel(address: JobAddress, { purge }: { purge: boolean }): Promise<Job> {
    return this.stored(async () => {
      const job = await this.find(address);
      await this.data.end(job);
      const status = await job.status();
      if (purge) await this.data.delete(job);
      return status;
    });
  }

  /** The results so far, in an order that never changes. `after` is the index of the last one that the caller has. */
  results(address: JobAddress, after: number | undefined): Promise<AsyncGenerator<Result[]>> {
    return this.stored(async () => {
      const job = await this.find(address);
      const order = await this.orders.of(job);
      const first = after === undefined ? 0 : order.indexOf(after) + 1;
      if (after !== undefined && first === 0)
        throw new AbsolutizeError(
          'invalid-option',
          `The option after must be the index of a line that was listed, and ${after} has no result yet.`,
        );
      return resultsOf(job, order.slice(first));
    });
  }

  /** The findings of one URL of a check, as they come. */
  findings(address: JobAddress, index: number, signal: AbortSignal): Promise<AsyncGenerator<ReportEntry[]>> {
    return this.stored(async () => {
      const job = await this.find(address);
      if (job.record.kind !== 'check' || index >= job.record.total)
        throw new AbsolutizeError('not-found', `This job has no check of a URL ${index}.`);
      return followFindings(job, index, () => signal.aborted || this.closing.signal.aborted);
    });
  }

  /** The report or the archive of one URL, or its screenshot. The caller closes it. */
  openFile(
    address: JobAddress,
    index: number,
    which: 'file' | 'screenshot' = 'file',
  ): Promise<ResultFile & { size: number; handle: FileHandle }> {
    return this.stored(async () => {
      const job = await this.find(address);
      const result = await job.result(index);
      if (result === undefined || 'error' in result)
        throw new AbsolutizeError(
          'not-found',
          `The URL ${index} of this job has ${result ? 'a problem, and no file' : 'no result'}.`,
        );
      const file = result[which];
      if (file === undefined) throw new AbsolutizeError('not-found', `The URL ${index} of this job was not rendered.`);
      const path = join(job.resultFolder(index), file.name);
      return { ...file, size: (await stat(path)).size, handle: await open(path) };
    });
  }

  /** The backlog of all the processes that share the folder. Unreadable jobs are not counted. */
  async backlog(): Promise<Backlog> {
    const backlog = { jobs: 0, tasks: 0, seconds: 0 };
    for (const { id } of await this.data.active().catch(() => [])) {
      const job = await this.data.open(id).catch(() => undefined);
      const finished = await job?.finished().catch(() => undefined);
      if (job === undefined || finished === undefined) continue;
      backlog.jobs += 1;
      backlog.tasks += job.record.total - finished.size;
      backlog.seconds = Math.max(backlog.seconds, (Date.now() - job.record.createdAt) / 1000);
    }
    return backlog;
  }

  /** The job of another key looks as if it were not there. */
  private async find({ owners, id }: JobAddress): Promise<JobFolder> {
    const job = await this.data.open(id);
    if (job && owners.includes(job.record.owner) && !(await job.hasExpired(this.tools.settings.jobKeepMs))) return job;
    throw new AbsolutizeError(
      'not-found',
      `There is no job ${quote(id)} for this key. A job expires after ABSOLUTIZE_JOB_KEEP_MS.`,
    );
  }

  private async add(record: JobRecord, submission: Submission): Promise<JobFolder> {
    const { owner } = record;
    const { maxJobs } = this.tools.settings;
    if ((await this.data.active()).filter((mark) => mark.owner === owner).length >= maxJobs) {
      const message = `${maxJobs} jobs of this key have not ended. Wait for one, cancel one, or raise ABSOLUTIZE_MAX_JOBS.`;
      throw new AbsolutizeError('overloaded', message, {
        retryAfter: 30,
        limit: maxJobs,
        setting: 'ABSOLUTIZE_MAX_JOBS',
      });
    }
    await this.requireRoom();
    return this.data.add(record, submission);
  }

  private async requireRoom(): Promise<void> {
    if ((await this.data.freeBytes()) >= this.tools.settings.jobMinFreeBytes) return;
    const message =
      'The disk for jobs has less room than ABSOLUTIZE_JOB_MIN_FREE_BYTES. Purge jobs, or wait until some expire.';
    throw new AbsolutizeError('storage-unavailable', message, { retryAfter: 60 });
  }

  /** Logs the cause of a failure, which names local paths, and gives the client an error without it. */
  private stored<Outcome>(work: () => Promise<Outcome>): Promise<Outcome> {
    return work().catch((error) => {
      if (error instanceof AbsolutizeError) throw error;
      this.log.error(`cannot use the folder of jobs: ${messageOf(error)}`);
      const message = 'The folder of jobs cannot be read or written. See the log, and ABSOLUTIZE_DATA_DIR.';
      throw asShortage(error) ?? new AbsolutizeError('storage-unavailable', message, { retryAfter: 5 });
    });
  }

  private async ownRunner(): Promise<Runner | undefined> {
    const folderId = this.runner === undefined ? await this.data.id().catch(() => undefined) : undefined;
    if (folderId !== undefined && !this.closing.signal.aborted)
      this.runner ??= new Runner(this.tools, this.data, folderId, this.log);
    return this.runner;
  }
}

async function* resultsOf(job: JobFolder, indexes: readonly number[]): AsyncGenerator<Result[]> {
  for (let at = 0; at < indexes.length; at += RESULTS_AT_ONCE) {
    const results = await Promise.all(indexes.slice(at, at + RESULTS_AT_ONCE).map((index) => job.result(index)));
    // Breaking the listing off shows that it is not whole.
    if (!results.every((result) => result !== undefined)) throw new Error('The job was deleted while it was listed.');
    yield results;
  }
}

function digestOf(value: unknown): string {
  return createHash('sha256').update(JSON.stringify(value)).digest('hex');
}
