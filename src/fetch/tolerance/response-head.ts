/** The head of an HTTP/1 response, read as Chromium reads it and written as the standard wants it. */

import { splitList } from '../../option-table.js';
import { percentEncodeByte } from '../../url/percent-encoding.js';
import { type HeaderList, headerLines, withoutHeaders } from '../headers.js';

/** How the end of the body is known: by a length in bytes, by its chunks, or by the close of the connection. */
type Framing = number | 'chunked' | 'until-close';

interface MendedHead {
  status: number;
  framing: Framing;
  /** The head as valid HTTP/1.1, with its blank line. */
  clean: string;
  /** Whether it was not valid as it came. */
  wasMended: boolean;
}

/** A response that no tolerance can make sense of. */
export class MalformedResponse extends Error {}

const STATUS_LINE = /^http([^\t ]*)(?:[\t ]+(\d*)[\t ]*(.*))?/is;
const VALID_STATUS_LINE = /^HTTP\/1\.[01] \d{3}(?: [\t -~\x80-\xff]*)?$/;
const TOKEN = "[\\w!#$%&'*+.^`|~-]+";
const FIELD_LINE = new RegExp(`^(${TOKEN})([\\t ]*):(.*)$`, 's');
const COMPRESSION = /^(?:gzip|deflate|compress|br|zstd)$/;
const CONTROL = /[\x01-\x08\x0b-\x1f\x7f]/g;

const TIDY_FIELDS = `(?:(?!content-length:|transfer-encoding:)${TOKEN}: [!-~](?:[ -~]*[!-~])?\\r\\n)*`;
const TIDY_FRAMING = '(?:content-length: (0|[1-9]\\d{0,14})|transfer-encoding: chunked)\\r\\n';
/** The head of nearly every 200. Reading it field by field would only write it again. */
const TIDY_HEAD = new RegExp(`^${TIDY_FIELDS}${TIDY_FRAMING}${TIDY_FIELDS}\\r\\n$`, 'i');
const OK = 'HTTP/1.1 200 OK\r\n';

/** `text` starts at "HTTP", and has one character for each byte. A response to HEAD has no body, whatever it says. */
export function readResponseHead(text: string, method: string): MendedHead {
  const tidy = text.startsWith(OK) && TIDY_HEAD.exec(text.slice(OK.length));
  if (tidy) {
    const framing = method === 'HEAD' ? 0 : tidy[1] === undefined ? 'chunked' : Number(tidy[1]);
    return { status: 200, framing, clean: text, wasMended: false };
  }
  if (text.includes('\0')) throw new MalformedResponse('its head holds a NUL byte');
  const [statusLine, ...lines] = text.split(/[\r\n]+/).filter(Boolean);
  const [, version, digits, reason = ''] = STATUS_LINE.exec(statusLine) ?? [];
  const status = digits ? Number(digits) : 200;
  if (status < 100 || status > 999) throw new MalformedResponse(`its status is ${digits.slice(0, 9)}`);
  const isOld = !/^\/(?:1\.[1-9]|[2-9])/.test(version);

  const { fields, isValid } = fieldsOf(lines);
  const { framing, kept } = framingOf(fields, status, method);
  const clean = `HTTP/1.${isOld ? 0 : 1} ${status} ${trimmed(reason.replace(CONTROL, ' '))}\r\n${headerLines(kept)}\r\n`;
  const wasValid = isValid && kept === fields && VALID_STATUS_LINE.test(statusLine) && !/(?<!\r)\n|\r(?!\n)/.test(text);
  return { status, framing, clean, wasMended: !wasValid || !text.endsWith('\r\n\r\n') };
}

/** Folded lines are joined, and a line that is no field is dropped. */
function fieldsOf(lines: string[]): { fields: HeaderList; isValid: boolean } {
  const fields: HeaderList = [];
  let isValid = true;
  let last: HeaderList[number] | undefined;
  for (const line of lines) {
    const [, name, space, value] = FIELD_LINE.exec(line) ?? [];
    isValid &&= name !== undefined && space === '' && line.search(CONTROL) === -1;
    if (name !== undefined) {
      last = [name, value];
      fields.push(last);
    } else if (last !== undefined && /^[\t ]/.test(line)) {
      last[1] += ` ${trimmed(line)}`;
    } else {
      last = undefined;
    }
  }
  for (const field of fields) {
    const isUrl = /^location$/i.test(field[0]);
    field[1] = trimmed(trimmed(field[1]).replace(CONTROL, (control) => (isUrl ? percentEncodeByte(control) : ' ')));
  }
  return { fields, isValid };
}

/** `kept` is `fields` itself if they need no change. https://www.rfc-editor.org/rfc/rfc9112#section-6.3 */
function framingOf(fields: HeaderList, status: number, method: string): { framing: Framing; kept: HeaderList } {
  const valuesOf = (wanted: string): string[] =>
    withoutHeaders(fields, (name) => name !== wanted).map(([, value]) => value);
  const [lengths, codings] = [valuesOf('content-length'), valuesOf('transfer-encoding')];
  const distinct = new Set(splitList(lengths.join()).map((length) => length.replace(/^0+(?=\d)/, '')));
  const codingNames = splitList(codings.join().toLowerCase());
  const isChunked = codingNames.includes('chunked');
  if (distinct.size > 1 && !isChunked) throw new MalformedResponse('it has two different lengths');
  const [length = ''] = distinct;
  const isBodiless = status < 200 || status === 204 || status === 304;

  let framing: Framing = isChunked ? 'chunked' : /^\d{1,15}$/.test(length) ? Number(length) : 'until-close';
  const wanted: HeaderList = [];
  if (isBodiless && framing !== 0) framing = 'until-close';
  if (typeof framing === 'number') wanted.push(['Content-Length', length]);
  const hasBody = !isBodiless && method !== 'HEAD';
  const isGzipped = hasBody && isGzippedInTransfer(codingNames, valuesOf('content-encoding').join(), framing);
  if (framing === 'chunked') wanted.push(['Transfer-Encoding', isGzipped ? 'gzip, chunked' : 'chunked']);
  else if (isGzipped) wanted.push(['Transfer-Encoding', 'gzip']);
  const written = [...lengths, ...codings];
  const isAsWanted = written.length === wanted.length && written[0]?.toLowerCase() === wanted[0]?.[1];
  const kept = isAsWanted
    ? fields
    : [...withoutHeaders(fields, (name) => /^(?:content-length|transfer-encoding)$/.test(name)), ...wanted];
  return { framing: hasBody ? framing : 0, kept };
}

/**
 * Many servers name their content coding as a transfer coding too, which counts for nothing. Of the others only gzip
 * is undone, and it cannot go with a length. The rest throw, as their bytes would be taken for the content.
 */
function isGzippedInTransfer(transferCodings: string[], contentCodings: string, framing: Framing): boolean {
  const compressions = transferCodings
    .map((name) => name.replace(/^x-/, ''))
    .filter((name) => COMPRESSION.test(name) && !contentCodings.toLowerCase().includes(name));
  if (compressions.length === 0) return false;
  if (compressions.join() === 'gzip' && typeof framing !== 'number') return true;
  throw new MalformedResponse(`its transfer coding ${compressions[0]} cannot be undone as it was sent`);
}

/** `trim` would also take the bytes 0x85 and 0xA0, which may be part of a character. */
function trimmed(value: string): string {
  let end = value.length;
  while (value[end - 1] === ' ' || value[end - 1] === '\t') end -= 1;
  return value.slice(0, end).replace(/^[\t ]+/, '');
}
