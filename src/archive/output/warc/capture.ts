/** An HTTP exchange as WARC records. */
import { type Exchange, type OutgoingRequest, ownHeadersOf, targetOf } from '../../../fetch/exchange.js';
import { type HeaderList, withoutHeaders } from '../../../fetch/headers.js';
import { percentEncodeByte } from '../../../url/percent-encoding.js';
import { RecordBlock } from './block.js';
import { fieldsRecord, newRecordId, type WarcRecord } from './record.js';

export type Truncation = 'time' | 'disconnect';

/** Credentials are never stored. Transfer-Encoding would lie, as the payload is stored without its chunks. */
const NOT_STORED = new Set([
  'authorization',
  'proxy-authorization',
  'cookie',
  'cookie2',
  'set-cookie',
  'set-cookie2',
  'transfer-encoding',
]);
/** A page's scripts send their secrets under names of their own, such as X-Api-Key and X-CSRF-Token. */
const LOOKS_SECRET = /api-?key|token|secret|auth|session|password/;
const REVISIT_PROFILE = 'http://netpreserve.org/warc/1.1/revisit/identical-payload-digest';

/** What a revisit record needs to know of the record that it repeats. */
export type Original = Pick<WarcRecord, 'id' | 'url' | 'date'>;

export function requestBlock(request: OutgoingRequest): RecordBlock {
  const headers = withoutHeaders(ownHeadersOf(request), (name) => LOOKS_SECRET.test(name));
  return new RecordBlock(
    httpHead(`${request.method} ${targetOf(request)} HTTP/1.1`, [['Host', request.url.host], ...headers]),
  );
}

export class Capture implements Original {
  readonly id = newRecordId();
  readonly url: string;
  readonly date: Date;
  readonly response: RecordBlock;
  truncated: Truncation | undefined;
  requestTruncated: Truncation | undefined;
  /** The pixel ratio that the page was rendered at. Without it, wabac reports a different ratio to the page's scripts. */
  pixelRatio: number | undefined;

  constructor(
    readonly exchange: Exchange,
    readonly request: RecordBlock = requestBlock(exchange.request),
  ) {
    const { status, statusText, headerList, date } = exchange;
    this.url = targetUri(exchange.request);
    this.date = date;
    this.response = new RecordBlock(httpHead(`HTTP/1.1 ${status} ${statusText.replace(/[^ -~]/g, '?')}`, headerList));
  }

  /** The request, then the response; or a revisit record in its place, if the payload repeats `original`. */
  records(original?: Original): [request: WarcRecord, response: WarcRecord] {
    const { id, url, date, request, response } = this;
    const requestRecord = requestRecordOf(request, { id, url, date }, this.requestTruncated);
    requestRecord.fields['WARC-IP-Address'] = this.exchange.address;
    const common = { id, url, date, contentType: 'application/http; msgtype=response' };
    // pywb pairs two records only if the second names the first. Unpaired, a POST would be replayed for a GET.
    const fields = {
      'WARC-Concurrent-To': requestRecord.id,
      'WARC-IP-Address': this.exchange.address,
      'WARC-Payload-Digest': response.payloadDigest,
      'WARC-Truncated': this.truncated,
      'WARC-JSON-Metadata': this.pixelRatio === undefined ? undefined : JSON.stringify({ pixelRatio: this.pixelRatio }),
    };
    if (original === undefined) return [requestRecord, { ...common, type: 'response', fields, block: response }];
    const reference = {
      'WARC-Profile': REVISIT_PROFILE,
      'WARC-Refers-To': original.id,
      'WARC-Refers-To-Target-URI': original.url,
      'WARC-Refers-To-Date': original.date.toISOString(),
      'WARC-Truncated': 'length',
    };
    return [
      requestRecord,
      { ...common, type: 'revisit', fields: { ...fields, ...reference }, block: new RecordBlock(response.head) },
    ];
  }

  async dispose(): Promise<void> {
    await Promise.all([this.request.dispose(), this.response.dispose()]);
  }
}

/**
 * A page in another form: with its URLs absolute, as a screenshot, or as text. Its target is a URN, as Browsertrix has
 * it, because a replay tool would take a record under the page's own URL for the page.
 */
export function derivedRecord(
  { id, url, date }: Original,
  form: 'absolutized' | 'view' | 'text',
  content: Uint8Array,
  contentType: string,
): WarcRecord {
  const block = RecordBlock.of(content);
  const [type, relation] =
    form === 'absolutized'
      ? (['conversion', 'WARC-Refers-To'] as const)
      : (['resource', 'WARC-Concurrent-To'] as const);
  const fields = { [relation]: id, 'WARC-Payload-Digest': block.payloadDigest };
  return { type, id: newRecordId(), url: `urn:${form}:${url}`, date, contentType, fields, block };
}

/** A request that got no response, with a record of why. */
export function unansweredRecords(
  request: OutgoingRequest,
  sent: RecordBlock,
  truncated: Truncation | undefined,
  failure: WarcRecord['fields'],
): WarcRecord[] {
  const metadata = { ...fieldsRecord('metadata', failure), url: targetUri(request) };
  return [requestRecordOf(sent, metadata, truncated), metadata];
}

function requestRecordOf(
  block: RecordBlock,
  { id, url, date }: Original,
  truncated: Truncation | undefined,
): WarcRecord {
  const fields = { 'WARC-Concurrent-To': id, 'WARC-Payload-Digest': block.payloadDigest, 'WARC-Truncated': truncated };
  return {
    type: 'request',
    id: newRecordId(),
    url,
    date,
    contentType: 'application/http; msgtype=request',
    fields,
    block,
  };
}

function targetUri(request: OutgoingRequest): string {
  return request.url.origin + targetOf(request).replace(/[^!-~]/g, percentEncodeByte);
}

function httpHead(firstLine: string, headers: HeaderList): Buffer {
  const lines = withoutHeaders(headers, (name) => NOT_STORED.has(name)).map(([name, value]) => `${name}: ${value}\r\n`);
  return Buffer.from(`${firstLine}\r\n${lines.join('')}\r\n`, 'latin1');
}
