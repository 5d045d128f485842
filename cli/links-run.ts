import { join, relative, resolve } from 'node:path';
import { DOCUMENT_OR_SITEMAP } from '../src/crawl/recognise-sitemap.js';
import { listLinks } from '../src/document/list.js';
import { READING_OPTIONS } from '../src/document/options.js';
import type { LinkListing } from '../src/document/results.js';
import { messageOf } from '../src/errors.js';
import { labelOfFound } from '../src/files/found.js';
import { folderAt, publishedUrlOf, publishedUrls } from '../src/files/published.js';
import { filesIn } from '../src/files/walk.js';
import { printable } from '../src/report/text.js';
import { fileError } from '../src/runtime/files.js';
import { settingsForUser } from '../src/runtime/settings.js';
import { isTypedUrl } from '../src/url/typed-url.js';
import { tellUnusedFetchFlags } from './fetch-flags.js';
import { type Flags, readFlags } from './flags.js';
import { type InputFlags, isFolder, nameOf, readInput } from './input.js';
import { writeOutput } from './output.js';
import { EXIT, printableJson, tell, tellWarnings } from './terminal.js';

/** One document to list. */
interface NamedInput {
  name: string;
  flags: InputFlags;
}

export async function runLinks(names: string[], flags: Flags & InputFlags): Promise<void> {
  const options = readFlags(READING_OPTIONS, flags);
  const { limits } = settingsForUser(process.env, []);
  const entries = await entriesOf([...new Set(names)], flags);
  if (!names.some(isTypedUrl)) tellUnusedFetchFlags(flags);
  // The shape of the JSON follows the arguments, not what a folder happens to hold.
  const isOne = names.length === 1 && entries[0]?.name === names[0];

  async function* listings(): AsyncGenerator<LinkListing & { input: string }, void> {
    for (const entry of entries) {
      const name = nameOf(entry.name);
      try {
        const { input, url } = await readInput(entry.name, entry.flags, DOCUMENT_OR_SITEMAP);
        const listing = listLinks(input, { ...options, url }, limits);
        tellWarnings(name, listing.warnings);
        yield { input: name, ...listing };
      } catch (error) {
        if (isOne) throw error;
        tell(`${name} was not listed: ${messageOf(error)}`);
        process.exitCode = EXIT.couldNotRun;
      }
    }
  }
  await writeOutput(
    undefined,
    flags.format !== 'json' ? asText(listings()) : isOne ? asObject(listings()) : asArray(listings()),
  );
}

/** A folder stands for the documents that rewriting would read. With --url, each file has a base of its own, from its path. */
async function entriesOf(names: string[], flags: InputFlags): Promise<NamedInput[]> {
  const groups: NamedInput[][] = [];
  const files: NamedInput[] = [];
  for (const name of names) {
    const entry = { name, flags };
    const isPath = name !== '-' && !isTypedUrl(name);
    const namesFolder = isPath && isFolder(name);
    groups.push(namesFolder ? await entriesOfFolder(name, flags) : [entry]);
    if (isPath && !namesFolder) files.push(entry);
  }
  if (flags.url !== undefined && files.length > 1) {
    const urls = publishedUrls(
      files.map(({ name }) => name),
      flags.url,
    );
    for (const [index, entry] of files.entries()) entry.flags = { ...flags, url: urls[index] };
  }
  return groups.flat();
}

async function entriesOfFolder(name: string, flags: InputFlags): Promise<NamedInput[]> {
  const { files, unreadable } = await filesIn(resolve(name));
  const faults = unreadable.map(({ failure }) => messageOf(failure));
  const noteFault = (path: string, error: unknown): undefined =>
    void faults.push(fileError('read', path, error).message);
  const folder = flags.url === undefined ? undefined : folderAt(name, flags.url);
  const entries: NamedInput[] = [];
  for (const path of files) {
    const label = await labelOfFound(path, flags.contentType).catch((error) => noteFault(path, error));
    if (label === undefined) continue;
    const own = { url: folder && publishedUrlOf(folder, path), contentType: label.contentType };
    entries.push({ name: join(name, relative(name, path)), flags: { ...flags, ...own } });
  }
  if (entries.length + faults.length === 0) faults.push(`There is no document in ${name}.`);
  for (const fault of faults) {
    tell(fault);
    process.exitCode = EXIT.couldNotRun;
  }
  return entries;
}

type Listings = AsyncIterable<LinkListing & { input: string }>;

async function* asText(listings: Listings): AsyncGenerator<string, void> {
  for await (const { input, links } of listings) {
    yield links
      .map(
        ({ line, column, kind, url, raw }) =>
          `${[`${input}:${line}:${column}`, kind, url ?? raw].map(printable).join('\t')}\n`,
      )
      .join('');
  }
}

async function* asObject(listings: Listings): AsyncGenerator<string, void> {
  for await (const { input: _input, ...listing } of listings) yield `${printableJson(listing)}\n`;
}

async function* asArray(listings: Listings): AsyncGenerator<string, void> {
  let separator = '';
  yield '[';
  for await (const listing of listings) {
    yield `${separator}\n${printableJson(listing)}`;
    separator = ',';
  }
  yield '\n]\n';
}
