/** Files in and out: a dropped or chosen one, and the download of a result. */
import { byId } from '../dom.js';
import { saveAs } from '../service.js';
import { type PlaygroundInput, send } from './input.js';

/** A text area is slow with more. */
const LARGEST_EDITABLE = 1024 * 1024;

const EXTENSIONS: Record<string, string> = {
  'text/css': 'css',
  'text/markdown': 'md',
  'message/rfc822': 'eml',
  'image/svg+xml': 'svg',
  'application/xhtml+xml': 'xhtml',
};

/** A file that is dropped anywhere on the page counts as chosen in `input`. */
export function takeDrops(input: HTMLInputElement): void {
  const { body } = document;
  const hasFiles = ({ dataTransfer }: DragEvent): boolean => dataTransfer?.types.includes('Files') ?? false;
  addEventListener('dragover', (event) => {
    if (!hasFiles(event)) return;
    event.preventDefault();
    body.classList.add('dropping');
  });
  addEventListener('dragleave', () => body.classList.remove('dropping'));
  addEventListener('drop', (event) => {
    if (!hasFiles(event)) return;
    event.preventDefault();
    body.classList.remove('dropping');
    const { files } = event.dataTransfer as DataTransfer;
    if (files.length > 1) {
      byId('error').textContent = 'Drop one file. For several, use the command: absolutize FOLDER --url URL -o OUT';
      return;
    }
    input.files = files;
    input.dispatchEvent(new Event('input', { bubbles: true }));
  });
}

/** Shows a file's text for editing. Until it is edited, its own bytes are what is sent. */
export async function showFile(file: File, encoding: string, area: HTMLTextAreaElement): Promise<void> {
  const fits = file.size <= LARGEST_EDITABLE && encoding !== 'replacement';
  area.placeholder = fits ? '' : `${file.name} is not shown here.`;
  area.value = fits ? new TextDecoder(encoding).decode(await file.arrayBuffer()) : '';
}

/** The service is asked again, because only it has the bytes in the document's own encoding. */
export async function download(job: PlaygroundInput, type: string): Promise<void> {
  const extension = EXTENSIONS[type] ?? /(?:xml|json)$/.exec(type)?.[0] ?? 'html';
  const name = job.source instanceof File ? job.source.name : `absolutized.${extension}`;
  await saveAs(name, await send('absolutize', job, '*/*'));
}
