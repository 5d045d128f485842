/**
 * The life of clients' connections: time-outs for slow clients, and draining at shutdown.
 * Node's own idea of an idle connection fails both ways: it waits for one that never sent a request, and it cuts
 * off a response that has ended but is still on its way.
 */

import type { IncomingMessage, ServerResponse } from 'node:http';
import { Socket } from 'node:net';
import type { FastifyInstance } from 'fastify';
import type { Settings } from '../../src/runtime/settings.js';
import { tunnels } from '../proxy/routing.js';
import { ServiceRequest } from '../proxy/websocket.js';
import { answerTooSlow } from '../socket-problems.js';

/** A whole request may take this many times as long as its head or a silence. */
const WHOLE_REQUEST_FACTOR = 4;

/** Through the forward proxy, a browser sends all of a site's cookies. Node's limit is 16 KiB. */
const MOST_REQUEST_HEAD_BYTES = 96 * 1024;

export function wholeRequestMs({ clientTimeoutMs }: Settings): number {
  return Math.min(WHOLE_REQUEST_FACTOR * clientTimeoutMs, 2 ** 31 - 1);
}

export function connectionOptions(settings: Settings): {
  requestTimeout: number;
  connectionTimeout: number;
  http: object;
} {
  const { clientTimeoutMs } = settings;
  const requestTimeout = wholeRequestMs(settings);
  const http = {
    IncomingMessage: ServiceRequest,
    maxHeaderSize: MOST_REQUEST_HEAD_BYTES,
    requestTimeout,
    headersTimeout: clientTimeoutMs,
    connectionsCheckingInterval: Math.min(clientTimeoutMs, 1000),
  };
  return { requestTimeout, connectionTimeout: clientTimeoutMs, http };
}

/** Returns a function that counts the open connections. */
export function manageConnections(app: FastifyInstance, { shutdownTimeoutMs }: Settings): () => number {
  const { server } = app;
  /** Each open connection, with the responses that it still owes. */
  const open = new Map<Socket, Set<ServerResponse>>();
  let isDraining = false;

  server.on('connection', (socket: Socket) => {
    open.set(socket, new Set());
    socket.once('close', () => {
      // Node emits no 'close' on a pipelined response that is still queued, so its work would never be stopped.
      for (const response of open.get(socket) ?? []) if (response.socket === null) response.destroy().emit('close');
      open.delete(socket);
    });
    // The stream inside a tunnel arrives as a new connection, which is tracked in place of the outer socket.
    const outer = tunnels.get(socket)?.opener.socket;
    if (outer !== undefined && outer !== socket) open.delete(outer);
  });
  server.prependListener('request', (request: IncomingMessage, response: ServerResponse) => {
    const { socket } = request;
    lingerFor(request);
    const owed = open.get(socket)?.add(response);
    if (isDraining) response.shouldKeepAlive = false;
    response.on('close', () => {
      owed?.delete(response);
      if (isDraining && owed?.size === 0) socket.destroySoon();
    });
  });

  // An idle socket is the client's fault only if the client has yet to send a whole request, or is not reading.
  server.on('timeout', (socket: Socket) => {
    const [response] = open.get(socket) ?? [];
    if (response === undefined || socket.writableLength > 0) socket.destroy();
    else if (!response.req.complete) answerTooSlow(socket);
  });

  server.closeIdleConnections = () => {
    for (const [socket, owed] of open) if (owed.size === 0) socket.destroy();
  };
  app.addHook('preClose', async () => {
    isDraining = true;
    for (const owed of open.values()) for (const response of owed) response.shouldKeepAlive = false;
    const cutOff = setTimeout(() => {
      app.log.warn(`cutting off ${open.size} connections after ABSOLUTIZE_SHUTDOWN_TIMEOUT_MS`);
      for (const socket of open.keys()) socket.destroy();
    }, shutdownTimeoutMs).unref();
    server.once('close', () => clearTimeout(cutOff));
  });
  return () => open.size;
}

/**
 * A response may come before its request has ended, as a refusal does. Closing the connection then resets it, and a
 * client that reads only once it has sent everything, as Python's does, would lose the response. So the rest of the
 * request is read first, within the time-outs above. https://www.rfc-editor.org/rfc/rfc9112#section-9.6
 */
function lingerFor(request: IncomingMessage): void {
  const { socket } = request;
  const close = (): void => Socket.prototype.destroySoon.call(socket);
  const closeOnceRead = (): void => {
    if (request.complete || request.destroyed) close();
    else request.once('end', close).resume();
  };
  // Named first: V8 allocates a function literal that is assigned straight to a property in the old generation, where
  // it would keep each request alive.
  socket.destroySoon = closeOnceRead;
}
