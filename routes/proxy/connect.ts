/** CONNECT: we answer the TLS handshake ourselves, and serve what comes through it as forward-proxy requests. */

import { randomUUID } from 'node:crypto';
import { readFile } from 'node:fs/promises';
import type { IncomingMessage } from 'node:http';
import type { Socket } from 'node:net';
import { TLSSocket } from 'node:tls';
import type { FastifyInstance } from 'fastify';
import { AbsolutizeError, type ErrorCode, messageOf, quote } from '../../src/errors.js';
import type { Impersonate } from '../../src/proxy/authority.js';
import type { Settings } from '../../src/runtime/settings.js';
import type { Access } from '../operations/access.js';
import type { NoteServed } from '../operations/logging.js';
import { responseFor } from '../problems.js';
import { writeProblem } from '../socket-problems.js';
import { statusOfFailure } from './proxy-status.js';
import { FORWARD_ROUTE, tunnels } from './routing.js';

const NOT_CONFIGURED =
  'This proxy reads HTTPS and never tunnels it. Run "absolutize ca", set ABSOLUTIZE_CA_CERT and ABSOLUTIZE_CA_KEY, and have the client trust the certificate.';

export function interceptConnect(
  app: FastifyInstance,
  settings: Settings,
  access: Access,
  noteServed: NoteServed,
): void {
  let impersonate: Impersonate | undefined;
  app.addHook('onReady', async () => {
    impersonate = await authorityOf(settings);
  });

  const intercept = async (request: IncomingMessage, socket: Socket, early: Buffer): Promise<void> => {
    await access.admitToProxy(request, socket.remoteAddress);
    if (impersonate === undefined) throw new AbsolutizeError('https-not-configured', NOT_CONFIGURED);
    const url = /^[^/\\?#@]+:\d+$/.test(request.url ?? '') ? URL.parse(`https://${request.url}`) : null;
    if (url === null)
      throw new AbsolutizeError('invalid-option', `CONNECT needs host:port, not ${quote(request.url ?? '')}.`);
    const secureContext = await impersonate(url.hostname.replace(/^\[|\]$/g, ''));
    if (socket.destroyed) return;
    socket.write('HTTP/1.1 200 Connection Established\r\n\r\n');
    socket.unshift(early);
    const secure = new TLSSocket(socket, { isServer: true, secureContext, ALPNProtocols: ['http/1.1'] });
    tunnels.set(secure, { origin: url.origin, opener: request });
    app.server.emit('connection', secure);
  };

  app.server.on('connect', (request: IncomingMessage, socket: Socket, early: Buffer) => {
    socket.on('error', () => socket.destroy());
    const started = performance.now();
    const log = app.log.child({ reqId: randomUUID() });
    const note = (status: number, code?: ErrorCode): void =>
      noteServed(log, started, { method: 'CONNECT', route: FORWARD_ROUTE, status, code });
    const refuse = (thrown: unknown): void => {
      if (!(thrown instanceof AbsolutizeError)) log.error({ err: thrown }, 'request failed');
      const error =
        thrown instanceof AbsolutizeError
          ? thrown
          : new AbsolutizeError('internal-error', 'No certificate could be made.');
      const { problem, headers } = responseFor(error, true);
      writeProblem(socket, problem, { ...headers, 'proxy-status': statusOfFailure(error) });
      note(problem.status, problem.code);
    };
    intercept(request, socket, early).then(() => note(200), refuse);
  });
}

async function authorityOf({ caCert, caKey }: Settings): Promise<Impersonate | undefined> {
  if (caCert === undefined && caKey === undefined) return undefined;
  try {
    if (caCert === undefined || caKey === undefined) throw new Error('both must be set');
    const { loadAuthority } = await import('../../src/proxy/authority.js');
    return await loadAuthority({ certificate: await readFile(caCert, 'utf8'), key: await readFile(caKey, 'utf8') });
  } catch (error) {
    throw new AbsolutizeError(
      'invalid-option',
      `ABSOLUTIZE_CA_CERT and ABSOLUTIZE_CA_KEY cannot be used: ${messageOf(error)}.`,
    );
  }
}
