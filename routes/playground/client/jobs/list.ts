/** The Jobs page. */
import type { Job, ResultLine } from '../../../../dist/src/jobs/job.js';
import { printable } from '../../../../dist/src/report/text.js';
import { byId, link, make, setText, tableRow } from '../dom.js';
import { linesOf, request } from '../service.js';
import { describeProgress, describeSubject, hasEnded, outcomeOf, pageOf } from './job-words.js';
import { poll, showError } from './polling.js';

const COLUMNS = [...document.querySelectorAll('th')].map(({ textContent }) => textContent);
const after = new URLSearchParams(location.search).get('after');

/** It is changed in place, so that the keyboard keeps its position. */
class JobRow {
  readonly node: HTMLElement;
  private readonly link: HTMLElement;
  private readonly progress = make('span', '');
  private readonly result = make('span', '');
  private isFinal = false;

  constructor(job: Job) {
    const subject = printable(describeSubject(job));
    const started = new Date(job.createdAt).toLocaleString(undefined, { dateStyle: 'medium', timeStyle: 'short' });
    this.link = link(pageOf(job), subject);
    this.node = tableRow(COLUMNS, [this.link, job.kind, started, this.progress, this.result]);
    if (hasEnded(job)) return;
    const cancel = Object.assign(make('button', 'secondary', 'Cancel'), { title: `Cancel the job for ${subject}` });
    cancel.addEventListener('click', () => request(`jobs/${job.id}`, { method: 'DELETE' }).catch(showError));
    this.result.append(cancel);
  }

  async update(job: Job): Promise<void> {
    setText(this.progress, describeProgress(job));
    if (this.isFinal || !hasEnded(job)) return;
    const outcomes = job.total > 1 && job.done > 0 ? [link(pageOf(job), 'Results')] : [];
    if (job.total === 1 && job.done === 1)
      for await (const line of linesOf<ResultLine>(await request(`jobs/${job.id}/results`)))
        outcomes.push(outcomeOf(line));
    if (this.result.matches(':focus-within')) this.link.focus();
    this.result.replaceChildren(...outcomes);
    this.isFinal = true;
  }
}

let rows = new Map<string, JobRow>();

poll(async () => {
  if (document.hidden) return 'again';
  const response = await request(after ? `jobs?after=${encodeURIComponent(after)}` : 'jobs');
  const { jobs, next }: { jobs: Job[]; next: string | null } = await response.json();
  const before = rows;
  rows = new Map(jobs.map((job) => [job.id, before.get(job.id) ?? new JobRow(job)]));
  for (const [id, { node }] of before) if (!rows.has(id)) node.remove();
  const body = byId('rows');
  for (const [index, { node }] of [...rows.values()].entries())
    if (!node.isConnected) body.insertBefore(node, body.children[index] ?? null);
  byId('list').hidden = jobs.length === 0;
  byId('none').hidden = jobs.length > 0;
  Object.assign(byId('older'), { hidden: next === null, href: `jobs.html?${next?.split('?')[1]}` });
  await Promise.all(jobs.map((job) => rows.get(job.id)?.update(job)));
  return 'again';
});
