/**
 * The key under which pywb looks a URL up: the SURT form of the Internet Archive's Python package `surt`.
 * warcio's `getSurt` keeps a trailing slash and does not decode, so pywb would miss those URLs.
 */

import { percentEncodeByte } from '../../url/percent-encoding.js';

/** Each round takes a pass over the URL, so one that is escaped more often than this gets a key that nobody asks for. */
const MOST_DECODINGS = 16;
const SESSION_IN_PATH = /\/\((?:(?:[a-z]\([0-9a-z]{24}\))+|[0-9a-z]{24})\)(?=\/[^?]{1,2000}\.aspx)/;
const SESSIONS_IN_QUERY = [
  /jsessionid=[0-9a-z]{32}(?:&|$)/,
  /phpsessid=[0-9a-z]{32}(?:&|$)/,
  /sid=[0-9a-z]{32}(?:&|$)/,
  /aspsessionid[a-z]{8}=[a-z]{24}(?:&|$)/,
  /cfid=[^&]{1,256}&cftoken=[^&]+(?:&|$)/,
];

export function searchKey(address: string): string {
  const { protocol, hostname, port, pathname, search } = new URL(address);
  if (protocol === 'urn:') return address.toLowerCase();
  const labels = hostname
    .replace(/^\[|\]$/g, '')
    .replace(/^www\d*\./, '')
    .split('.')
    .filter(Boolean);
  const segments: string[] = [];
  for (const segment of decoded(pathname).split('/').slice(1)) {
    if (segment === '..' && segments.length > 0) segments.pop();
    else if (segment !== '.') segments.push(segment);
  }
  const path = escaped(`/${segments.filter(Boolean).join('/')}`).replace(SESSION_IN_PATH, '');
  const query = SESSIONS_IN_QUERY.reduce(
    (rest, session) => rest.replace(session, ''),
    escaped(decoded(search.slice(1))),
  );
  // Arguments are sorted by name and then by value, and a name sorts before any longer one.
  const sorted = query
    .split('&')
    .map((argument) => argument.replace('=', '\0'))
    .sort()
    .join('&')
    .replaceAll('\0', '=');
  return `${labels.reverse().join(',')}${port && `:${port}`})${path}${query && `?${sorted}`}`;
}

/** A character stands for a byte. */
function decoded(text: string): string {
  let result = text;
  for (let round = 0; round < MOST_DECODINGS && /%[0-9a-f]{2}/i.test(result); round += 1)
    result = result.replace(/%([0-9a-f]{2})/gi, (_, hex) => String.fromCharCode(Number.parseInt(hex, 16)));
  return result;
}

function escaped(bytes: string): string {
  return bytes.replace(/[^!-~]|[#%]/g, percentEncodeByte).toLowerCase();
}
