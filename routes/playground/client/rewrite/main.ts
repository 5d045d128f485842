import type { Explanation } from '../../../../dist/src/document/results.js';
import { byId, make } from '../dom.js';
import { checkLinks } from './checking.js';
import { download, showFile, takeDrops } from './files.js';
import { curlLine, type PlaygroundInput, readJob, send } from './input.js';
import { LinkTable } from './link-table.js';
import { showExplanation } from './results.js';

/** How long typing must pause before the output follows it. */
const PAUSE_MS = 300;

const form = byId<HTMLFormElement>('form');
const area = form.elements.namedItem('html') as HTMLTextAreaElement;
const fileInput = form.elements.namedItem('file') as HTMLInputElement;
let shown: { job: PlaygroundInput; explanation: Explanation; table: LinkTable } | undefined;
let pause: number | undefined;
let running = new AbortController();

/** One thing runs at a time: starting another ends the last. */
async function run(work: (signal: AbortSignal) => Promise<void>, messages: HTMLElement): Promise<void> {
  running.abort();
  running = new AbortController();
  const { signal } = running;
  messages.textContent = '';
  try {
    await work(signal);
  } catch (error) {
    if (!signal.aborted) messages.textContent = (error as Error).message;
  }
}

async function absolutize(signal: AbortSignal): Promise<void> {
  const job = readJob(form);
  const button = form.querySelector('button') as HTMLButtonElement;
  button.textContent = job.source === undefined ? 'Fetching…' : 'Absolutize';
  try {
    const response = await send('playground/explain', job, 'application/json', signal);
    const explanation: Explanation = await response.json();
    showExplanation(explanation);
    shown = { job, explanation, table: new LinkTable(explanation.links) };
    byId('progress').textContent = '';
    byId('curl').textContent = curlLine(job);
    for (const id of ['copy', 'copy-output']) byId(id).textContent = 'Copy';
    byId('results').hidden = false;
    if (job.source instanceof File) await showFile(job.source, explanation.encoding, area);
  } catch (error) {
    if (!signal.aborted) byId('results').hidden = true;
    throw error;
  } finally {
    if (!signal.aborted) button.textContent = 'Absolutize';
  }
}

function showMode(): void {
  const isPasted = readJob(form).source !== undefined;
  for (const field of form.querySelectorAll<HTMLElement>('.pasted')) field.hidden = !isPasted;
  byId('url-label').textContent = isPasted ? 'The URL that it came from' : 'The URL to fetch';
}

/** A URL is fetched only when the user asks, and then again as its options change. */
function followEdit({ target }: Event): void {
  if (target === area) fileInput.value = '';
  if (target === fileInput) {
    area.value = '';
    (form.elements.namedItem('mode') as RadioNodeList).value = 'paste';
  }
  showMode();
  clearTimeout(pause);
  const { source, options } = readJob(form);
  const wasFetched = shown !== undefined && shown.job.source === undefined && shown.job.options.url === options.url;
  if (source !== undefined || wasFetched) {
    // A response that is still pending is for the text before this edit.
    running.abort();
    pause = setTimeout(() => run(absolutize, byId('error')), PAUSE_MS);
  }
}

async function copy(text: string, button: HTMLElement): Promise<void> {
  try {
    await navigator.clipboard.writeText(text);
    button.textContent = 'Copied';
  } catch {
    // navigator.clipboard is missing on plain http, so fall back to execCommand.
    const holder = Object.assign(make('textarea', ''), { value: text });
    button.after(holder);
    holder.select();
    button.textContent = document.execCommand('copy') ? 'Copied' : 'Not copied';
    holder.remove();
    button.focus();
  }
}

form.addEventListener('input', followEdit);
form.addEventListener('submit', async (event) => {
  event.preventDefault();
  clearTimeout(pause);
  await run(absolutize, byId('error'));
  // On a narrow screen the result lies below the form.
  if (byId('output').getBoundingClientRect().bottom > innerHeight) byId('results').scrollIntoView();
});
form.addEventListener('keydown', ({ key, ctrlKey, metaKey }) => {
  if (key === 'Enter' && (ctrlKey || metaKey)) form.requestSubmit();
});
takeDrops(fileInput);
// They scroll, so the keyboard must reach them.
for (const block of document.querySelectorAll('pre')) block.tabIndex = 0;

const ON_CLICK: Record<string, (result: NonNullable<typeof shown>, button: HTMLElement) => Promise<void>> = {
  check: ({ job, table }) => run((signal) => checkLinks(job, table, signal), byId('progress')),
  copy: ({ job }, button) => copy(curlLine(job), button),
  'copy-output': ({ explanation }, button) => copy(explanation.output.map(({ text }) => text).join(''), button),
  download: ({ job, explanation }) =>
    download(job, explanation.type).catch(({ message }) => byId('output-note').replaceChildren(message)),
};
for (const [id, act] of Object.entries(ON_CLICK))
  byId(id).addEventListener('click', () => shown && act(shown, byId(id)));
byId('filter').addEventListener('input', () => shown?.table.show());

showMode();
// The sample is shown at once. A URL that the browser restored is not fetched unasked.
if (readJob(form).source !== undefined) run(absolutize, byId('error'));
