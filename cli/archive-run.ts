import { ARCHIVE_OPTIONS } from '../src/archive/options.js';
import type { ArchiveProgress } from '../src/archive/results.js';
import { isTypedUrl } from '../src/url/typed-url.js';
import { type ArchiveOptions, archive } from '../src/web.js';
import { type FetchFlags, fetchOptionsOf } from './fetch-flags.js';
import { type Flags, readFlags } from './flags.js';
import { withInterrupts } from './interrupts.js';
import { withProgress } from './progress.js';
import { counted, EXIT, tell, tellWarnings } from './terminal.js';

export async function runArchive(urls: string[], flags: Flags & FetchFlags & { output: string }): Promise<void> {
  const { url: _url, format, ...read } = readFlags(ARCHIVE_OPTIONS, flags);
  const stray = urls.find((url) => !isTypedUrl(url));
  if (stray !== undefined) throw new Error(`${stray} is not a URL such as https://example.org/.`);
  if (flags.output === '-' && process.stdout.isTTY)
    throw new Error('An archive is not text. Name a file after -o, or use a pipe.');
  const options: ArchiveOptions = {
    ...read,
    ...fetchOptionsOf(flags),
    format: flags.format === undefined ? undefined : format,
    output: flags.output === '-' ? process.stdout : flags.output,
  };
  const { summary } = await withInterrupts((signal) =>
    withProgress(describe, (onProgress) => archive(urls, { ...options, signal, onProgress })),
  );

  for (const warning of summary.warnings) tellWarnings(warning.page, [warning]);
  for (const { url, via, detail } of summary.failures) {
    tell(`${detail.startsWith(url) ? '' : `${url}: `}${detail}${via === undefined ? '' : ` It is needed by ${via}`}`);
  }
  tell(`${flags.output}: ${describe(summary)}`);
  process.exitCode = summary.complete ? EXIT.clean : EXIT.findings;
}

function describe({ pages, responses, size, failed }: ArchiveProgress): string {
  return `${counted(pages, 'page')}, ${counted(responses, 'response')}, ${(size / 1e6).toFixed(1)} MB, ${failed} failed`;
}
