/** WebSockets through the forward proxy. The handshake is relayed, and then bytes pass both ways unread. */

import { STATUS_CODES } from 'node:http';
import { type Duplex, finished } from 'node:stream';
import type { Fetcher } from '../fetch/fetcher.js';
import { type HeaderList, headerLines, headerValue, withoutHeaders, withoutHopByHop } from '../fetch/headers.js';
import { headersToSend } from '../fetch/identity.js';
import { deadlineFor } from '../fetch/upstream-errors.js';
import { withoutLogin } from '../login.js';
import { withDeadline } from '../runtime/abort.js';
import { isOwnHeader } from './options.js';
import { statusOfRelayed } from './proxy-status.js';
import { forwardRequestHeaders } from './request-headers.js';
import type { ProxyRequest } from './target.js';
import { loopError, type Upstream } from './upstream.js';

/** After one side has ended, the other has this long for its last frames. */
const GRACE_MS = 1000;

export interface WebSocketTools {
  fetcher: Fetcher;
  upstream: Pick<Upstream, 'via' | 'isLoop'>;
}

/** Answers the client on its socket, and returns the origin's status. It throws only before anything is written. */
export async function relayWebSocket(
  { fetcher, upstream }: WebSocketTools,
  request: ProxyRequest,
  client: Duplex,
): Promise<number> {
  const { url, target } = request;
  if (upstream.isLoop(headerValue(request.headers, 'via'))) throw loopError();
  const headers: HeaderList = [...forwardRequestHeaders(request.headers, 'GET'), ['Via', upstream.via]];
  const left = new AbortController();
  client.once('close', () => left.abort());
  const deadline = deadlineFor(url.host, fetcher.settings.fetchTimeoutMs);
  const { status, headerList, socket } = await withDeadline(deadline, left.signal, (signal) =>
    fetcher.upgrade({ url: withoutLogin(url), target, headers, credentials: headersToSend(request.headers), signal }),
  );

  const kept = withoutHeaders(
    withoutHopByHop(headerList),
    (name) => isOwnHeader(name) || /^(?:content-(?:length|encoding)|proxy-status)$/.test(name),
  );
  const ending = socket ? 'Connection: Upgrade\r\nUpgrade: websocket' : 'Connection: close\r\nContent-Length: 0';
  const fields = headerLines([...kept, ['Proxy-Status', statusOfRelayed(status)]]);
  client.write(`HTTP/1.1 ${status} ${STATUS_CODES[status] ?? ''}\r\n${fields}${ending}\r\n\r\n`, 'latin1');
  if (socket === undefined) {
    client.end(() => client.destroy());
  } else {
    join(client, socket, deadline.milliseconds);
    join(socket, client, deadline.milliseconds);
  }
  return status;
}

/** What `from` has sent is delivered before its end is passed on. A peer that then keeps its side open is cut off. */
function join(from: Duplex, to: Duplex, flushMs: number): void {
  const cutAfter = (milliseconds: number): void => {
    setTimeout(() => [from, to].map((socket) => socket.destroy()), milliseconds).unref();
  };
  finished(from, { writable: false }, () => {
    to.end(() => cutAfter(GRACE_MS));
    cutAfter(flushMs);
  });
  from.on('error', () => to.destroy()).pipe(to);
}
