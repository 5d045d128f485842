/**
 * WARC 1.1 records: https://iipc.github.io/warc-specifications/specifications/warc-format/warc-1.1/
 * warcio's writer is not used, because it encodes the non-ASCII bytes of a header twice. It reads ours in tests.
 */
import { randomUUID } from 'node:crypto';
import { pipeline } from 'node:stream';
import { createGzip, gzipSync } from 'node:zlib';
import { VERSION } from '../../../runtime/package.js';
import { RecordBlock } from './block.js';

export interface WarcRecord {
  type: 'warcinfo' | 'request' | 'response' | 'revisit' | 'conversion' | 'resource' | 'metadata';
  id: string;
  date: Date;
  url?: string;
  contentType: string;
  /** Fields besides those that every record has. An undefined one is left out. */
  fields: Record<string, string | undefined>;
  block: RecordBlock;
}

export const SOFTWARE = `absolutize/${VERSION}`;

/** Larger payloads are nearly always compressed already, and a client may be waiting for the record. */
const LARGEST_COMPRESSED = 16 * 1024 * 1024;

/** Up to this size, setting up a stream costs more than compressing. */
const LARGEST_AT_ONCE = 32 * 1024;

export function newRecordId(): string {
  return `<urn:uuid:${randomUUID()}>`;
}

/** A record as one gzip member, so that a reader can start at any record. */
export function gzipMember({ type, id, date, url, contentType, fields, block }: WarcRecord): AsyncIterable<Buffer> {
  const header = formatFields({
    'WARC-Type': type,
    'WARC-Record-ID': id,
    'WARC-Date': date.toISOString(),
    'WARC-Target-URI': url,
    ...fields,
    'WARC-Block-Digest': block.blockDigest,
    'Content-Type': contentType,
    'Content-Length': String(block.length),
  });
  async function* content(): AsyncGenerator<Uint8Array> {
    yield Buffer.concat([Buffer.from(`WARC/1.1\r\n${header}\r\n`), block.head]);
    yield* block.payload();
    yield Buffer.from('\r\n\r\n');
  }
  async function* atOnce(): AsyncGenerator<Buffer> {
    const parts: Uint8Array[] = [];
    for await (const part of content()) parts.push(part);
    yield gzipSync(Buffer.concat(parts));
  }
  if (block.length <= LARGEST_AT_ONCE) return atOnce();
  const gzip = createGzip({ level: block.length > LARGEST_COMPRESSED ? 0 : 6, chunkSize: 64 * 1024 });
  // An error reaches whoever reads the result.
  return pipeline(content(), gzip, () => {});
}

export function warcinfoRecord(filename?: string): WarcRecord {
  const conformsTo = 'https://iipc.github.io/warc-specifications/specifications/warc-format/warc-1.1/';
  const record = fieldsRecord('warcinfo', { software: SOFTWARE, format: 'WARC File Format 1.1', conformsTo });
  return { ...record, fields: { 'WARC-Filename': filename } };
}

/** A record whose content is named fields. */
export function fieldsRecord(type: 'warcinfo' | 'metadata', content: WarcRecord['fields']): WarcRecord {
  const block = RecordBlock.of(Buffer.from(formatFields(content)));
  return { type, id: newRecordId(), date: new Date(), contentType: 'application/warc-fields', fields: {}, block };
}

/** No value can start a line of its own. */
function formatFields(fields: WarcRecord['fields']): string {
  return Object.entries(fields)
    .map(([name, value]) => (value === undefined ? '' : `${name}: ${value.replace(/[\0-\x1f\x7f]/g, ' ')}\r\n`))
    .join('');
}
