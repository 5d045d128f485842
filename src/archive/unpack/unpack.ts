/** An archive as files that link to each other by relative URLs: read it, choose responses, name files, write them. */

import { createReadStream } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { basename, join } from 'node:path';
import { isPageType } from '../../document/formats/table.js';
import { AbsolutizeError } from '../../errors.js';
import { Catalogue, hasContent, type WholeResponse } from './catalogue.js';
import { FileNames, INDEX_NAME } from './file-names.js';
import { fileTypeOf } from './file-type.js';
import { fillNewFolder } from './new-folder.js';
import { type ListedPage, pageList } from './page-list.js';
import { readContents } from './reading/contents.js';
import { type UnpackListener, UnpackReport, type UnpackSettings } from './report.js';
import type { UnpackSummary } from './results.js';
import { SiteWriter, type UnpackedFile } from './site-writer.js';

const SNIFFED_BYTES = 1445;

export async function unpackArchive(
  archive: string,
  folder: string,
  settings: UnpackSettings,
  listener: UnpackListener,
): Promise<UnpackSummary> {
  const report = new UnpackReport(settings, listener);
  await fillNewFolder(folder, async ({ content, scratch }) => {
    const contents = await readContents(archive, scratch, report);
    const catalogue = new Catalogue(contents);
    const files = await nameFiles(usable(catalogue.responses(), report));
    if (files.size === 0) {
      const why =
        report.summary().shortfalls[0]?.message ?? 'It must be a WARC or WACZ file with a successful response.';
      throw new AbsolutizeError('invalid-body', `${archive} holds nothing to unpack. ${why}`);
    }
    for (const url of contents.pages) {
      if (catalogue.follow(url) === undefined)
        report.fallShort('missing-file', `The archive lists the page ${url}, and does not hold it.`);
    }
    const writer = new SiteWriter(content, catalogue, files, report);
    for (const file of files.values()) await writer.write(file);
    const pages = pagesToList(contents.pages, [...files.values()], writer);
    await writeFile(join(content, INDEX_NAME), pageList(basename(archive), pages));
  });
  return report.summary();
}

/** Those that become files. The report is told of the others, but for redirects. */
function usable(responses: WholeResponse[], report: UnpackReport): WholeResponse[] {
  for (const response of responses) {
    const { url, status, payload } = response;
    if (status >= 400) report.warn('error-status', url, `it was answered with status ${status}, so it is left out`);
    else if (hasContent(response) && payload.fault !== undefined)
      report.fallShort('unreadable-record', `${url} is left out: ${payload.fault}.`);
  }
  return responses.filter((response) => hasContent(response) && response.payload.fault === undefined);
}

/** A URL that is a file's name already has the first claim to it, because scripts build such URLs. */
async function nameFiles(responses: WholeResponse[]): Promise<Map<WholeResponse, UnpackedFile>> {
  const files = new Map<WholeResponse, UnpackedFile>();
  const names = new FileNames();
  const later: [UnpackedFile, string][] = [];
  for (const response of responses) {
    const { url, type, payload } = response;
    const start = Buffer.concat(await createReadStream(payload.path, { end: SNIFFED_BYTES }).toArray());
    const { essence, extension } = fileTypeOf(url, type.essence, start);
    const isName = url.endsWith(extension) && !url.includes('?');
    const file = { response, essence, path: isName ? names.add(url, extension) : '' };
    files.set(response, file);
    if (!isName) later.push([file, extension]);
  }
  for (const [file, extension] of later) file.path = names.add(file.response.url, extension);
  return files;
}

/** The pages that the archive lists, and then its other pages. If it has none, all its files. */
function pagesToList(listed: Set<string>, files: UnpackedFile[], writer: SiteWriter): Iterable<ListedPage> {
  const pages = files.filter(({ essence }) => isPageType(essence));
  const byHref = new Map<string, ListedPage>();
  for (const url of [...listed, ...(pages.length > 0 ? pages : files).map(({ response }) => response.url)]) {
    const link = writer.linkTo(url, INDEX_NAME);
    if (link !== undefined && !byHref.has(link.href))
      byHref.set(link.href, { url, href: link.href, title: link.file.title, date: link.file.response.date });
  }
  return byHref.values();
}
