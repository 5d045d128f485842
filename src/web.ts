/** The library with I/O: `absolutize/web`. docs/command-and-library.md is its manual. */

import { pipeline as pipe, type Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { fileURLToPath } from 'node:url';
import { createGunzip } from 'node:zlib';
import { type ArchiveStream, startArchive } from './archive/archive.js';
import { type ARCHIVE_OPTIONS, LOCAL_ARCHIVE_OPTIONS } from './archive/options.js';
import { type OutputFormat, outputFormatFor } from './archive/output/file-name.js';
import { startPack } from './archive/recording/pack.js';
import type { ArchiveProgress, ArchiveSummary } from './archive/results.js';
import { hasFinished, ResumeFolder } from './archive/resume-folder.js';
import type { UnpackProgress, UnpackSummary } from './archive/unpack/results.js';
import { asBuffer, bytesOf } from './bytes.js';
import type { Fix } from './check/files/fixes.js';
import type { Input } from './check/inputs/inputs.js';
import { prepareLocalCheck } from './check/local-check.js';
import { LOCAL_CHECK_OPTIONS } from './check/options.js';
import type { CheckedLink, CheckProgress, Summary } from './check/results.js';
import { contentTypeOf } from './document/formats/table.js';
import { DOCUMENT_OPTIONS, readMapper } from './document/options.js';
import type { Absolutized, InputBytes, LinkMapper, OutputBytes } from './document/results.js';
import { absolutizeDocument } from './document/whole-engine.js';
import { AbsolutizeError, quote } from './errors.js';
import { readGiven } from './fetch/given.js';
import { retrieve } from './fetch/retrieve.js';
import { checkedOptions, type GivenOptions, type OptionTable, readOptions } from './option-table.js';
import { withController } from './runtime/abort.js';
import { writeWholeFile } from './runtime/files.js';
import { SETTING_VARIABLES, type Settings, settingsForUser } from './runtime/settings.js';
import { asShortage } from './runtime/shortage.js';
import { Services } from './services.js';
import { parseFetchUrl } from './url/http-url.js';

export type { ArchiveProgress, ArchiveSummary, Failure } from './archive/results.js';
export type { UnpackProgress, UnpackShortfall, UnpackSummary } from './archive/unpack/results.js';
export type { Fix } from './check/files/fixes.js';
export type { CheckedLink, CheckProgress, Reason, Redirect, Summary, Verdict } from './check/results.js';
export type { Shortfall } from './crawl/shortfalls.js';
export type { Absolutized, Warning } from './document/results.js';
export { AbsolutizeError, type ErrorCode } from './errors.js';

/** What the functions that fetch take. */
export interface WebOptions {
  /** Aborting it ends the work, and rejects with its reason. */
  signal?: AbortSignal;
  /** Sent only to the origins that the call names. User-Agent and Accept-Language go everywhere. */
  requestHeaders?: Record<string, string> | Iterable<readonly [string, string]>;
  /** The path of a Netscape cookie file. Its cookies too go only to the origins that the call names. */
  cookies?: string;
  /** Settings that replace those of the environment, such as `{ ABSOLUTIZE_FETCH_TIMEOUT_MS: 5000 }`. */
  settings?: Record<string, string | number | undefined>;
}

export interface AbsolutizeUrlOptions extends Omit<GivenOptions<typeof DOCUMENT_OPTIONS>, 'url'>, WebOptions {
  /** Replaces the last URL of the redirect chain as the base, as when a staging server holds the page. */
  url?: string | URL;
  map?: LinkMapper;
  /** Replaces the type that the origin declares. */
  contentType?: string;
}

export interface AbsolutizedUrl extends Absolutized<OutputBytes> {
  /** The last URL of the redirect chain. */
  url: string;
  /** The type of `output`, with its charset. */
  contentType: string;
}

/** Fetches a document, and makes every URL in it absolute. */
export async function absolutizeUrl(
  address: string | URL,
  options: AbsolutizeUrlOptions = {},
): Promise<AbsolutizedUrl> {
  const { signal, requestHeaders, cookies, settings, contentType, url: base, map, ...rest } = checkedOptions(options);
  const read = readOptions(DOCUMENT_OPTIONS, { ...rest, url: base?.toString() });
  const given = await readGiven({ requestHeaders, cookies });
  return withServices(settings, [String(address)], async ({ fetcher, pool, settings: { limits } }) => {
    const { input, url } = await retrieve(fetcher, String(address), { limits, signal, given, contentType });
    const order = { name: 'absolutize', input, options: { ...read, url: read.url ?? url }, spendsInput: true } as const;
    // A function cannot go to a worker.
    const result =
      map === undefined
        ? await pool.run(order, { signal })
        : (absolutizeDocument(input, { ...order.options, map: readMapper(map) }, limits) as Absolutized<Buffer>);
    return {
      ...result,
      output: asBuffer(result.output) as OutputBytes,
      url,
      contentType: contentTypeOf(input.format, result.encoding),
    };
  });
}

/** The URL of a page or a sitemap, the path of a file or a folder, a document, or a list of URLs to check as links. */
export type CheckInput =
  | string
  | URL
  | { html: string; name?: string }
  | { content: InputBytes; contentType?: string; name?: string }
  | { urls: readonly string[] };

export interface CheckOptions extends Omit<GivenOptions<typeof LOCAL_CHECK_OPTIONS>, 'url'>, WebOptions {
  /** Where a document, a file or a folder is published. */
  url?: string | URL;
  /** The type of the files, if their names and content do not tell it. */
  contentType?: string;
  /** Called as each verdict is known. `index` is the link's place in the order of pages and source. */
  onLink?(link: CheckedLink, index: number): void;
  onProgress?(progress: CheckProgress): void;
  /** Awaited before each page, so that a slow consumer of `onLink` slows the check. */
  ready?(): Promise<void>;
  /** False leaves `links` empty, for a caller that takes a large site through `onLink`. */
  keepLinks?: boolean;
  /** False is much faster for a folder: its links that are plainly `ok` or offline may be counted, and not listed. */
  everyLink?: boolean;
  /** `report` resolves with what was found so far, and the shortfall `interrupted`. */
  whenAborted?: 'reject' | 'report';
}

export interface CheckReport {
  summary: Summary;
  links: CheckedLink[];
  /** With the option `fix` or `diff`: each file that changes. */
  fixes?: Fix[];
}

/** Checks links. A broken link is a result, not an error: see `summary.clean`. */
export async function check(
  input: CheckInput | readonly CheckInput[],
  options: CheckOptions = {},
): Promise<CheckReport> {
  const { signal, requestHeaders, cookies, settings, url, onLink, onProgress, ready, ...rest } =
    checkedOptions(options);
  const read = readOptions(CHECK_CALL_OPTIONS, { ...rest, url: url?.toString() });
  const given = await readGiven({ requestHeaders, cookies });
  const { limits } = settingsOf(settings, []);
  const limitsFolders = rest.maxPages !== undefined;
  const { named, run } = await prepareLocalCheck(
    [input].flat().map(readCheckInput),
    { ...read, limitsFolders },
    given,
    limits,
  );
  const links: CheckedLink[] = [];
  const keep = (link: CheckedLink, index: number): void => {
    if (read.keepLinks) links[index] = link;
    onLink?.(link, index);
  };
  const { summary, fixes } = await withServices(settings, named, (services) =>
    run(services, { signal, onLink: keep, onProgress, ready }),
  );
  if (read.whenAborted === 'reject') signal?.throwIfAborted();
  // An interrupted run leaves holes, and so does the option `verdicts`.
  return { summary, links: links.filter(Boolean), ...(fixes && { fixes }) };
}

export interface PackOptions extends Pick<WebOptions, 'signal' | 'settings'> {
  format?: 'warc' | 'wacz';
  /**
   * The path of a file, which is written whole or not at all and whose name chooses the format; or a stream, which is
   * ended. Without it, the archive is returned as `output`.
   */
  output?: string | { write(chunk: Uint8Array): unknown; end(): unknown };
  onProgress?(progress: ArchiveProgress): void;
}

export interface ArchiveOptions
  extends Omit<GivenOptions<typeof ARCHIVE_OPTIONS>, 'url'>,
    WebOptions,
    Pick<PackOptions, 'output' | 'onProgress'> {
  /** `report` ends the archive with what it has so far, and resolves with the shortfall `interrupted`. */
  whenAborted?: 'reject' | 'report';
  /**
   * If it is given, a crawl to a file keeps what it has fetched in the folder NAME.resume until it has finished. True goes
   * on from what is there, and false starts again.
   */
  resume?: boolean;
}

export interface Archived {
  summary: ArchiveSummary;
  /** The archive, unless the option `output` took it. */
  output?: OutputBytes;
}

/** Saves pages with their requisites. A requisite that fails is a result, not an error: see `summary.complete`. */
export function archive(
  pages: string | URL | readonly (string | URL)[],
  options?: ArchiveOptions & { output?: undefined },
): Promise<Required<Archived>>;
export function archive(pages: string | URL | readonly (string | URL)[], options: ArchiveOptions): Promise<Archived>;
export async function archive(
  pages: string | URL | readonly (string | URL)[],
  options: ArchiveOptions = {},
): Promise<Archived> {
  const { signal, requestHeaders, cookies, settings, output, onProgress, ...rest } = checkedOptions(options);
  const { url: _url, ...table } = { ...LOCAL_ARCHIVE_OPTIONS, whenAborted: CHECK_CALL_OPTIONS.whenAborted };
  const outputFormat = outputFormatFor(typeof output === 'string' ? output : undefined, rest.format);
  const read = { ...readOptions(table, { ...rest, format: outputFormat.format }), url: undefined };
  const named = [pages].flat().map(String);
  if (named.length === 0) throw new AbsolutizeError('invalid-option', 'Give the URL of a page to archive.');
  const plan = { urls: named.map(parseFetchUrl), options: read, given: await readGiven({ requestHeaders, cookies }) };
  const [stop, abandon] = read.whenAborted === 'report' ? [signal, undefined] : [undefined, signal];
  const isResumable = read.resume || (rest.resume !== undefined && (read.depth > 0 || named.length > 1));
  return withServices(settings, named, async (services) => {
    const folder = isResumable ? await ResumeFolder.open(output, { resumes: read.resume }) : undefined;
    outputFormat.warnings.push(...(folder?.warnings ?? []));
    let run: ArchiveStream | undefined;
    let isFinished = false;
    const start = (own: AbortSignal): ArchiveStream => {
      run = startArchive(services, { ...plan, journal: folder?.journal }, { signal: own, stop, onProgress });
      return run;
    };
    try {
      const archived = await deliver(start, outputFormat, { output, temporaryFolder: folder?.path }, abandon);
      isFinished = hasFinished(archived.summary, plan.urls);
      return archived;
    } finally {
      await folder?.close({ isFinished, pages: run?.summary().pages ?? 0 });
    }
  });
}

/** Makes one archive, a WACZ file by default, of the folder that the proxy has recorded to. */
export async function pack(folder: string, options: PackOptions = {}): Promise<Archived> {
  const { signal, settings, output, onProgress, ...rest } = checkedOptions(options);
  const name = typeof output === 'string' ? output : undefined;
  const outputFormat = outputFormatFor(name, rest.format, 'wacz');
  const { format } = readOptions({ format: { type: 'choice', values: ['wacz', 'warc'] } } as const, {
    ...rest,
    format: outputFormat.format,
  });
  const plan = { folder, format };
  return withServices(settings, [], (services) =>
    deliver((own) => startPack(services, plan, { signal: own, onProgress }), outputFormat, { output }, signal),
  );
}

export interface UnpackOptions extends Pick<WebOptions, 'signal' | 'settings'> {
  /** The folder, which must be new or empty. If the call rejects, the folder is left as it was. */
  output: string;
  onProgress?(progress: UnpackProgress): void;
}

/** Turns a WARC or WACZ file into a folder that can be browsed from disk. Damage is a result: see `summary.complete`. */
export async function unpack(file: string, options: UnpackOptions): Promise<{ summary: UnpackSummary }> {
  const { signal, settings, onProgress, ...rest } = checkedOptions(options ?? {});
  const { output } = readOptions({ output: { type: 'text' } } as const, rest);
  if (typeof file !== 'string' || !output)
    throw new AbsolutizeError('invalid-option', 'Give the path of an archive, and a folder as the option output.');
  const { unpackArchive } = await import('./archive/unpack/unpack.js');
  return { summary: await unpackArchive(file, output, settingsOf(settings, []), { signal, onProgress }) };
}

type ArchiveSink = Pick<PackOptions, 'output'> & { temporaryFolder?: string };

function deliver(
  start: (signal: AbortSignal) => ArchiveStream,
  outputFormat: OutputFormat,
  destination: ArchiveSink,
  signal: AbortSignal | undefined,
): Promise<Archived> {
  return withController(signal, async (controller) => {
    const run = start(controller.signal);
    const bytes = outputFormat.isPlain ? pipe(run.bytes, createGunzip(), () => {}) : run.bytes;
    const written = await writeArchive(bytes, destination, controller.signal).catch((error) =>
      Promise.reject(signal?.aborted ? signal.reason : error),
    );
    const summary = run.summary();
    summary.warnings.push(...outputFormat.warnings.map((warning) => ({ ...warning, page: null })));
    return { summary, output: written };
  });
}

async function writeArchive(
  bytes: Readable,
  { output, temporaryFolder }: ArchiveSink,
  signal: AbortSignal,
): Promise<OutputBytes | undefined> {
  if (output === undefined) return Buffer.concat(await bytes.toArray({ signal }));
  if (typeof output === 'string') await writeWholeFile(output, bytes, signal, temporaryFolder);
  else await pipeline(bytes, output as NodeJS.WritableStream, { signal });
  return undefined;
}

const CHECK_CALL_OPTIONS = {
  ...LOCAL_CHECK_OPTIONS,
  contentType: { type: 'text' },
  keepLinks: { type: 'boolean', default: true },
  everyLink: { type: 'boolean', default: true },
  whenAborted: { type: 'choice', values: ['reject', 'report'] },
} as const satisfies OptionTable;

function readCheckInput(input: CheckInput): Input {
  if (input instanceof URL) return input.protocol === 'file:' ? fileURLToPath(input) : input.href;
  if (typeof input === 'string' && !/<[a-z!][^>]*>/i.test(input.slice(0, 4096))) return input;
  if (
    typeof input === 'object' &&
    input !== null &&
    ['urls', 'html', 'content'].filter((key) => key in input).length === 1
  ) {
    if ('urls' in input) return input;
    const name = input.name ?? 'input';
    if ('html' in input && typeof input.html === 'string')
      return { name, content: Buffer.from(input.html), contentType: 'text/html; charset=utf-8' };
    const content = 'content' in input ? bytesOf(input.content) : undefined;
    if (content !== undefined) return { ...input, name, content };
  }
  throw new AbsolutizeError(
    'invalid-body',
    'An input must be a URL, a path, { html } with a string, { content } with bytes, or { urls }. For several, give an array.',
  );
}

function settingsOf(given: WebOptions['settings'] = {}, named: readonly string[]): Settings {
  const stray = Object.keys(given).find((name) => !SETTING_VARIABLES.includes(name));
  if (stray !== undefined)
    throw new AbsolutizeError(
      'invalid-option',
      `There is no setting ${quote(stray)}. Their names are those of the environment, such as ABSOLUTIZE_ALLOW.`,
    );
  const replaced = Object.entries(given).map(([name, value]) => [name, value?.toString()]);
  return settingsForUser({ ...process.env, ...Object.fromEntries(replaced) }, named);
}

/** Each call has sockets and threads of its own, and leaves none open. */
async function withServices<Result>(
  settings: WebOptions['settings'],
  named: readonly string[],
  work: (services: Services) => Promise<Result>,
): Promise<Result> {
  const services = new Services(settingsOf(settings, named), { forOneCall: true });
  try {
    return await work(services);
  } catch (error) {
    throw asShortage(error) ?? error;
  } finally {
    await services.close();
  }
}
