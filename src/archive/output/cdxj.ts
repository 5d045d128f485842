/** The index of a WACZ file. https://specs.webrecorder.net/cdxj/0.1.0/ */

import { postToGetUrl } from '../../embedded/warcio.js';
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
  request?: { method: string; contentType: string | undefined; body: Uint8Array };
}

/** Replay tools look at no more of a request's body. */
const LONGEST_QUERY = 4096;

export class Index {
  private readonly succeeded: string[] = [];
  private readonly others: string[] = [];

  constructor(private readonly filename: string) {}

  add({ url, date, mime, status, refreshes, digest, request }: IndexEntry, place: RecordLocation): void {
    if (request?.method === 'HEAD' || request?.method === 'OPTIONS') return;
    const { lookedUp, ...ofRequest } = asGet(url, request);
    const fields = {
      url,
      mime: mime || 'unk',
      status: String(status),
      digest,
      ...place,
      filename: this.filename,
      ...ofRequest,
    };
    const json = JSON.stringify(fields).replace(
      /[^\0-~]/g,
      (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`,
    );
    // Joined, and not concatenated, so that it is one flat string.
    const line = [searchKey(lookedUp), date.toISOString().replace(/\D/g, '').slice(0, 14), `${json}\n`].join(' ');
    (status <= 299 && !refreshes ? this.succeeded : this.others).push(line);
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

/** Replay tools look a POST up as a GET that has the method and the body in its query. */
function asGet(
  url: string,
  request: IndexEntry['request'],
): { lookedUp: string; method?: string; requestBody?: string } {
  if (request === undefined || request.method === 'GET') return { lookedUp: url };
  const { method, contentType = '', body } = request;
  const converted = { method, url, postData: body, headers: new Map([['content-type', contentType]]), requestBody: '' };
  try {
    postToGetUrl(converted, LONGEST_QUERY);
  } catch {
    return { lookedUp: `${url}${url.includes('?') ? '&' : '?'}__wb_method=${method}`, method };
  }
  return {
    lookedUp: converted.url.replaceAll('#', '%23').replace(/&$/, ''),
    method,
    requestBody: converted.requestBody,
  };
}
