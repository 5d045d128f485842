import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { isOneFile, LOCAL_ARCHIVE_OPTIONS } from '../src/archive/options.js';
import type { ArchiveProgress } from '../src/archive/results.js';
import { listLinks } from '../src/document/list.js';
import { READING_OPTIONS } from '../src/document/options.js';
import { quote } from '../src/errors.js';
import { readOptions } from '../src/option-table.js';
import { counted } from '../src/report/text.js';
import { readDocumentFile } from '../src/runtime/files.js';
import { settingsForUser } from '../src/runtime/settings.js';
import { isHttp } from '../src/url/http-url.js';
import { isTypedUrl } from '../src/url/typed-url.js';
import {
  type Archived,
  type ArchiveOptions,
  archive,
  type PackOptions,
  pack,
  type UnpackProgress,
  unpack,
} from '../src/web.js';
import { type FetchFlags, fetchOptionsOf } from './fetch-flags.js';
import { type Flags, readFlags } from './flags.js';
import { nameOf, readStandardInput } from './input.js';
import { withInterrupts } from './interrupts.js';
import { keepHeapSmall } from './memory.js';
import { standardOutput } from './output.js';
import { withProgress } from './progress.js';
import { EXIT, tell, tellWarnings } from './terminal.js';

export async function runArchive(inputs: string[], flags: Flags & FetchFlags & { output: string }): Promise<void> {
  const { url: _url, format, ...read } = readFlags(LOCAL_ARCHIVE_OPTIONS, flags);
  const urls = (await Promise.all([...new Set(inputs)].map(urlsOf))).flat();
  const options: ArchiveOptions = {
    ...read,
    ...fetchOptionsOf(flags),
    format: flags.format === undefined ? undefined : format,
    whenAborted: 'report',
  };
  if (flags.output === '-' && !isOneFile({ format })) refuseTerminal();
  await writeAndReport(flags.output, (writing) => archive(urls, { ...options, ...writing }));
}

export async function runPack(folder: string, { output }: { output: string }): Promise<void> {
  if (output === '-') refuseTerminal();
  await writeAndReport(output, (writing) => pack(folder, writing));
}

export async function runUnpack(file: string, { output }: { output: string }): Promise<void> {
  if (file === '-' || output === '-') throw new Error('unpack takes a file and a folder, and not a pipe.');
  keepHeapSmall();
  const describeFolder = ({ pages, files, size }: UnpackProgress): string =>
    `${counted(pages, 'page')}, ${counted(files, 'file')}, ${(size / 1e6).toFixed(1)} MB`;
  const { summary } = await withInterrupts((signal) =>
    withProgress(describeFolder, (onProgress) => unpack(file, { output, signal, onProgress })),
  );
  for (const { page, message, code } of summary.warnings) tell(`${page}: ${message} [${code}]`);
  for (const { message } of summary.shortfalls) tell(`incomplete: ${message}`);
  tell(`${join(output, 'index.html')}: ${describeFolder(summary)}`);
  process.exitCode ??= summary.complete ? EXIT.clean : EXIT.findings;
}

/** An argument is either a URL, or a file (or "-") that lists URLs, one on each line. */
async function urlsOf(input: string): Promise<string[]> {
  if (isTypedUrl(input)) return [input];
  const { limits } = settingsForUser(process.env, []);
  const content = await (input === '-' ? readStandardInput(limits) : readDocumentFile(input, limits));
  const { links } = listLinks({ content, format: 'urlList' }, readOptions(READING_OPTIONS, {}), limits);
  const stray = links.find(({ url }) => url === null || !isHttp(url));
  if (stray !== undefined)
    throw new Error(
      `${nameOf(input)}:${stray.line}: ${quote(stray.raw)} is not a URL such as https://example.org/. A file must list URLs, one on each line.`,
    );
  if (links.length === 0) throw new Error(`${nameOf(input)} lists no URL.`);
  return links.map(({ raw }) => raw);
}

function refuseTerminal(): void {
  if (process.stdout.isTTY) throw new Error('An archive is not text. Name a file after -o, or use a pipe.');
}

async function writeAndReport(
  name: string,
  write: (writing: Pick<PackOptions, 'output' | 'signal' | 'onProgress'>) => Promise<Archived>,
): Promise<void> {
  keepHeapSmall();
  const output = name === '-' ? standardOutput() : name;
  const { summary } = await withInterrupts((signal) =>
    withProgress(describe, (onProgress) => write({ output, signal, onProgress })),
  );

  for (const warning of summary.warnings) tellWarnings(warning.page, [warning]);
  for (const { url, via, detail } of summary.failures) {
    tell(`${detail.startsWith(url) ? '' : `${url}: `}${detail}${via === undefined ? '' : ` It is needed by ${via}`}`);
  }
  for (const { message } of summary.shortfalls) tell(`incomplete: ${message}`);
  tell(`${name}: ${describe(summary)}`);
  if (existsSync(`${name}.resume`)) tell('to go on, run the same command with --resume');
  // After an interrupt the status is set already.
  process.exitCode ??= summary.complete ? EXIT.clean : EXIT.findings;
}

function describe({ pages, responses, size, failed }: ArchiveProgress): string {
  return `${counted(pages, 'page')}, ${counted(responses, 'response')}, ${(size / 1e6).toFixed(1)} MB, ${failed} failed`;
}
