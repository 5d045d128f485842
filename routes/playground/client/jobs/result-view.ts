/** What one URL of a job gave: a check's counts or an archive's contents, what it lacks, and its downloads. */

import type { ArchiveSummary } from '../../../../dist/src/archive/results.js';
import type { Summary } from '../../../../dist/src/check/results.js';
import type { ResultLine } from '../../../../dist/src/jobs/job.js';
import { describeSkipped, describeSummary } from '../../../../dist/src/report/findings.js';
import { counted, printable } from '../../../../dist/src/report/text.js';
import { type Child, code, fillTable, make } from '../dom.js';
import { addressOf, hasKey, request, saveAs } from '../service.js';
import { showError } from './polling.js';

type SuccessLine = Extract<ResultLine, { result: string }>;

export function resultView(line: ResultLine): Child[] {
  if ('problem' in line) return [notice('broken', 'Why it failed', [line.problem.detail])];
  const { summary } = line;
  const warnings = summary.warnings.map(({ page, line, message }) =>
    [page, line, ` ${message}`].filter(Boolean).join(':'),
  );
  const shortfalls = notice(
    'broken',
    'Incomplete',
    summary.shortfalls.map(({ message }) => message),
  );
  const [head, ...rest] = 'broken' in summary ? checkView(line, summary) : archiveView(line, summary);
  return [head, shortfalls, ...rest, notice('unknown', counted(warnings.length, 'warning'), warnings)];
}

function checkView({ result }: SuccessLine, summary: Summary): Child[] {
  const downloads = [
    download('Download report', `${result}/findings?format=html`),
    download('All links as JSON', result, 'secondary'),
  ];
  return [
    make('div', 'heading', make('p', '', describeSummary(summary)), ...downloads),
    notice('unknown', 'Not checked', describeSkipped(summary)),
  ];
}

function archiveView({ result, url, saved = [], screenshot }: SuccessLine, summary: ArchiveSummary): Child[] {
  const { pages, responses, size, failures } = summary;
  const amount = size < 1e6 ? `${Math.ceil(size / 1e3)} kB` : `${(size / 1e6).toFixed(1)} MB`;
  const counts = `Saved ${counted(pages, 'page')} in ${counted(responses, 'response')}, ${amount}.`;
  const [missing, kept] = [make('table', ''), make('table', '')];
  fillTable(missing, ['URL', 'Why', 'Used by'], failures, ({ url, detail, via }) => [
    code(printable(url)),
    printable(detail),
    via ? code(printable(via)) : '',
  ]);
  fillTable(kept, ['Page', 'Title'], saved, ({ url, title = '' }) => [code(printable(url)), printable(title)]);
  const savedTitle = pages > saved.length ? `Saved: the first ${saved.length} of ${pages} pages` : 'Saved';
  return [
    make('div', 'heading', make('p', '', counts), download('Download archive', result)),
    failures.length > 0
      ? make('div', 'notice broken', make('h3', '', `Missing: ${counted(failures.length, 'URL')}`), missing)
      : '',
    screenshot === undefined ? '' : picture(screenshot, url),
    saved.length > 0 ? make('div', '', make('h3', '', savedTitle), kept) : '',
  ];
}

/** A long list must not push the rest of the result out of sight. */
const OPEN_LINES = 5;

function notice(className: string, title: string, lines: string[]): Child {
  if (lines.length === 0) return '';
  const list = (some: string[]): HTMLElement => make('ul', '', ...some.map((line) => make('li', '', printable(line))));
  const folded = lines.slice(OPEN_LINES);
  const rest = folded.length > 0 ? make('details', '', make('summary', '', `${folded.length} more`), list(folded)) : '';
  return make('div', `notice ${className}`, make('h3', '', title), list(lines.slice(0, OPEN_LINES)), rest);
}

/** A link cannot send a key, so with one the script fetches the file. */
function download(label: string, path: string, className = ''): HTMLElement {
  const link = Object.assign(make('a', `button ${className}`, label), { href: addressOf(path), download: '' });
  link.addEventListener('click', async (event) => {
    if (!hasKey()) return;
    event.preventDefault();
    link.textContent = 'Downloading…';
    await request(path)
      .then((response) => saveAs(response.headers.get('Content-Disposition')?.split('"')[1] ?? '', response))
      .catch(showError);
    link.textContent = label;
  });
  return link;
}

function picture(path: string, url: string): HTMLElement {
  const image = Object.assign(make('img', ''), { alt: `A screenshot of ${printable(url)}`, width: 1280, height: 800 });
  image.addEventListener('load', () => URL.revokeObjectURL(image.src));
  request(path)
    .then(async (response) => image.setAttribute('src', URL.createObjectURL(await response.blob())))
    .catch(showError);
  return image;
}
