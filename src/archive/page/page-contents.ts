/** Once a page itself is in the archive: has it rendered, fetches its requisites, and for one HTML file puts them inside. */

import { formatOfType, isPageType } from '../../document/formats/table.js';
import type { LoadedLink } from '../../document/loads.js';
import { withoutLogins } from '../../login.js';
import type { ArchiveContext } from '../context.js';
import { isOneFile } from '../options.js';
import { type ArchiveFile, HtmlFile } from '../output/archive-file.js';
import type { PageEntry } from '../output/wacz.js';
import { derivedRecord } from '../output/warc/capture.js';
import { BrowserRequests } from '../render/browser-requests.js';
import { differencesOf } from '../render/compare.js';
import { type Rendered, renderPage } from '../render/render-page.js';
import { iconsOf, implicitIcon, playlist } from '../requisites/document-context.js';
import { documentOf, withContent } from '../requisites/parse-response.js';
import { Requisites } from '../requisites/requisites.js';
import { NOT_RENDERED } from '../results.js';
import type { PageClient } from './page-client.js';
import type { ParsedPage } from './parse-page.js';
import type { Fetched } from './responses.js';

export interface StoredPage {
  fetched: Fetched;
  parsed: ParsedPage;
  /** Its line in the list of pages, which rendering adds to. Its URL may have a fragment. */
  entry: PageEntry;
  recordId: string;
}

const LONGEST_LISTED_TEXT = 64 * 1024;

/** Gives the links of the page as it was shown, if it was rendered. */
export async function fillPage(context: ArchiveContext, client: PageClient, page: StoredPage): Promise<LoadedLink[]> {
  const { options, ledger, file, signOuts } = context;
  const { fetched, parsed, entry } = page;
  const isPage = isPageType(fetched.type.essence);
  const isShown = options.render && isPage && parsed.refreshesTo === undefined;
  signOuts.noteLinks(entry.url, parsed.loads?.links ?? []);
  const requests = new BrowserRequests(context, client, fetched);
  const rendered = isShown ? await renderPage(context, client, fetched, entry.url, requests) : undefined;
  if (rendered !== undefined) {
    context.onScreenshot?.(rendered.screenshot);
    await addViews(file, page, rendered);
  }
  const shownLinks = rendered?.parsed.loads?.links ?? [];
  signOuts.noteLinks(entry.url, shownLinks);
  await requests.noteAbsent([...iconsOf(parsed), ...iconsOf(rendered?.parsed)]);

  const requisites = new Requisites(context, client);
  if (!isOneFile(options) || rendered === undefined) requisites.addDocument(parsed, isPage ? implicitIcon(parsed) : []);
  const played = [...requests.playlists].map((url) => playlist(url, fetched.url));
  if (rendered !== undefined) requisites.addDocument(rendered.parsed, played);
  await requisites.finish(fetched.url);
  // The page's own scripts have been warned of. These are its frames'.
  if (requisites.hasScripts && !options.render) ledger.warn(fetched.url, [NOT_RENDERED]);
  if (file instanceof HtmlFile) {
    file.content = await asOneFile(context, page, rendered, requisites);
    const live = rendered?.seen;
    const differences = live ? await differencesOf(file.content, live, context.tools.browsers, client.signal) : [];
    if (differences.length > 0)
      ledger.fallShort(
        'differs-from-live',
        `The file differs from the live page: ${differences.join('; ')}. The format wacz keeps the scripts.`,
      );
  }
  return shownLinks;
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
  { tools, options: { lazy, attributes } }: ArchiveContext,
  { fetched: page, entry }: StoredPage,
  rendered: Rendered | undefined,
  { files, variableUrls }: Requisites,
): Promise<Uint8Array> {
  const format = formatOfType(page.type.essence) ?? 'html';
  const input =
    rendered?.snapshot ?? (await withContent(tools, page, async (content) => documentOf(page, content, format)));
  const { url } = rendered?.parsed ?? page;
  const source = { url: withoutLogins(entry.url), date: entry.date.toISOString() };
  const options = { url, files, variableUrls, lazy, attributes, wasRendered: rendered !== undefined, source };
  return (await tools.pool.run({ name: 'inline', input, options })).output;
}
