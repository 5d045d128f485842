/** The Check and Archive pages. The work is a job whose id is in the address, so it outlives the tab. */
import type { Job } from '../../../../dist/src/jobs/job.js';
import { byId, setText } from '../dom.js';
import { request } from '../service.js';
import { JobView } from './job-view.js';
import { pageOf } from './job-words.js';
import { showError } from './polling.js';

const form = byId<HTMLFormElement>('form');
let watching = new AbortController();
let isSubmitting = false;

function showJobInAddress(): void {
  watching.abort();
  watching = new AbortController();
  setText(byId('error'), '');
  byId('job').replaceChildren();
  const query = new URLSearchParams(location.search);
  const [id, index] = [query.get('job'), query.get('index')];
  if (id) new JobView(id, index ? Number(index) : undefined, watching.signal).follow();
  // If the service wants a key, it is asked for now.
  else request('jobs?limit=1').catch(() => {});
}

async function submit(): Promise<void> {
  const { url, ...options } = Object.fromEntries(new FormData(form));
  const typed = String(url).trim();
  const urls = [/^[a-z][a-z\d+.-]*:(?!\d)/i.test(typed) ? typed : `https://${typed}`];
  const body = JSON.stringify({ kind: form.dataset.kind, urls, ...options });
  const response = await request('jobs', { method: 'POST', headers: { 'Content-Type': 'application/json' }, body });
  const job: Job = await response.json();
  history.pushState(null, '', pageOf(job));
  showJobInAddress();
}

form.addEventListener('submit', async (event) => {
  event.preventDefault();
  // A submission that waits for a key goes on as soon as another request has had one accepted.
  if (isSubmitting) return void request('jobs?limit=1').catch(() => {});
  isSubmitting = true;
  await submit().catch(showError);
  isSubmitting = false;
});
addEventListener('popstate', showJobInAddress);
showJobInAddress();
