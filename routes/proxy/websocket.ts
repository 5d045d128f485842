import { IncomingMessage } from 'node:http';
import type { FastifyInstance } from 'fastify';
import { headerList } from '../../src/fetch/headers.js';
import { parseTarget } from '../../src/proxy/target.js';
import { relayWebSocket, type WebSocketTools } from '../../src/proxy/websocket.js';
import type { Access } from '../operations/access.js';
import type { RequestLogger } from '../operations/logging.js';
import { serveRaw } from './raw-requests.js';
import { forwardTargetOf } from './routing.js';

/**
 * Once a server listens for upgrades, Node hands it every request that offers one, such as a Java client's offer of
 * HTTP/2. With this class, only a WebSocket through the forward proxy counts, and the rest are routed as usual.
 */
export class ServiceRequest extends IncomingMessage {
  private offersUpgrade = false;

  set upgrade(value: boolean) {
    this.offersUpgrade = value;
  }

  get upgrade(): boolean {
    if (!this.offersUpgrade || this.method === 'CONNECT') return this.offersUpgrade;
    const isWebSocket = this.method === 'GET' && this.headers.upgrade?.toLowerCase() === 'websocket';
    return isWebSocket && forwardTargetOf(this, this.url ?? '') !== undefined;
  }
}

export function relayWebSockets(
  app: FastifyInstance,
  tools: WebSocketTools,
  access: Access,
  logRequest: RequestLogger,
): void {
  serveRaw(app, 'upgrade', logRequest, async (request, socket) => {
    await access.admitToProxy(request, socket.remoteAddress);
    const target = parseTarget((forwardTargetOf(request, request.url ?? '') ?? '').replace(/^ws/i, 'http'));
    const headers = access.keys.withoutOwnKey(headerList(request.rawHeaders));
    // A WebSocket may be silent for as long as it likes. The system still notices a peer that has gone.
    socket.setTimeout(0).setKeepAlive(true, 60_000);
    return relayWebSocket(tools, { ...target, method: 'GET', headers }, socket);
  });
}
