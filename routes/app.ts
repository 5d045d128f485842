import type { Writable } from 'node:stream';
import fastify, { type FastifyInstance } from 'fastify';
import type { Settings } from '../src/runtime/settings.js';
import { Services } from '../src/services.js';
import { absolutizeRoutes } from './absolutize.js';
import { describeApi } from './api/reference.js';
import { archiveRoutes } from './archive.js';
import { checkRoutes } from './check.js';
import { jobRoutes } from './jobs.js';
import { linksRoutes } from './links.js';
import { Access } from './operations/access.js';
import { connectionOptions, manageConnections } from './operations/connections.js';
import { allowOrigins } from './operations/cors.js';
import { healthRoutes } from './operations/health.js';
import { Keys } from './operations/keys.js';
import { loggingOptions, logRequests, requestLogger } from './operations/logging.js';
import { Metrics } from './operations/metrics.js';
import { withholdFromStrangers } from './operations/trust.js';
import { playgroundRoutes } from './playground/playground.js';
import { notFound, sendProblem } from './problems.js';
import { interceptConnect } from './proxy/connect.js';
import { proxyRoutes, refuseLoops } from './proxy/proxy.js';
import { rewriteUrl } from './proxy/routing.js';
import { relayWebSockets } from './proxy/websocket.js';
import { resolveRoutes } from './resolve.js';
import { answerClientError } from './socket-problems.js';

/** Builds the service. Nothing is opened until it is made ready or listens. It logs to standard output, or to `log`. */
export async function buildApp(settings: Settings, log?: Writable): Promise<FastifyInstance> {
  const app = fastify({
    ...loggingOptions(settings, log),
    ...connectionOptions(settings),
    trustProxy: settings.trustedProxies.length > 0 && settings.trustedProxies,
    rewriteUrl,
    // Recovering a large WARC file may take longer than fastify would wait.
    pluginTimeout: 0,
    return503OnClosing: false,
    forceCloseConnections: 'idle',
    frameworkErrors: sendProblem,
    clientErrorHandler: answerClientError,
  });
  const keys = await Keys.read(settings);
  const services = new Services(settings, { log: app.log });
  app.addHook('onReady', () => services.start());
  app.addHook('onClose', () => services.close());

  // Handlers read bodies themselves, within the limits.
  app.removeAllContentTypeParsers();
  app.addContentTypeParser('*', (_request, _body, done) => done(null));
  app.setErrorHandler(sendProblem);
  app.setNotFoundHandler((request) => Promise.reject(notFound(request)));

  // What every request passes, in this order.
  const metrics = new Metrics(services, manageConnections(app, settings));
  // Tasks and requests have the same time to finish, side by side. The port stays open until the tasks have ended.
  app.addHook('preClose', () => services.jobs.close().catch(() => {}));
  const access = new Access(services, keys);
  const logRequest = requestLogger((served) => metrics.observe(served));
  logRequests(app, logRequest);
  refuseLoops(app, services);
  await allowOrigins(app, settings.corsOrigins);
  access.guard(app);
  withholdFromStrangers(app, services, keys.areRequired);

  await describeApi(app);
  absolutizeRoutes(app);
  resolveRoutes(app);
  linksRoutes(app);
  checkRoutes(app);
  archiveRoutes(app);
  jobRoutes(app, services, keys);
  proxyRoutes(app, services, keys);
  interceptConnect(app, services, access, logRequest);
  relayWebSockets(app, services, access, logRequest);
  playgroundRoutes(app);
  healthRoutes(app, services);
  metrics.serve(app);
  return app;
}
