/** Problem documents on a bare socket, where there is no request that fastify could route. */
import type { IncomingMessage } from 'node:http';
import type { Duplex } from 'node:stream';
import { AbsolutizeError } from '../src/errors.js';
import { headerLines } from '../src/fetch/headers.js';
import { PROBLEM_TYPE, type Problem, problemOf } from './problems.js';

export function writeProblem(socket: Duplex, problem: Problem, headers: Record<string, string> = {}): void {
  const { _httpMessage: response } = socket as { _httpMessage?: { headersSent: boolean } };
  if (!socket.writable || response?.headersSent) {
    socket.destroy();
    return;
  }
  // A tunnel whose handshake never ends would hold the answer back for ever.
  setTimeout(() => socket.destroy(), 1000).unref();
  const body = JSON.stringify(problem);
  const fields = {
    'content-type': PROBLEM_TYPE,
    'content-length': String(Buffer.byteLength(body)),
    connection: 'close',
    ...headers,
  };
  const head = headerLines(Object.entries(fields));
  socket.end(`HTTP/1.1 ${problem.status} ${problem.title}\r\n${head}\r\n${body}`, () => socket.destroy());
}

export function answerTooSlow(socket: Duplex): void {
  const message = 'The request came too slowly. To wait longer, raise ABSOLUTIZE_CLIENT_TIMEOUT_MS.';
  writeProblem(socket, problemOf(new AbsolutizeError('invalid-body', message), 408));
}

/** Connections whose current request is exempt from the time-out for a whole request. */
const withoutRequestTimeout = new WeakSet<Duplex>();

/** The caller must time each part of the request itself. The idle time-out still applies. */
export function liftRequestTimeout(request: IncomingMessage): void {
  const { socket } = request;
  if (request.complete) return;
  withoutRequestTimeout.add(socket);
  request.once('end', () => withoutRequestTimeout.delete(socket));
}

/** For requests that Node could not parse, or that came too slowly. */
export function answerClientError(error: NodeJS.ErrnoException, socket: Duplex): void {
  if (error.code === 'ERR_HTTP_REQUEST_TIMEOUT') {
    if (!withoutRequestTimeout.has(socket)) answerTooSlow(socket);
  } else if (!error.code?.startsWith('HPE_')) {
    socket.destroy();
  } else if (error.code === 'HPE_HEADER_OVERFLOW') {
    const message = 'The URL and headers are too long. Send long options in a JSON body.';
    writeProblem(socket, problemOf(new AbsolutizeError('limit-exceeded', message), 431));
  } else {
    const message = `The request is not valid HTTP (${error.code}). Percent-encode spaces and non-ASCII text in its URL.`;
    writeProblem(socket, problemOf(new AbsolutizeError('invalid-body', message)));
  }
}
