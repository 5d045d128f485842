/**
 * The address that a request went to. undici does not give it with a response, and a host may have several. So the
 * request is followed to its socket through undici's diagnostics channels.
 */

import { subscribe } from 'node:diagnostics_channel';

export interface Peer {
  /** Known once the request has been sent. */
  address?: string;
}

const peers = new WeakMap<object, Peer>();
let dispatching: Peer | undefined;
let isSubscribed = false;

/** An agent with no limit on connections creates its request before `dispatch` returns. */
export function withPeer<Result>(peer: Peer, dispatch: () => Result): Result {
  if (!isSubscribed) followRequests();
  dispatching = peer;
  try {
    return dispatch();
  } finally {
    dispatching = undefined;
  }
}

function followRequests(): void {
  isSubscribed = true;
  subscribe('undici:request:create', (message) => {
    if (dispatching !== undefined) peers.set((message as { request: object }).request, dispatching);
  });
  subscribe('undici:client:sendHeaders', (message) => {
    const { request, socket } = message as { request: object; socket?: { remoteAddress?: string } };
    const peer = peers.get(request);
    if (peer !== undefined) peer.address = socket?.remoteAddress;
  });
}
