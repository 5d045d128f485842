/** Reads an archive once. Each payload goes to a file, and memory keeps a few fields of each response. */

import { join } from 'node:path';
import { type MediaType, parseMediaType } from '../../../document/formats/media-type.js';
import { quote } from '../../../errors.js';
import { isRedirect } from '../../../fetch/exchange.js';
import type { HeaderMap } from '../../../fetch/headers.js';
import { isHttp } from '../../../url/http-url.js';
import { escapeHeaderBytes } from '../../../url/percent-encoding.js';
import type { UnpackReport } from '../report.js';
import { type ArchivePart, archiveParts } from './archive-parts.js';
import { ByteReader } from './byte-reader.js';
import { type Payload, storePayload } from './payload.js';
import { Damage, type IncomingRecord, warcRecords } from './warc-records.js';

export interface ArchivedResponse {
  url: string;
  /** Its record's id, and those of the records that it names as concurrent. */
  ids: string[];
  date: number;
  status: number;
  type: MediaType;
  /** Where it redirects to. */
  location?: string;
  refresh?: string;
  /** A revisit has none, and `repeats` instead. */
  payload?: Payload;
  digest?: string;
  repeats?: { id?: string; url?: string };
}

export interface ArchiveContents {
  responses: ArchivedResponse[];
  /** The ids of requests other than GET, and of the responses that they name. */
  otherMethods: Set<string>;
  /** The URLs that a WACZ file lists as its pages. */
  pages: Set<string>;
}

/** These describe the crawl, or are other forms of a page. */
const NOT_SHOWN = new Set(['warcinfo', 'metadata', 'conversion']);
const NOT_ON_THE_WEB = /^(?:urn|metadata|dns|whois):/i;
/** What is kept of a record counts as one more record for each so many characters. */
const KEPT_FOR_A_RECORD = 2048;

export async function readContents(path: string, folder: string, report: UnpackReport): Promise<ArchiveContents> {
  const reader = new ContentsReader(folder, report);
  for await (const part of archiveParts(path)) await reader.read(part);
  return reader.contents;
}

class ContentsReader {
  readonly contents: ArchiveContents = { responses: [], otherMethods: new Set(), pages: new Set() };
  private payloads = 0;

  constructor(
    private readonly folder: string,
    private readonly report: UnpackReport,
  ) {}

  async read({ name, holds, chunks }: ArchivePart): Promise<void> {
    const { report } = this;
    let count = 0;
    try {
      if (holds === 'pages') return await this.readPages(new ByteReader(chunks));
      for await (const record of warcRecords(chunks, (bytes) => report.spend('read', bytes))) {
        const response = await this.readRecord(record);
        count += 1;
        if ((await record.finish()) === 'altered') {
          const url = quote(record.fields['warc-target-uri'] ?? '');
          report.fallShort('damaged-archive', `Record ${count} of ${name}, for ${url}, does not match its digest.`);
        } else if (response !== undefined) {
          this.contents.responses.push(this.kept(response));
        }
      }
    } catch (error) {
      if (!(error instanceof Damage)) throw error;
      const place = count === 0 ? '' : ` from about record ${count} on`;
      report.fallShort('damaged-archive', `${name} cannot be read${place}: ${error.message}.`);
    }
  }

  /** A copy, because a slice of a head would keep all of the head in memory. */
  private kept<Value>(value: Value): Value {
    const text = JSON.stringify(value);
    this.report.spend('records', Math.ceil(text.length / KEPT_FOR_A_RECORD));
    return JSON.parse(text);
  }

  private async readPages(lines: ByteReader): Promise<void> {
    while ((await lines.peek()).length > 0) {
      const line = await lines.line(this.report.settings.limits.documentBytes);
      this.report.spend('read', line.length);
      const url = urlOfPage(line);
      if (url !== undefined) this.contents.pages.add(this.kept(url));
    }
  }

  private async readRecord({ fields, block }: IncomingRecord): Promise<ArchivedResponse | undefined> {
    const kind = fields['warc-type'] ?? '';
    const target = uriIn(fields['warc-target-uri']) ?? '';
    if (NOT_SHOWN.has(kind) || NOT_ON_THE_WEB.test(target)) return undefined;
    const ids = `${fields['warc-record-id'] ?? ''},${fields['warc-concurrent-to'] ?? ''}`.match(/[^\s,<>]+/g) ?? [];
    if (kind === 'request') {
      const isOther = /^(?!GET )[A-Z]+ /.test((await block.peek(16)).toString('latin1', 0, 16));
      for (const id of isOther ? this.kept(ids) : []) this.contents.otherMethods.add(id);
      return undefined;
    }
    const unreadable = (why: string): undefined => {
      this.report.fallShort('unreadable-record', `A ${quote(kind)} record for ${quote(target)} is left out: ${why}.`);
    };
    const url = URL.parse(target)?.href;
    if (!/^(?:response|revisit|resource)$/.test(kind)) return unreadable('that type is not known');
    if ('warc-segment-number' in fields) return unreadable('it is one of several segments');
    if (url === undefined || !isHttp(url)) return unreadable('that is not an http or https URL');
    const head = await httpHeadOf(kind, fields, block);
    if (head === undefined) return unreadable('it holds no HTTP response');

    const { status, headers } = head;
    const response: ArchivedResponse = {
      url,
      ids,
      status,
      date: Date.parse(fields['warc-date'] ?? '') || 0,
      type: parseMediaType(headers['content-type']),
      location: isRedirect(head) ? URL.parse(escapeHeaderBytes(headers.location ?? ''), url)?.href : undefined,
      refresh: headers.refresh,
      digest: fields['warc-payload-digest'],
    };
    if (kind === 'revisit')
      return {
        ...response,
        repeats: { id: uriIn(fields['warc-refers-to']), url: uriIn(fields['warc-refers-to-target-uri']) },
      };
    this.payloads += 1;
    const payload = await storePayload(block, headers, join(this.folder, String(this.payloads)), this.report);
    if ('warc-truncated' in fields || isPart(status, headers)) payload.fault = 'only a part of it was archived';
    return { ...response, payload };
  }
}

/** wget puts angle brackets around a target too. */
function uriIn(field: string | undefined): string | undefined {
  return field && escapeHeaderBytes(field.replace(/^<(.*)>$/, '$1'));
}

/** A resource has no head, and a revisit may have none. */
async function httpHeadOf(
  kind: string,
  fields: HeaderMap,
  block: ByteReader,
): Promise<{ status: number; headers: HeaderMap } | undefined> {
  if (kind === 'resource') return { status: 200, headers: { 'content-type': fields['content-type'] } };
  if (kind === 'revisit' && (await block.peek()).length === 0) return { status: 304, headers: {} };
  for (;;) {
    const head = await block.head();
    const status = Number(/^HTTP\/[\d.]+ +(\d{3})\b/.exec(head?.firstLine ?? '')?.[1]);
    if (head === undefined || Number.isNaN(status)) return undefined;
    if (status >= 200 || (await block.peek()).length === 0) return { status, headers: head.fields };
  }
}

function isPart(status: number, headers: HeaderMap): boolean {
  const [, last, length] = /^bytes 0-(\d+)\/(\d+)$/.exec(headers['content-range'] ?? '') ?? [];
  return status === 304 || (status === 206 && Number(last) + 1 !== Number(length));
}

/** The first line of a list describes the list, and has no URL. */
function urlOfPage(line: string): string | undefined {
  try {
    return URL.parse(JSON.parse(Buffer.from(line.trim() || '{}', 'latin1').toString()).url)?.href;
  } catch {
    throw new Damage('a line is not JSON');
  }
}
