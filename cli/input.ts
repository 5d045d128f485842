/** The document that a command is given: a file, a URL or standard input. */

import { createReadStream } from 'node:fs';
import { extname } from 'node:path';
import { getSystemErrorMap } from 'node:util';
import { labelToName } from '@exodus/bytes/encoding.js';
import type { Command } from 'commander';
import { documentTypeOf, typeOfExtension } from '../src/document/formats/recognise.js';
import { AbsolutizeError, messageOf } from '../src/errors.js';
import { readAll } from '../src/fetch/body.js';
import type { Retrieved } from '../src/fetch/retrieve.js';
import type { Limits } from '../src/limits.js';
import { readSettings, type Settings } from '../src/runtime/settings.js';
import { lacksScheme } from '../src/url/typed-url.js';

/** Files that hold HTML in a form that reading them as HTML would miss, or spoil. */
const WRAPPERS = new Map([
  ['.eml', 'message/rfc822'],
  ['.mht', 'message/rfc822'],
  ['.mhtml', 'message/rfc822'],
  ['.rss', 'application/rss+xml'],
  ['.atom', 'application/atom+xml'],
  ['.xml', 'application/xml'],
  ['.gz', 'application/gzip'],
]);

export interface InputFlags {
  url?: string;
  contentType?: string;
}

export function addInput(command: Command, argument = 'a file, a URL, or - for standard input'): Command {
  return command
    .argument('[input]', argument, '-')
    .option('--content-type <type>', "The input's type, and its charset if needed. By default its extension decides.");
}

export function isUrl(input: string): boolean {
  return /^[a-z][a-z0-9+.-]+:\/\//i.test(input);
}

export function nameOf(input: string): string {
  return input === '-' ? 'stdin' : input;
}

/** The settings from the environment. The hosts of URLs that the user typed may be reached, even private ones. */
export function settingsFor(typed: (string | undefined)[]): Settings {
  const hosts = typed.flatMap((url) => URL.parse(url ?? '')?.hostname || []);
  const allow = [process.env.ABSOLUTIZE_ALLOW ?? '', ...hosts].join();
  // PORT may be meant for another program, and only the service listens.
  return readSettings({ ...process.env, PORT: undefined, ABSOLUTIZE_ALLOW: allow });
}

export async function readInput(
  input: string,
  { url, contentType }: InputFlags,
  settings: Settings,
): Promise<Retrieved> {
  if (isUrl(input)) {
    // Loading an HTTP client would double the time that a file takes.
    const [{ Fetcher }, { retrieve }] = await Promise.all([
      import('../src/fetch/fetcher.js'),
      import('../src/fetch/retrieve.js'),
    ]);
    const fetcher = new Fetcher(settings);
    const fetched = await retrieve(fetcher, input, settings, (sent) => documentTypeOf(contentType ?? sent)).finally(
      () => fetcher.close(),
    );
    return { ...fetched, url: url ?? fetched.url };
  }
  const { essence, format, charset } = documentTypeOf(
    contentType ?? WRAPPERS.get(extname(input).toLowerCase()) ?? typeOfExtension(extname(input)),
  );
  if (charset !== undefined && labelToName(charset) === null) throw new Error(`There is no encoding ${charset}.`);
  return { input: { content: await readLocal(input, settings.limits), format, charset }, essence, url };
}

/** The bytes of a file or of standard input. */
export async function readLocal(input: string, limits: Limits): Promise<Buffer> {
  if (input === '-' && process.stdin.isTTY) throw new Error('Give a file or a URL, or pipe a document in. See --help.');
  const stream = input === '-' ? process.stdin : createReadStream(input);
  try {
    return await readAll(stream, { limits });
  } catch (error) {
    stream.destroy();
    throw error instanceof AbsolutizeError ? error : fileError('read', nameOf(input), error);
  }
}

export function fileError(action: 'read' | 'write', name: string, error: unknown): Error {
  const [, cause = messageOf(error)] = getSystemErrorMap().get((error as NodeJS.ErrnoException).errno ?? 0) ?? [];
  const looksLikeUrl =
    action === 'read' && (lacksScheme(name) || /^(?:www\.|[\w-]+\.(?:com|org|net)(?:\/|$))/.test(name));
  const hint = looksLikeUrl ? '. If it is a URL, put http:// or https:// before it' : '';
  return new Error(
    `cannot ${action} ${name}: ${cause.replace('illegal operation on a directory', 'it is a folder')}${hint}`,
  );
}
