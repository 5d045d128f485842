/** The document that a command is given: a file, a URL or standard input. */

import { existsSync, fstatSync, readFileSync, statSync } from 'node:fs';
import { labelToName } from '@exodus/bytes/encoding.js';
import type { Command } from 'commander';
import { parseMediaType } from '../src/document/formats/media-type.js';
import { DOCUMENT } from '../src/document/formats/recognise.js';
import { withWarnings } from '../src/document/read.js';
import type { Warning } from '../src/document/results.js';
import type { Recogniser, Retrieved } from '../src/fetch/retrieve.js';
import type { Limits } from '../src/limits.js';
import { readDocumentFile } from '../src/runtime/files.js';
import { settingsForUser } from '../src/runtime/settings.js';
import { isTypedUrl } from '../src/url/typed-url.js';
import { type FetchFlags, fetchOptionsOf } from './fetch-flags.js';
import type { Flags } from './flags.js';

export interface InputFlags extends FetchFlags {
  url?: string;
  contentType?: string;
}

export interface RewriteFlags extends Flags, InputFlags {
  output?: string;
  inPlace?: boolean;
  diff?: boolean;
}

export function isFolder(name: string): boolean {
  return existsSync(name) && statSync(name).isDirectory();
}

export function addContentTypeFlag(command: Command): Command {
  return command.option(
    '--content-type <type>',
    "The input's type, and its charset if needed. By default its extension or its content decides.",
  );
}

export function nameOf(input: string): string {
  return input === '-' ? 'stdin' : input;
}

export async function readInput(
  input: string,
  flags: InputFlags,
  recogniser: Recogniser = DOCUMENT,
): Promise<Retrieved> {
  const { url, contentType } = flags;
  const settings = settingsForUser(process.env, [input]);
  requireKnownCharset(contentType);
  if (isTypedUrl(input)) {
    // Loading an HTTP client would double the time that a file takes.
    const [{ Fetcher }, { readGiven }, { retrieve }] = await Promise.all([
      import('../src/fetch/fetcher.js'),
      import('../src/fetch/given.js'),
      import('../src/fetch/retrieve.js'),
    ]);
    const retrieval = {
      limits: settings.limits,
      contentType,
      recogniser,
      given: await readGiven(fetchOptionsOf(flags)),
    };
    const fetcher = new Fetcher(settings);
    const fetched = await retrieve(fetcher, input, retrieval).finally(() => fetcher.close());
    return { ...fetched, url: url ?? fetched.url };
  }
  const label = { contentType, name: input };
  recogniser.requireLabel(label);
  const content = await (input === '-' ? readStandardInput(settings.limits) : readFile(input, settings.limits));
  const remedy = input === '-' && url !== undefined ? `. To fetch ${url}, give it without --url` : '';
  const warnings: Warning[] = content.length === 0 ? [{ code: 'empty-input', message: `it is empty${remedy}` }] : [];
  return { input: withWarnings(await recogniser.recognise(content, label, settings), warnings), url };
}

/**
 * Reads a regular file synchronously: starting a stream takes longer than rewriting a small file. Other inputs, and any
 * failure, go to `readDocumentFile`, which reports errors.
 */
async function readFile(name: string, limits: Limits): Promise<Buffer> {
  try {
    const stats = statSync(name);
    if (stats.isFile() && stats.size > 0 && stats.size <= limits.documentBytes) return readFileSync(name);
  } catch {}
  return readDocumentFile(name, limits);
}

export function readStandardInput(limits: Limits): Promise<Buffer> {
  if (process.stdin.isTTY) throw new Error('Give a file or a URL, or pipe a document in. See --help.');
  // Node would give an empty stream for it.
  if (fstatSync(0).isDirectory()) throw new Error('Standard input is a folder. Give its name instead.');
  return readDocumentFile('stdin', limits, process.stdin);
}

export function requireKnownCharset(contentType: string | undefined): void {
  const { charset } = parseMediaType(contentType);
  if (charset !== undefined && labelToName(charset) === null) throw new Error(`There is no encoding ${charset}.`);
}
