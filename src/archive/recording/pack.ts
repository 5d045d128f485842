/** Makes one archive of a recording folder: copies its records, indexes them, lists its pages, and names its holes. */

import { type FileHandle, open, readdir } from 'node:fs/promises';
import { basename, join } from 'node:path';
import { parseMediaType } from '../../document/formats/media-type.js';
import { isPageType } from '../../document/formats/table.js';
import { AbsolutizeError, caught } from '../../errors.js';
import { isRedirect } from '../../fetch/exchange.js';
import { fileError } from '../../runtime/files.js';
import { splitFragment } from '../../url/fragment.js';
import { isHttp } from '../../url/http-url.js';
import { escapeHeaderBytes } from '../../url/percent-encoding.js';
import type { ArchiveListener, ArchiveStream } from '../archive.js';
import { Ledger } from '../ledger.js';
import { RecordFile } from '../output/archive-file.js';
import type { IndexEntry } from '../output/cdxj.js';
import type { PageEntry } from '../output/wacz.js';
import { readMember } from '../output/warc/member.js';
import type { Fetched } from '../page/responses.js';
import { type ParseTools, parseResponse } from '../requisites/parse-response.js';
import { closedPathOf } from './ownership.js';
import { parseRecord, type StoredRecord } from './stored-record.js';

const RECORDED = /^absolutize-.*\.warc\.gz(?:\.[0-9a-f]+-\d+\.open)?$/;
const MOST_REDIRECTS = 20;
const NEVER_WHOLE = 'It was recorded only in part, or as unchanged, so it will not replay.';
const NEVER_ASKED = 'It is not in the recording. The client had it in its cache, did not ask for it, or got an error.';

export function startPack(
  tools: ParseTools,
  { folder, format }: { folder: string; format: 'warc' | 'wacz' },
  { signal, onProgress }: Pick<ArchiveListener, 'signal' | 'onProgress'>,
): ArchiveStream {
  const file = new RecordFile(format, signal);
  const ledger = new Ledger(file, onProgress);
  file.bytes.on('error', () => {});
  new Packer(tools, file, ledger, signal).pack(folder).catch((error) => file.bytes.destroy(error));
  return { bytes: file.bytes, summary: () => ledger.summary() };
}

class Packer {
  /** The URLs that replay. */
  private readonly replayed = new Set<string>();
  private readonly redirects = new Map<string, string>();
  /** The URLs that should replay, each with the page that needs it and the message for when it is missing. */
  private readonly wanted = new Map<string, { via?: string; why: string }>();
  /** Each payload that is stored whole, by its digest, with its title if it is a page. */
  private readonly payloads = new Map<string, string | undefined>();
  private readonly revisits: { url: string; digest: string; page?: PageEntry }[] = [];
  private readonly pages = new Set<string>();

  constructor(
    private readonly tools: ParseTools,
    private readonly file: RecordFile,
    private readonly ledger: Ledger,
    private readonly signal: AbortSignal,
  ) {}

  async pack(folder: string): Promise<void> {
    const { ledger } = this;
    const names = await readdir(folder).catch((error) => Promise.reject(fileError('read', folder, error)));
    for (const path of names.sort().map((name) => join(folder, name))) {
      if (path.endsWith('.damaged'))
        ledger.fallShort('unreadable-page', `${path} is the damaged end of a file, and is left out.`);
      else if (RECORDED.test(basename(path))) await this.copy(path);
      else if (/\.warc(?:\.gz)?$/.test(path))
        ledger.warn(path, [{ code: 'unread-part', message: 'the proxy did not name it, so it is left out' }]);
    }
    if (ledger.progress().responses === 0)
      throw new AbsolutizeError(
        'invalid-body',
        `${folder} holds no recorded response. Name the folder that ABSOLUTIZE_WARC_DIR named.`,
      );
    for (const { url, digest, page } of this.revisits) {
      if (page !== undefined) page.title = this.payloads.get(digest);
      if (this.payloads.has(digest)) this.replayed.add(url);
      else
        this.wanted.set(url, {
          why: 'Its content is in an earlier file of the recording, which is not in the folder.',
        });
    }
    for (const [url, { via, why }] of this.wanted) {
      if (!this.replays(url)) await ledger.fail(url, via, new AbsolutizeError('not-found', why));
    }
    await ledger.finish();
  }

  private replays(start: string): boolean {
    let url: string | undefined = start;
    for (let hops = 0; url !== undefined && !this.replayed.has(url); hops += 1)
      url = hops < MOST_REDIRECTS ? this.redirects.get(url) : undefined;
    return url !== undefined;
  }

