/** What a worker serves: its health and its metrics. */

import fastify, { type FastifyInstance } from 'fastify';
import { AbsolutizeError } from '../src/errors.js';
import { RedisStore } from '../src/runtime/store/redis-store.js';
import type { Services } from '../src/services.js';
import { Access } from './operations/access.js';
import { healthRoutes } from './operations/health.js';
import { Keys } from './operations/keys.js';
import { Metrics } from './operations/metrics.js';
import { sendProblem } from './problems.js';

export async function buildWorkerApp(services: Services): Promise<FastifyInstance> {
  const { store, settings } = services;
  const app = fastify({ forceCloseConnections: true, requestTimeout: settings.clientTimeoutMs });
  // The schemas describe the service's routes. They are not enforced.
  app.setSerializerCompiler(() => (value) => JSON.stringify(value));
  app.setErrorHandler(sendProblem);
  app.setNotFoundHandler(() => {
    throw new AbsolutizeError('not-found', 'A worker serves only /healthz, /readyz and /metrics.');
  });
  new Access(services, await Keys.read(settings)).guard(app);
  healthRoutes(app, services, () => {
    if (store instanceof RedisStore && !store.isUp)
      throw new AbsolutizeError('storage-unavailable', 'Redis does not answer, so no task comes.');
  });
  new Metrics(services, () => 0).serve(app);
  return app;
}
