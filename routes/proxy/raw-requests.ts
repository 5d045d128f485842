/** Requests that take over their connection, and so never reach fastify: CONNECT, and the upgrade to a WebSocket. */

import { randomUUID } from 'node:crypto';
import type { IncomingMessage } from 'node:http';
import type { Socket } from 'node:net';
import type { FastifyInstance } from 'fastify';
import { AbsolutizeError, type ErrorCode } from '../../src/errors.js';
import { statusOfFailure } from '../../src/proxy/proxy-status.js';
import type { RequestLogger } from '../operations/logging.js';
import { responseFor } from '../problems.js';
import { writeProblem } from '../socket-problems.js';
import { FORWARD_ROUTE } from './routing.js';

/** `handle` returns the status that it answered with. If it throws, the client gets a problem document. */
export function serveRaw(
  app: FastifyInstance,
  event: 'connect' | 'upgrade',
  logRequest: RequestLogger,
  handle: (request: IncomingMessage, socket: Socket) => Promise<number>,
): void {
  app.server.on(event, (request: IncomingMessage, socket: Socket, early: Buffer) => {
    socket.on('error', () => socket.destroy());
    if (early.length > 0) socket.unshift(early);
    const started = performance.now();
    const log = app.log.child({ reqId: randomUUID() });
    const note = (status: number, code?: ErrorCode): void =>
      logRequest(log, started, { method: request.method ?? '', route: FORWARD_ROUTE, status, code });
    const refuse = (thrown: unknown): void => {
      if (socket.destroyed) {
        note(499);
        return;
      }
      if (!(thrown instanceof AbsolutizeError)) log.error({ err: thrown }, 'request failed');
      const error =
        thrown instanceof AbsolutizeError
          ? thrown
          : new AbsolutizeError('internal-error', 'The proxy failed. Its log has the cause.');
      const { problem, headers } = responseFor(error, true);
      writeProblem(socket, problem, { ...headers, 'proxy-status': statusOfFailure(error) });
      note(problem.status, problem.code);
    };
    handle(request, socket).then((status) => note(status), refuse);
  });
}
