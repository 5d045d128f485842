import type { Capture } from './warc/capture.js';
import type { Place } from './warc/stream.js';

export function indexLine(
  { url, date, exchange, response }: Capture,
  { offset, length }: Place,
  filename: string,
): string {
  const mime = exchange.type.essence || undefined;
  const fields = {
    url,
    mime,
    status: String(exchange.status),
    digest: response.payloadDigest,
    offset,
    length,
    filename,
  };
  return `${searchKey(url)} ${date.toISOString().replace(/\D/g, '').slice(0, 14)} ${JSON.stringify(fields)}\n`;
}

/** The SURT form that replay tools look up: lower case, the host's labels reversed, the query sorted. */
function searchKey(address: string): string {
  const { hostname, port, pathname, search } = new URL(address.toLowerCase());
  const host = hostname
    .replace(/^www\d*\./, '')
    .split('.')
    .reverse()
    .join(',');
  const query = search === '' ? '' : `?${search.slice(1).split('&').sort().join('&')}`;
  return `${host}${port === '' ? '' : `:${port}`})${pathname}${query}`;
}