  private async copy(path: string): Promise<void> {
    const handle = await openRecorded(path).catch((error) => Promise.reject(fileError('read', path, error)));
    try {
      const { size } = await handle.stat();
      let request: StoredRecord | undefined;
      for (let start = 0; start < size; ) {
        const member = await readMember(handle, start, this.tools.settings.limits.documentBytes);
        const record = typeof member === 'string' ? undefined : parseRecord(member);
        if (typeof member === 'string' || record === undefined) {
          // A file that is still being written may end in half a record.
          if (member !== 'cut' || !path.endsWith('.open'))
            this.ledger.fallShort(
              'unreadable-page',
              `${path} cannot be read from byte ${start} on, so the rest of it is left out.`,
            );
          return;
        }
        const span = [start, member.end] as const;
        const entry = await this.entryOf(record, request);
        if (record.fields['warc-type'] !== 'warcinfo')
          await this.file.addMembers([() => bytesOfSpan(handle, ...span)], entry);
        request = record.fields['warc-type'] === 'request' ? record : undefined;
        start = member.end;
      }
    } finally {
      await handle.close();
    }
  }

  /** Takes note of a response. Undefined for a record that is not to be replayed. */
  private async entryOf(record: StoredRecord, request: StoredRecord | undefined): Promise<IndexEntry | undefined> {
    const { fields, headers, firstLine } = record;
    const { 'warc-type': kind, 'warc-target-uri': url = '', 'warc-payload-digest': digest = '' } = fields;
    const date = new Date(fields['warc-date'] ?? '');
    if ((kind !== 'response' && kind !== 'revisit') || URL.parse(url) === null || Number.isNaN(date.getTime()))
      return undefined;
    this.ledger.countResponse();
    const [status, method] = [Number(firstLine[1]), request?.firstLine[0] ?? 'GET'];
    const [, last, length] = /^bytes 0-(\d+)\/(\d+)$/.exec(headers['content-range'] ?? '') ?? [];
    const isPart =
      (status === 206 && Number(last) + 1 !== Number(length)) || (kind === 'response' && 'warc-truncated' in fields);
    if (isPart || status === 304) {
      if (method === 'GET') this.wanted.set(url, { why: NEVER_WHOLE });
      return undefined;
    }
    const type = parseMediaType(headers['content-type']);
    const isShown =
      method === 'GET' && status === 200 && isPageType(type.essence) && isNavigation(request) && !this.pages.has(url);
    const page: PageEntry | undefined = isShown ? { url, date } : undefined;
    if (page !== undefined) this.pages.add(url);
    if (page !== undefined && kind === 'response')
      page.title = await this.readPage({ ...record, url, status, type, sent: {} });
    if (page !== undefined) this.ledger.addPage(page);
    if (kind === 'revisit' && status <= 299) this.revisits.push({ url, digest, page });
    else if (kind === 'response') this.payloads.set(digest, page?.title ?? this.payloads.get(digest));
    if (isRedirect({ status, headers }))
      this.redirects.set(url, splitFragment(URL.parse(escapeHeaderBytes(headers.location ?? ''), url)?.href ?? '')[0]);
    else if (kind === 'response' && method === 'GET' && status <= 299) this.replayed.add(url);
    const sent = { method, contentType: request?.headers['content-type'], body: request?.payload ?? Buffer.alloc(0) };
    return { url, date, status, digest, mime: kind === 'revisit' ? 'warc/revisit' : type.essence, request: sent };
  }

  /** Notes what a page needs, and returns its title. A browser loads only some of a page's images, but all its sheets and scripts. */
  private async readPage(page: Fetched): Promise<string | undefined> {
    const parsed = await caught(
      parseResponse(this.tools, page, 'document', { attributes: [], lazy: false }, this.signal),
    );
    if (parsed instanceof AbsolutizeError) {
      await this.ledger.fail(page.url, undefined, parsed);
      return undefined;
    }
    for (const { url, isCertain } of parsed.loads?.links ?? []) {
      if (isCertain && isHttp(url))
        this.wanted.set(new URL(splitFragment(url)[0]).href, { via: page.url, why: NEVER_ASKED });
    }
    return parsed.loads?.title;
  }
}

/** The recorder may have closed the file, and so renamed it, since the folder was listed. */
function openRecorded(path: string): Promise<FileHandle> {
  return open(path).catch((error) => {
    const closedPath = closedPathOf(path);
    return closedPath === undefined ? Promise.reject(error) : open(closedPath);
  });
}

/** Browsers say what a request is for, though only to https and loopback. */
function isNavigation(request: StoredRecord | undefined): boolean {
  const { 'sec-fetch-dest': destination, referer, accept = '' } = request?.headers ?? {};
  return destination === undefined
    ? referer === undefined || accept.startsWith('text/html')
    : destination === 'document';
}

async function* bytesOfSpan(handle: FileHandle, start: number, end: number): AsyncGenerator<Buffer> {
  for (let position = start; position < end; ) {
    const { buffer, bytesRead } = await handle.read({
      buffer: Buffer.allocUnsafe(Math.min(end - position, 256 * 1024)),
      position,
    });
    if (bytesRead === 0) throw new Error('A file of the recording has shrunk while it was read.');
    position += bytesRead;
    yield buffer.subarray(0, bytesRead);
  }
}
