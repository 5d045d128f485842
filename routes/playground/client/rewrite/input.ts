/** What the form asks for, as a request to the service and as a curl line. */
import { addressOf, hasKey, request } from '../service.js';

export interface PlaygroundInput {
  /** Pasted text, or a file with its own bytes. Undefined if the document is to be fetched. */
  source: string | File | undefined;
  /** text/plain lets the service detect the type. */
  type: string;
  options: Record<string, string>;
  header: string;
}

const OPTIONS = ['url', 'dialect', 'fragments', 'placeholders', 'lazy', 'siteRoot', 'skip', 'attributes'];
const LONGEST_INLINE = 2000;

export function readJob(form: HTMLFormElement): PlaygroundInput {
  const data = new FormData(form);
  const field = (name: string): string => String(data.get(name) ?? '').trim();
  const isDefault = (name: string): boolean => (form.elements.namedItem(name) as HTMLSelectElement).selectedIndex === 0;
  const given = OPTIONS.filter((name) => field(name) !== '' && !isDefault(name));
  const isPasted = field('mode') === 'paste';
  const [file] = (form.elements.namedItem('file') as HTMLInputElement).files ?? [];
  return {
    source: isPasted ? (file ?? (form.elements.namedItem('html') as HTMLTextAreaElement).value) : undefined,
    type: field('type'),
    options: Object.fromEntries(given.map((name) => [name, field(name)])),
    // A header holds only ASCII.
    header: isPasted ? field('header').replace(/[^ -~]+/g, encodeURI) : '',
  };
}

function headersOf({ source, type, header }: PlaygroundInput): Record<string, string> {
  return {
    ...(typeof source === 'string' && { 'Content-Type': `${type}; charset=utf-8` }),
    ...(header !== '' && { 'Base-URL': header }),
  };
}

function bodyOf({ source, type }: PlaygroundInput): string | FormData | undefined {
  if (!(source instanceof File)) return source;
  const upload = new FormData();
  upload.set('file', source);
  if (type !== 'text/plain') upload.set('contentType', type);
  return upload;
}

function pathOf(route: string, { options }: PlaygroundInput): string {
  const query = new URLSearchParams(options).toString().replace(/%3A|%2F/g, decodeURIComponent);
  return query === '' ? route : `${route}?${query}`;
}

export function send(route: string, job: PlaygroundInput, accept: string, signal?: AbortSignal): Promise<Response> {
  const [method, headers] = [job.source === undefined ? 'GET' : 'POST', { ...headersOf(job), Accept: accept }];
  return request(pathOf(route, job), { method, headers, body: bodyOf(job), signal });
}

/** The key itself is never shown. */
export function curlLine(job: PlaygroundInput): string {
  const quoted = (text: string): string => `'${text.replaceAll("'", "'\\''")}'`;
  const { source, type } = job;
  const parts = [`curl ${quoted(addressOf(pathOf('absolutize', job)))}`];
  if (hasKey()) parts.push('-H "Authorization: Bearer $KEY"');
  for (const [name, value] of Object.entries(headersOf(job))) parts.push(`-H ${quoted(`${name}: ${value}`)}`);
  if (source instanceof File) {
    parts.push(`-F ${quoted(`file=@"${source.name.replace(/["\\\0-\x1f\x7f]/g, '_')}"`)}`);
    if (type !== 'text/plain') parts.push(`-F contentType=${type}`);
  } else if (source !== undefined) {
    // A control character could end a paste into a terminal early.
    const fits = source.length <= LONGEST_INLINE && !/[\0-\x08\x0b-\x1f\x7f]/.test(source);
    parts.push(fits ? `--data-raw ${quoted(source)}` : '--data-binary @document');
  }
  return parts.join(' \\\n  ');
}
