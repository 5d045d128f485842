/** Logs name the route and never the URL, so that no query string, login or key can get into them. */
import { randomUUID } from 'node:crypto';
import type { IncomingMessage } from 'node:http';
import type { Writable } from 'node:stream';
import { type FastifyBaseLogger, type FastifyInstance, type FastifyServerOptions, LogController } from 'fastify';
import type { ErrorCode } from '../../src/errors.js';
import type { Settings } from '../../src/runtime/settings.js';
import { isForwarded } from '../proxy/routing.js';

/** A request that has ended. The status is 499 if its response was not completed. */
export interface Served {
  method: string;
  route: string;
  status: number;
  code?: ErrorCode;
  ms: number;
}

export function loggingOptions(
  { logLevel }: Settings,
  stream?: Writable,
): Pick<FastifyServerOptions, 'logger' | 'logController' | 'genReqId'> {
  const serializers = { req: ({ method }: { method?: string }) => ({ method }) };
  return {
    logger: { level: logLevel, serializers, stream },
    logController: new LogController({ disableRequestLogging: true }),
    genReqId: requestId,
  };
}

/** A load balancer's id is kept, so that its log and ours can be joined. */
function requestId({ headers }: IncomingMessage): string {
  const given = String(headers['x-request-id'] ?? '');
  return /^[\w-]{1,64}$/.test(given) ? given : randomUUID();
}

/** Logs a finished request, and counts it in the metrics. */
export type RequestLogger = (log: FastifyBaseLogger, started: number, outcome: Omit<Served, 'ms'>) => void;

export function requestLogger(observe: (served: Served) => void): RequestLogger {
  return (log, started, { method, route, status, code }) => {
    const served = { method, route, status, code, ms: Math.round((performance.now() - started) * 10) / 10 };
    log[route === '/healthz' || route === '/readyz' ? 'debug' : 'info'](served, 'request');
    observe(served);
  };
}

export function logRequests(app: FastifyInstance, note: RequestLogger): void {
  app.decorateReply('problemCode', undefined);
  app.addHook('onRequest', (request, reply, done) => {
    const started = performance.now();
    if (!isForwarded(request)) reply.header('x-request-id', request.id);
    // Not onResponse, which is skipped when the client leaves.
    reply.raw.on('close', () => {
      const status = reply.raw.writableFinished ? reply.raw.statusCode : 499;
      const route = request.routeOptions.url ?? 'unknown';
      note(request.log, started, { method: request.method, route, status, code: reply.problemCode });
    });
    done();
  });
}
