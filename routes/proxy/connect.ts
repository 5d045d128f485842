/**
 * CONNECT: what comes through the tunnel is served as forward-proxy requests, after a TLS handshake that we answer
 * ourselves. Browsers also open a tunnel for a ws: URL, and speak plain HTTP in it.
 */

import { readFile } from 'node:fs/promises';
import { TLSSocket } from 'node:tls';
import type { FastifyInstance } from 'fastify';
import { AbsolutizeError, messageOf, quote } from '../../src/errors.js';
import type { Impersonate } from '../../src/fetch/authority.js';
import { firstByteOf, TLS_HANDSHAKE } from '../../src/fetch/connection/tunnel-start.js';
import type { Settings } from '../../src/runtime/settings.js';
import type { Services } from '../../src/services.js';
import { hostOf } from '../../src/url/http-url.js';
import type { Access } from '../operations/access.js';
import type { RequestLogger } from '../operations/logging.js';
import { serveRaw } from './raw-requests.js';
import { tunnels } from './routing.js';

const NOT_CONFIGURED =
  'This proxy reads HTTPS and never tunnels it. Run "absolutize ca", set ABSOLUTIZE_CA_CERT and ABSOLUTIZE_CA_KEY, and have the client trust the certificate.';

export function interceptConnect(
  app: FastifyInstance,
  { settings, fetcher }: Services,
  access: Access,
  logRequest: RequestLogger,
): void {
  let impersonate: Impersonate | undefined;
  app.addHook('onReady', async () => {
    impersonate = await authorityOf(settings);
  });

  /** Without a CA, a TLS client must be refused before the tunnel opens, as no error can be sent inside it. */
  const mayBePlain = async (url: URL): Promise<boolean> =>
    url.port === '80' || (url.port !== '' && (await fetcher.connector.speaksPlainly(url).catch(() => false)));

  serveRaw(app, 'connect', logRequest, async (request, socket) => {
    await access.admitToProxy(request, socket.remoteAddress);
    const url = /^[^/\\?#@]+:\d+$/.test(request.url ?? '') ? URL.parse(`https://${request.url}`) : null;
    if (url === null)
      throw new AbsolutizeError('invalid-option', `CONNECT needs host:port, not ${quote(request.url ?? '')}.`);
    if (impersonate === undefined && !(await mayBePlain(url)))
      throw new AbsolutizeError('https-not-configured', NOT_CONFIGURED);
    const secureContext = await impersonate?.(hostOf(url));
    if (socket.destroyed) return 499;
    socket.write('HTTP/1.1 200 Connection Established\r\n\r\n');

    const first = await firstByteOf(socket, settings.clientTimeoutMs);
    const isTls = first === TLS_HANDSHAKE;
    if (first === undefined || (isTls && secureContext === undefined)) {
      socket.destroy();
      return 499;
    }
    const inner = isTls
      ? new TLSSocket(socket, { isServer: true, secureContext, ALPNProtocols: ['http/1.1'] })
      : socket;
    tunnels.set(inner, { origin: isTls ? url.origin : new URL(`http://${request.url}`).origin, opener: request });
    app.server.emit('connection', inner);
    return 200;
  });
}

async function authorityOf({ caCert, caKey }: Settings): Promise<Impersonate | undefined> {
  if (caCert === undefined && caKey === undefined) return undefined;
  try {
    if (caCert === undefined || caKey === undefined) throw new Error('both must be set');
    const { loadAuthority } = await import('../../src/fetch/authority.js');
    return await loadAuthority({ certificate: await readFile(caCert, 'utf8'), key: await readFile(caKey, 'utf8') });
  } catch (error) {
    throw new AbsolutizeError(
      'invalid-option',
      `ABSOLUTIZE_CA_CERT and ABSOLUTIZE_CA_KEY cannot be used: ${messageOf(error)}.`,
    );
  }
}
