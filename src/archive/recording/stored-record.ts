/** A record of a recording, read back. It reads only what we write, in one pass over heads of at most 1 MiB. */

import { type HeaderList, type HeaderMap, headerMap } from '../../fetch/headers.js';
import type { Member } from '../output/warc/member.js';

export interface StoredRecord {
  /** The WARC fields, by lower-case name. */
  fields: HeaderMap;
  /** The words of the request line or the status line. Empty for a record that holds no HTTP. */
  firstLine: string[];
  headerList: HeaderList;
  headers: HeaderMap;
  /** Undefined if only the start of the member was read. */
  payload: Buffer | undefined;
}

const LONGEST_HEAD = 1024 * 1024;
const RECORD_END = '\r\n\r\n';

/** Undefined if it is no WARC record. */
export function parseRecord({ content, length }: Pick<Member, 'content' | 'length'>): StoredRecord | undefined {
  const warc = headAt(content, 0);
  if (!warc?.firstLine.startsWith('WARC/')) return undefined;
  const fields = headerMap(warc.list);
  const http = fields['content-type']?.startsWith('application/http') ? headAt(content, warc.end) : undefined;
  const payload = content.length === length ? content.subarray(http?.end ?? warc.end, -RECORD_END.length) : undefined;
  const headerList = http?.list ?? [];
  return { fields, firstLine: http?.firstLine.split(' ') ?? [], headerList, headers: headerMap(headerList), payload };
}

function headAt(content: Buffer, start: number): { firstLine: string; list: HeaderList; end: number } | undefined {
  const length = content.subarray(start, start + LONGEST_HEAD).indexOf(RECORD_END);
  if (length === -1) return undefined;
  const [firstLine, ...lines] = content.toString('latin1', start, start + length).split('\r\n');
  const list = lines.map((line): HeaderList[number] => [
    line.split(':', 1)[0],
    line.slice(line.indexOf(':') + 1).trim(),
  ]);
  return { firstLine, list, end: start + length + RECORD_END.length };
}
