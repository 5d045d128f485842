/** Sends a job that has ended to the URL in its `notify`, until that answers with success or the job expires. */

import { Readable } from 'node:stream';
import { messageOf } from '../errors.js';
import { USER_AGENT } from '../fetch/browser-headers.js';
import { discardBody } from '../fetch/exchange.js';
import type { HeaderList } from '../fetch/headers.js';
import { loginOf, withAuthorization } from '../fetch/identity.js';
import { deadlineFor } from '../fetch/upstream-errors.js';
import { withoutLogin } from '../login.js';
import { withDeadline } from '../runtime/abort.js';
import type { Log } from '../runtime/log.js';
import type { DataFolder } from './data-folder.js';
import type { Job } from './job.js';
import { type JobTools, toolsFor } from './tools.js';

/** The pause after a try is half the time since the job ended, within these bounds. */
const [SHORTEST_PAUSE_MS, LONGEST_PAUSE_MS] = [3000, 600_000];

export class Notifier {
  private readonly sending = new Set<string>();

  constructor(
    private readonly tools: JobTools,
    private readonly data: DataFolder,
    private readonly log: Log,
    private readonly signal: AbortSignal,
  ) {}

  /** It does not wait for the answer, so that a receiver that hangs delays no other. */
  async notifyIfDue(id: string): Promise<void> {
    const folder = this.sending.has(id) ? undefined : await this.data.open(id);
    if (folder === undefined || !(await folder.hasEnded())) return;
    const age = Date.now() - (await folder.end()).endedAt;
    const pause = Math.ceil(Math.min(Math.max(age / 2, SHORTEST_PAUSE_MS), LONGEST_PAUSE_MS));
    if ((await this.tools.store.takeTurn(`notify ${id}`, pause)) > 0) return;
    const [url, job] = [await this.data.noticeUrl(id), await folder.status()];
    if (url === undefined) return;
    this.sending.add(id);
    this.send(toolsFor(this.tools, folder.record), new URL(url), job)
      .then(() => this.data.dropNotice(id))
      .catch((error) => this.signal.aborted || this.log.warn(`cannot notify of the job ${id} yet: ${messageOf(error)}`))
      .finally(() => this.sending.delete(id));
  }

  private send({ fetcher, settings }: JobTools, url: URL, job: Job): Promise<void> {
    const json = Buffer.from(JSON.stringify(job));
    const headers: HeaderList = [
      ['User-Agent', USER_AGENT],
      ['Content-Type', 'application/json'],
      ['Content-Length', String(json.length)],
    ];
    const request = {
      url: withoutLogin(url),
      method: 'POST',
      headers,
      credentials: withAuthorization([], loginOf(url)),
    };
    return withDeadline(deadlineFor(url.host, settings.fetchTimeoutMs), this.signal, async (signal) => {
      const exchange = await fetcher.exchange({ ...request, body: Readable.from([json]), signal });
      discardBody(exchange);
      if (exchange.status > 299) throw new Error(`${url.host} answered with status ${exchange.status}.`);
    });
  }
}
