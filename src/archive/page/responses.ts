/** The responses of one archive. Each is written once, and the latest stay in memory for the next page that needs them. */

import { LRUCache } from 'lru-cache';
import { type Exchange, isSuccess } from '../../fetch/exchange.js';
import { type HeaderList, type HeaderMap, headerMap, headerValue } from '../../fetch/headers.js';
import type { Ledger } from '../ledger.js';
import type { ArchiveFile } from '../output/archive-file.js';
import type { Capture } from '../output/warc/capture.js';

/** A response that has been read to its end. */
export interface Fetched extends Pick<Exchange, 'status' | 'headers' | 'headerList' | 'type'> {
  url: string;
  /** The headers of its request. */
  sent: HeaderMap;
  /** With its content coding. Absent if nobody asked to read it, or if it is too large to hold. */
  payload?: Buffer;
}

const RECENT_BYTES = 8 * 1024 * 1024;
const HEAD_BYTES = 4096;
/** A replay cannot tell requests apart by these, and they differ between our requests and a browser's. */
const NOT_COMPARED = /^(?:accept-encoding|user-agent|cookie|sec-.*)$/;

export class Responses {
  private readonly written = new Set<string>();
  private readonly underWay = new Map<string, Promise<Fetched>>();
  private readonly recent = new LRUCache<string, Fetched>({
    maxSize: RECENT_BYTES,
    sizeCalculation: ({ payload }) => HEAD_BYTES + (payload?.length ?? 0),
  });

  constructor(
    private readonly file: ArchiveFile,
    private readonly ledger: Ledger,
  ) {}

  /** Reuses an earlier successful GET of this URL if `suits` accepts it, and calls `fetch` otherwise. */
  async get(url: string, suits: (earlier: Fetched) => boolean, fetch: () => Promise<Fetched>): Promise<Fetched> {
    const pending = this.underWay.get(url);
    const earlier = pending ? await pending.catch(() => undefined) : this.recent.get(url);
    if (earlier !== undefined && isSuccess(earlier) && suits(earlier)) return earlier;
    const fetching = fetch();
    this.underWay.set(url, fetching);
    try {
      const fetched = await fetching;
      if (isSuccess(fetched)) this.recent.set(url, fetched);
      return fetched;
    } finally {
      if (this.underWay.get(url) === fetching) this.underWay.delete(url);
    }
  }

  /** Writes an exchange, unless the archive has one like it. One that other records refer to is written anyway. */
  async keep(
    capture: Capture,
    { isReferredTo, refreshes }: { isReferredTo: boolean; refreshes?: boolean },
  ): Promise<void> {
    const { url, date, exchange, request, response, truncated } = capture;
    const { method, headers } = exchange.request;
    const body = request.payloadLength > 0 ? request.payloadDigest : '';
    const key = [method, exchange.status, truncated, body, url].join(' ');
    if (this.written.has(key) && !isReferredTo) return;
    this.written.add(key);
    const entry = {
      url,
      date,
      mime: exchange.type.essence,
      status: exchange.status,
      refreshes,
      digest: response.payloadDigest,
      request: { method, contentType: headerValue(headers, 'content-type'), body: await request.wholePayload() },
    };
    // A part of a file would replay as if it were the whole.
    await this.file.add(capture.records(), truncated === undefined ? entry : undefined);
    this.ledger.countResponse();
  }
}

/** The payload is taken only if it has at most `mostBytes`. */
export async function fetchedOf({ url, exchange, response }: Capture, mostBytes: number): Promise<Fetched> {
  const { status, headers, headerList, type, request } = exchange;
  const payload = response.payloadLength <= mostBytes ? await response.wholePayload() : undefined;
  return { url, status, headers, headerList, type, sent: headerMap(request.headers), payload };
}

/** Whether a response may serve a browser's request. https://www.rfc-editor.org/rfc/rfc9111#section-4.1 */
export function mayServe({ headers, sent, payload }: Fetched, request: HeaderList): boolean {
  const asked = headerMap(request);
  // Servers that send CORS headers only when they are asked often forget to say so.
  const names = ['origin', ...(headers.vary?.toLowerCase().split(/\s*,\s*/) ?? [])];
  return payload !== undefined && names.every((name) => NOT_COMPARED.test(name) || asked[name] === sent[name]);
}
