/** Shows a job until it ends: one of its URLs in full, or a list of them all. */
import type { Job, ResultLine } from '../../../../dist/src/jobs/job.js';
import { printable } from '../../../../dist/src/report/text.js';
import { byId, fillTable, link, make, setText } from '../dom.js';
import { linesOf, request } from '../service.js';
import { describeProgress, describeSubject, hasEnded, outcomeOf, pageOf } from './job-words.js';
import { LiveFindings } from './live-findings.js';
import { poll, showError } from './polling.js';
import { resultView } from './result-view.js';

/** A job may have a million URLs. */
const MOST_LISTED = 10_000;

export class JobView {
  private readonly title = Object.assign(make('h2', ''), { tabIndex: -1 });
  private readonly status = Object.assign(make('p', 'quiet'), { role: 'status' });
  private readonly bar = Object.assign(make('progress', ''), { ariaLabel: 'Progress' });
  private readonly cancel = make('button', 'secondary', 'Cancel');
  private readonly body = make('div', 'stack');
  private readonly card = make(
    'section',
    'card',
    make('div', 'heading', this.title, this.cancel),
    this.status,
    this.bar,
    this.body,
  );
  private readonly path: string;
  private readonly listed: ResultLine[] = [];
  private lastIndex: number | undefined;
  private isOver = false;

  /** `index` chooses one URL of a job that has several. */
  constructor(
    id: string,
    private readonly index: number | undefined,
    private readonly signal: AbortSignal,
  ) {
    this.path = `jobs/${encodeURIComponent(id)}`;
    this.cancel.addEventListener('click', () => request(this.path, { method: 'DELETE' }).catch(showError));
  }

  follow(): Promise<void> {
    return poll(async () => {
      const job: Job = await (await request(this.path, { signal: this.signal })).json();
      const index = job.total === 1 ? 0 : this.index;
      if (!this.card.isConnected) this.open(job, index);
      const line = await this.readResults(job, index);
      this.isOver = hasEnded(job) || line !== undefined;
      if (line === undefined) setText(this.status, describeProgress(job));
      else {
        this.title.textContent = printable(line.url);
        this.status.replaceChildren(outcomeOf(line));
        this.body.replaceChildren(...resultView(line));
      }
      if (job.total > 1) Object.assign(this.bar, { max: job.total, value: job.done });
      if (!this.isOver) return 'again';
      if (document.activeElement === this.cancel) this.title.focus();
      for (const node of [this.cancel, this.bar]) node.remove();
      return 'done';
    }, this.signal);
  }

  private open(job: Job, index: number | undefined): void {
    this.title.textContent = printable(describeSubject(job));
    byId('job').replaceChildren(this.card);
    if (job.kind !== 'check' || index === undefined) return;
    const findings = new LiveFindings(`${this.path}/results/${index}/findings`);
    this.card.append(findings.view);
    poll(async () => {
      const isLastTry = this.isOver;
      return (await findings.follow(this.signal)) === 'whole' || isLastTry ? 'done' : 'again';
    }, this.signal);
  }

  /** Gives the line of `index` once it has come. With no index, the new lines are added to the list. */
  private async readResults(job: Job, index: number | undefined): Promise<ResultLine | undefined> {
    const before = this.listed.length;
    if (job.done === before || before === MOST_LISTED) return undefined;
    const response = await request(`${this.path}/results?after=${this.lastIndex ?? ''}`, { signal: this.signal });
    for await (const line of linesOf<ResultLine>(response)) {
      if (line.index === index) return line;
      this.lastIndex = line.index;
      if (index === undefined && this.listed.push(line) === MOST_LISTED) break;
    }
    if (this.listed.length > before) this.showList(job);
    return undefined;
  }

  private showList(job: Job): void {
    const table = make('table', '');
    fillTable(table, ['URL', 'Result'], this.listed, (line) => [
      link(pageOf(job, line.index), printable(line.url)),
      outcomeOf(line),
    ]);
    const isCut = this.listed.length === MOST_LISTED && job.total > MOST_LISTED;
    this.body.replaceChildren(
      table,
      isCut ? `These are the first ${MOST_LISTED}. GET /${this.path}/results has all.` : '',
    );
  }
}
