/** The index of a WACZ file. https://specs.webrecorder.net/cdxj/0.1.0/ */

import { postToGetUrl } from '../../embedded/warcio.js';
import { LONGEST_QUERY, lookedUpUrls, type SentBody } from './post-query.js';
import { searchKey } from './surt.js';
import type { RecordLocation } from './warc/stream.js';

/** What the index says of a record. */
export interface IndexEntry {
  url: string;
  date: Date;
  mime: string;
  status: number;
  /** It refreshes at once. */
  refreshes?: boolean;
  digest: string | undefined;
  /** Absent for a record that answers no request. */
  request?: SentBody;
}

export class Index {
  private readonly succeeded: string[] = [];
  private readonly others: string[] = [];

  constructor(private readonly filename: string) {}

  add({ url, date, mime, status, refreshes, digest, request }: IndexEntry, place: RecordLocation): void {
    if (request?.method === 'HEAD' || request?.method === 'OPTIONS') return;
    const isGet = request === undefined || request.method === 'GET';
    const fields = {
      url,
      mime: mime || 'unk',
      status: String(status),
      digest,
      ...place,
      filename: this.filename,
      ...(isGet ? {} : fieldsOfRequest(url, request)),
    };
    const json = JSON.stringify(fields).replace(
      /[^\0-~]/g,
      (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`,
    );
    for (const key of new Set((isGet ? [url] : lookedUpUrls(url, request)).map(searchKey))) {
      // Joined, and not concatenated, so that it is one flat string.
      const line = [key, date.toISOString().replace(/\D/g, '').slice(0, 14), `${json}\n`].join(' ');
      (status <= 299 && !refreshes ? this.succeeded : this.others).push(line);
    }
  }

  /**
   * The lines, sorted. If a URL has a successful response, its other responses are left out: a redirect or a refresh
   * that only set a cookie would replay as a loop.
   */
  lines(): string[] {
    const subjectOf = (line: string): string => line.replace(/ \d+ (.*?),"mime":.*/s, ' $1');
    const unsure = new Set(this.others.map(subjectOf));
    for (const line of unsure.size === 0 ? [] : this.succeeded) unsure.delete(subjectOf(line));
    return [...this.succeeded, ...this.others.filter((line) => unsure.has(subjectOf(line)))].sort();
  }
}

/** wabac does not read the key. It looks a POST up by these fields. */
function fieldsOfRequest(url: string, { method, contentType = '', body }: SentBody): object {
  const converted = { method, url, postData: body, headers: new Map([['content-type', contentType]]), requestBody: '' };
  try {
    postToGetUrl(converted, LONGEST_QUERY);
    return { method, requestBody: converted.requestBody };
  } catch {
    return { method };
  }
}
