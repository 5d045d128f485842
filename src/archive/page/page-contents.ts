/** Once a page itself is in the archive: has it rendered, fetches its requisites, and for one HTML file puts them inside. */

import { formatOfType, isPageType } from '../../document/formats/table.js';
import type { LoadedLink } from '../../document/loads.js';
import { isOneFile } from '../options.js';
import { type ArchiveFile, HtmlFile } from '../output/archive-file.js';
import type { PageEntry } from '../output/wacz.js';
import { derivedRecord } from '../output/warc/capture.js';
import type { Rendering } from '../render/browser-requests.js';
import type { Browsers } from '../render/browsers.js';
import { type Rendered, renderPage } from '../render/render-page.js';
import { implicitIcon } from '../requisites/document-context.js';
import { documentOf, withContent } from '../requisites/parse-response.js';
import { Requisites } from '../requisites/requisites.js';
import { NOT_RENDERED } from '../results.js';
import type { PageClient } from './page-client.js';
import type { ReadPage } from './parse-page.js';
import type { Fetched } from './responses.js';

export interface Filling extends Rendering {
  tools: Rendering['tools'] & { browsers: Browsers };
  file: ArchiveFile;
}

export interface StoredPage {
  fetched: Fetched;
  reading: ReadPage;
  /** Its line in the list of pages, which rendering adds to. Its URL may have a fragment. */
  entry: PageEntry;
  recordId: string;
}

const LONGEST_LISTED_TEXT = 64 * 1024;

/** Gives the links of the page as it was shown, if it was rendered. */
export async function fillPage(shared: Filling, client: PageClient, page: StoredPage): Promise<LoadedLink[]> {
  const { options, ledger, file } = shared;
  const { fetched, reading, entry } = page;
  const isPage = isPageType(fetched.type.essence);
  const isShown = options.render && isPage && reading.refreshesTo === undefined;
  const rendered = isShown ? await renderPage(shared, client, fetched, entry.url) : undefined;
  if (rendered !== undefined) await addViews(file, page, rendered);

  const requisites = new Requisites(shared, client);
  if (!isOneFile(options) || rendered === undefined)
    requisites.addDocument(reading, isPage ? implicitIcon(reading) : []);
  if (rendered !== undefined) requisites.addDocument(rendered.reading);
  await requisites.finish(fetched.url);
  // The page's own scripts have been warned of. These are its frames'.
  if (requisites.hasScripts && !options.render) ledger.warn(fetched.url, [NOT_RENDERED]);
  if (file instanceof HtmlFile) file.content = await asOneFile(shared, fetched, rendered, requisites);
  return rendered?.reading.loads?.links ?? [];
}

async function addViews(
  file: ArchiveFile,
  { entry, recordId }: StoredPage,
  { title, text, screenshot }: Rendered,
): Promise<void> {
  entry.title = title || entry.title;
  entry.text = structuredClone(text.slice(0, LONGEST_LISTED_TEXT).toWellFormed());
  const original = { ...entry, id: recordId };
  for (const record of [
    derivedRecord(original, 'view', screenshot, 'image/png'),
    derivedRecord(original, 'text', Buffer.from(text), 'text/plain; charset=utf-8'),
  ]) {
    const { url = '', date, contentType, block } = record;
    await file.add([record], { url, date, mime: contentType.split(';')[0], status: 200, digest: block.payloadDigest });
  }
}

async function asOneFile(
  { tools, options: { lazy, attributes } }: Filling,
  page: Fetched,
  rendered: Rendered | undefined,
  { files, variableUrls }: Requisites,
): Promise<Uint8Array> {
  const format = formatOfType(page.type.essence) ?? 'html';
  const input =
    rendered?.snapshot ?? (await withContent(tools, page, async (content) => documentOf(page, content, format)));
  const { url } = rendered?.reading ?? page;
  const options = { url, files, variableUrls, lazy, attributes, wasRendered: rendered !== undefined };
  return (await tools.pool.run({ name: 'inline', input, options })).output;
}
