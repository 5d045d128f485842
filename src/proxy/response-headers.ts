/** What goes back to the client. */

import { OF_THE_ORIGINAL } from '../document/rewriting/headers.js';
import { findInRefresh } from '../document/syntax/lists.js';
import type { Exchange } from '../fetch/exchange.js';
import { type HeaderList, withoutHeaders, withoutHopByHop } from '../fetch/headers.js';
import { mapLinkTargets } from '../fetch/link-header.js';
import { escapeHeaderBytes } from '../url/percent-encoding.js';
import { stripUrl, whatwg } from '../url/whatwg.js';
import { isOwnHeader, OPTION_HEADERS } from './options.js';

/** A browser, or a server in front of us, would apply these to the service's own origin. */
const ACTS_ON_OUR_ORIGIN = new RegExp(
  `^(?:${[
    'set-cookie2?|set-login|www-authenticate|authentication-info|clear-site-data',
    'strict-transport-security|public-key-pins.*|expect-ct|alt-svc|(?:accept|critical)-ch',
    'content-security-policy.*|x-content-type-options|(?:permissions|feature|document)-policy.*',
    'access-control-.*|cross-origin-.*|timing-allow-origin|origin-agent-cluster|origin-trial',
    'nel|report-to|reporting-endpoints|service-worker-allowed|speculation-rules|use-as-dictionary',
    'x-accel-.*|x-sendfile|x-request-id',
  ].join('|')})$`,
);

/** Past this many added bytes, only the first Location is resolved. Servers in front of us refuse a long head. */
const MOST_GROWTH = 64 * 1024;

interface ResponseHandling {
  /** Whether the client takes the response for the service's own. */
  onOurOrigin: boolean;
  isRewritten: boolean;
}

export function responseHeaders(
  { headerList, request }: Exchange,
  { onOurOrigin, isRewritten }: ResponseHandling,
): HeaderList {
  // A shared cache cannot see that the response was fetched with the client's credentials.
  const isPrivate = (request.credentials?.length ?? 0) > 0;
  const kept = withoutHeaders(
    withoutHopByHop(headerList),
    (name) =>
      // An origin must not be able to speak in the proxy's name.
      isOwnHeader(name) ||
      name === 'proxy-status' ||
      (onOurOrigin && ACTS_ON_OUR_ORIGIN.test(name)) ||
      (isRewritten && OF_THE_ORIGINAL.test(name)),
  );
  const headers = withAbsoluteUrls(kept, request.url.href);
  if (isPrivate) headers.push(['Cache-Control', 'private']);
  return isRewritten ? [...headers, ['Vary', OPTION_HEADERS.join(', ')]] : headers;
}

/** URLs in headers are relative to the URL of the response, whatever base the document has. */
function withAbsoluteUrls(headers: HeaderList, base: string): HeaderList {
  let room = MOST_GROWTH;
  const absolute = (written: string): string => {
    const reference = stripUrl(escapeHeaderBytes(written));
    if (whatwg.isAbsolute(reference, base)) return written;
    const url = room < 0 ? written : (whatwg.against(base)(reference) ?? written);
    // Resolving reads the whole base, even where little of it is kept.
    room -= Math.max(url.length - written.length, base.length);
    return url;
  };
  const mapped = (only?: number): HeaderList =>
    headers.map(([name, value], index) => [
      name,
      (only ?? index) === index ? mapUrls(name.toLowerCase(), value, absolute) : value,
    ]);
  const all = mapped();
  if (room >= 0) return all;
  room = Number.POSITIVE_INFINITY;
  return mapped(headers.findIndex(([name]) => /^location$/i.test(name)));
}

function mapUrls(name: string, value: string, absolute: (written: string) => string): string {
  // An empty Location is no redirect to a browser. Resolved, it would be a loop.
  if (value === '') return value;
  if (name === 'location' || name === 'content-location') return absolute(value);
  if (name === 'link') return mapLinkTargets(value, absolute);
  let rewritten = value;
  if (name === 'refresh') {
    findInRefresh({ text: value, decode: (start, end) => value.slice(start, end) }, (start, end, url, syntax) => {
      const escaped = syntax === 'refresh-single-quoted' ? absolute(url).replaceAll("'", '%27') : absolute(url);
      if (url.trim() !== '') rewritten = value.slice(0, start) + escaped + value.slice(end);
    });
  }
  return rewritten;
}
