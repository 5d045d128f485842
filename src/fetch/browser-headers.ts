/** The headers of requests that we originate: those of a browser, with our own User-Agent. */

import type { Link } from '../document/results.js';
import { VERSION } from '../runtime/package.js';
import { isHttp } from '../url/http-url.js';
import type { HeaderList } from './headers.js';

export const USER_AGENT = `Mozilla/5.0 (compatible; absolutize/${VERSION})`;

const ACCEPT_PAGE = 'text/html,application/xhtml+xml,application/xml;q=0.9,*/*;q=0.8';
const ACCEPT = {
  document: ACCEPT_PAGE,
  frame: ACCEPT_PAGE,
  image: 'image/avif,image/webp,image/apng,image/svg+xml,image/*,*/*;q=0.8',
  style: 'text/css,*/*;q=0.1',
  other: '*/*',
};

/** https://fetch.spec.whatwg.org/#concept-request-destination, as far as it changes the request. */
type Destination = keyof typeof ACCEPT;

/** Why a URL is requested. */
export interface Purpose {
  destination: Destination;
  /** The URL of the document that asks for it. */
  referrer?: string;
}

export const AS_TYPED: Purpose = { destination: 'document' };

export function isRequisite({ destination }: Purpose): boolean {
  return destination !== 'document' && destination !== 'frame';
}

const LONGEST_REFERRER = 4096;

export function browserHeaders(url: URL, { destination, referrer }: Purpose): HeaderList {
  const headers: HeaderList = [
    ['User-Agent', USER_AGENT],
    ['Accept', ACCEPT[destination]],
    ['Accept-Encoding', 'gzip, deflate, br'],
  ];
  const referer = refererFor(url, referrer);
  return referer === undefined ? headers : [...headers, ['Referer', referer]];
}

/** The default policy. https://w3c.github.io/webappsec-referrer-policy/#referrer-policy-strict-origin-when-cross-origin */
export function refererFor(url: URL, referrer: string | undefined): string | undefined {
  const from = URL.parse(referrer ?? '');
  if (from === null || !isHttp(from.protocol) || (from.protocol === 'https:' && url.protocol === 'http:'))
    return undefined;
  const whole = from.origin + from.pathname + from.search;
  return from.origin === url.origin && whole.length <= LONGEST_REFERRER ? whole : `${from.origin}/`;
}

/** What a browser loads a link as. */
export function destinationOf({
  url,
  kind,
  element,
  attribute,
  rel,
}: Pick<Link, 'url' | 'kind' | 'element' | 'attribute' | 'rel'>): Destination {
  if (kind !== 'resource') return 'document';
  if (rel.includes('stylesheet') || element === 'xml-stylesheet') return 'style';
  const isInCss = attribute === null ? element !== 'script' : attribute === 'style';
  if (!isInCss && /^(?:i?frame|object|embed)$/.test(element ?? '')) return 'frame';
  if (attribute === 'data-background-iframe') return 'frame';
  // CSS does not say here which property holds the URL, so its extension must.
  const extension = /\.(\w+)(?:[?#]|$)/.exec(url ?? '')?.[1] ?? '';
  if (isInCss) return extension === 'css' ? 'style' : /^(?:woff2?|[ot]tf|eot)$/.test(extension) ? 'other' : 'image';
  const isImage =
    /^(?:img|image|input|use)$/.test(element ?? '') || /srcset$|^poster$|^background$/.test(attribute ?? '');
  return isImage || rel.some((word) => word.includes('icon')) ? 'image' : 'other';
}
