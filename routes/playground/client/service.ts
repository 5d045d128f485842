/** Requests to the service, with the key that the user has given. It is kept until the tab closes. */
import { byId, make } from './dom.js';

const KEY = 'absolutize-key';

export class Refusal extends Error {
  constructor(
    readonly status: number,
    detail: string,
    readonly retryAfter?: number,
  ) {
    super(detail);
  }
}

const keyInput = Object.assign(make('input', ''), {
  name: 'key',
  type: 'password',
  autocomplete: 'off',
  required: true,
});
const keyMessage = Object.assign(make('p', 'broken'), { role: 'alert' });
const keyForm = make('form', 'card', keyMessage, make('label', '', 'API key', keyInput), make('button', '', 'Use key'));
keyInput.value = sessionStorage.getItem(KEY) ?? '';
keyForm.addEventListener('submit', (event) => event.preventDefault());

export function hasKey(): boolean {
  return keyInput.value !== '';
}

/** The service may lie under a path of its host, so its paths are taken as relative to the page. */
export function addressOf(path: string): string {
  return new URL(path.replace(/^\//, ''), document.baseURI).href;
}

/** If the service wants a key, this asks the user for one, and tries again. */
export async function request(path: string, init: RequestInit = {}): Promise<Response> {
  for (;;) {
    // A header holds only ASCII.
    const key = keyInput.value.trim().replace(/[^ -~]/g, '?');
    const headers = { ...init.headers, ...(key !== '' && { Authorization: `Bearer ${key}` }) };
    const response = await fetch(addressOf(path), { ...init, headers }).catch((error) => {
      throw init.signal?.aborted ? error : new Error('The service does not answer.');
    });
    if (response.status === 401) {
      await askForKey(key === '' ? 'This service needs an API key.' : 'This key is not valid.');
      continue;
    }
    if (key !== '' && response.ok) acceptKey(key);
    if (response.ok) return response;
    const { detail, retryAfter }: { detail?: string; retryAfter?: number } = await response.json().catch(() => ({}));
    throw new Refusal(response.status, detail ?? `The service answered with status ${response.status}.`, retryAfter);
  }
}

function askForKey(message: string): Promise<unknown> {
  keyMessage.textContent = message;
  if (!keyForm.isConnected) {
    byId('key').append(keyForm);
    keyInput.focus();
  }
  return new Promise((resolve) => keyForm.addEventListener('submit', resolve, { once: true }));
}

function acceptKey(key: string): void {
  sessionStorage.setItem(KEY, key);
  if (!keyForm.isConnected) return;
  // Other requests may be waiting for it.
  keyForm.requestSubmit();
  if (keyForm.matches(':focus-within')) document.querySelector<HTMLElement>('main :is(input, a)')?.focus();
  keyForm.remove();
}

export async function* linesOf<Line>(response: Response): AsyncGenerator<Line> {
  const reader = (response.body as ReadableStream<BufferSource>).pipeThrough(new TextDecoderStream()).getReader();
  let rest = '';
  try {
    for (let part = await reader.read(); !part.done; part = await reader.read()) {
      const lines = (rest + part.value).split('\n');
      rest = lines.pop() ?? '';
      for (const line of lines) yield JSON.parse(line);
    }
  } finally {
    reader.cancel().catch(() => {});
  }
}

export async function saveAs(name: string, response: Response): Promise<void> {
  // Under its own type, a document could be opened as a page of this origin.
  const href = URL.createObjectURL(new Blob([await response.blob()], { type: 'application/octet-stream' }));
  Object.assign(make('a', ''), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
