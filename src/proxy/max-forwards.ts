/** https://www.rfc-editor.org/rfc/rfc9110#section-7.6.2 */

import { type HeaderList, headerLines, headerValue, withoutHeaders } from '../fetch/headers.js';
import type { Relayed } from './relay.js';
import type { ProxyRequest } from './target.js';

const SECRET = /^(?:(?:proxy-)?authorization|cookie|absolutize-send-.*)$/;

/** The field counts only for OPTIONS and TRACE. */
function forwardsLeft({ method, headers }: ProxyRequest): number | undefined {
  const value = method === 'OPTIONS' || method === 'TRACE' ? headerValue(headers, 'max-forwards') : undefined;
  return /^\d+$/.test(value ?? '') ? Math.min(Number(value), Number.MAX_SAFE_INTEGER) : undefined;
}

/** Our own answer, if the request may go no further. */
export function answerAsLastHop(request: ProxyRequest): Relayed | undefined {
  if (forwardsLeft(request) !== 0) return undefined;
  const { method, url, target, headers } = request;
  const fields = headerLines(withoutHeaders(headers, (name) => SECRET.test(name)));
  const isTrace = method === 'TRACE';
  const body = Buffer.from(isTrace ? `TRACE ${url.origin}${target} HTTP/1.1\r\n${fields}\r\n` : '', 'latin1');
  const about: HeaderList[number] = isTrace
    ? ['Content-Type', 'message/http']
    : ['Allow', 'GET, HEAD, POST, PUT, PATCH, DELETE, OPTIONS, TRACE'];
  return {
    status: 200,
    statusText: 'OK',
    headers: [about, ['Content-Length', String(body.length)]],
    body,
    isOwn: true,
  };
}

/** The headers for the next hop. */
export function withOneForwardLess(request: ProxyRequest): HeaderList {
  const left = forwardsLeft(request);
  if (left === undefined) return request.headers;
  return [...withoutHeaders(request.headers, (name) => name === 'max-forwards'), ['Max-Forwards', String(left - 1)]];
}
