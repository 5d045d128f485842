/** What goes to the origin. */

import { USER_AGENT } from '../fetch/browser-headers.js';
import { isOfferedCoding } from '../fetch/codings/codings.js';
import { type HeaderList, headerValue, withoutHeaders, withoutHopByHop } from '../fetch/headers.js';
import { splitList } from '../option-table.js';
import { isOwnHeader } from './options.js';

/** On /proxy the client speaks to us, not to the origin: its cookies and its key are none of the origin's business. */
const PASSED_BY_GATEWAY = new Set([
  'accept',
  'accept-language',
  'range',
  'if-range',
  'if-match',
  'if-none-match',
  'if-modified-since',
  'if-unmodified-since',
  'via',
]);
const SET_BY_US = new Set(['host', 'expect', 'accept-encoding']);

export function gatewayRequestHeaders(sent: HeaderList): HeaderList {
  const passed = withoutHeaders(withoutHopByHop(sent), (name) => !PASSED_BY_GATEWAY.has(name));
  return [['User-Agent', USER_AGENT], ...withOneRange(passed), acceptEncoding(sent)];
}

export function forwardRequestHeaders(sent: HeaderList, method: string): HeaderList {
  const passed = withoutHeaders(withoutHopByHop(sent), (name) => SET_BY_US.has(name) || isOwnHeader(name));
  return [...(method === 'GET' ? withOneRange(passed) : withoutRange(passed)), acceptEncoding(sent)];
}

export function withoutRange(headers: HeaderList): HeaderList {
  return withoutHeaders(headers, (name) => name === 'range' || name === 'if-range');
}

/**
 * Drops a multi-range request: its multipart response hides the type, so parts of a document could pass unrewritten.
 */
function withOneRange(headers: HeaderList): HeaderList {
  return headerValue(headers, 'range')?.includes(',') ? withoutRange(headers) : headers;
}

/** Offers only codings that both we (to rewrite a document) and the client (for other bodies) can decode. */
function acceptEncoding(sent: HeaderList): HeaderList[number] {
  const accepted = splitList(headerValue(sent, 'accept-encoding')?.toLowerCase() ?? '');
  const readable = accepted.filter((entry) => isOfferedCoding(entry.split(';')[0].trim()));
  return ['Accept-Encoding', readable.join(', ') || 'identity'];
}
