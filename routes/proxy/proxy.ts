/** The routes of both forms of the proxy. */

import { METHODS } from 'node:http';
import { pipeline, Readable } from 'node:stream';
import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify';
import { flatHeaders, type HeaderList, headerList, withoutHeaders } from '../../src/fetch/headers.js';
import { relayForward } from '../../src/proxy/forward.js';
import { relayAsGateway } from '../../src/proxy/gateway.js';
import { headerOf, PROXY_OPTIONS } from '../../src/proxy/options.js';
import { statusOfFailure, statusOfRelayed } from '../../src/proxy/proxy-status.js';
import type { Relayed } from '../../src/proxy/relay.js';
import { type ProxyRequest, type ProxyTarget, parseGatewayTarget, parseTarget } from '../../src/proxy/target.js';
import { loopError } from '../../src/proxy/upstream.js';
import type { Services } from '../../src/services.js';
import { BYTES, object, optionSchemas, STRING } from '../api/json-schema.js';
import { PROBLEM } from '../api/problem.js';
import { RESULT_HEADER_SCHEMAS, resultHeaders, SANDBOX_HEADERS } from '../document-headers.js';
import type { Keys } from '../operations/keys.js';
import { codedError, notFound, PROBLEM_TYPE, sendProblem } from '../problems.js';
import { boundsOf } from '../request.js';
import { FORWARD_ROUTE, forwardTargetOf, GATEWAY_PREFIX, tunnels } from './routing.js';

const FORWARDED_METHODS = METHODS.filter((method) => method !== 'CONNECT');

const GATEWAY_SCHEMA = {
  operationId: 'proxy',
  tags: ['Saving'],
  summary: 'Fetch anything, and absolutize it if it is a document',
  description: 'The URL follows `/proxy/` as it is, or percent-encoded as a whole. Options are request headers.',
  params: object({ url: { ...STRING, examples: ['https://example.org/'] } }),
  headers: {
    type: 'object',
    properties: Object.fromEntries(
      Object.entries(optionSchemas(PROXY_OPTIONS, 'text')).map(([name, schema]) => [headerOf(name), schema]),
    ),
  },
  response: {
    default: {
      description:
        "The origin's status and body. If `Proxy-Status` has an `error`, it is the proxy's own problem document instead.",
      headers: { ...RESULT_HEADER_SCHEMAS, 'Proxy-Status': STRING },
      content: {
        '*/*': { schema: BYTES },
        [PROBLEM_TYPE]: { schema: PROBLEM },
      },
    },
  },
};

/** Refuses the proxy's own requests on every route. The Via header in the refusal lets the sender detect the loop. */
export function refuseLoops(app: FastifyInstance, { upstream }: Services): void {
  app.addHook('onRequest', (request, reply, done) => {
    if (!upstream.isLoop(request.headers.via)) return done();
    reply.header('via', upstream.via);
    done(loopError());
  });
}

export function proxyRoutes(app: FastifyInstance, services: Services, keys: Keys): void {
  for (const method of FORWARDED_METHODS) if (!app.supportedMethods.includes(method)) app.addHttpMethod(method);

  app.get(`${GATEWAY_PREFIX}:url`, { schema: GATEWAY_SCHEMA, errorHandler }, async (request, reply) => {
    const target = parseGatewayTarget(request.originalUrl.slice(GATEWAY_PREFIX.length));
    const relayed = await relayAsGateway(request.services, proxyRequest(request, target), boundsOf(services, reply));
    respond(reply.headers(SANDBOX_HEADERS), relayed);
  });

  app.route({
    method: FORWARDED_METHODS,
    url: FORWARD_ROUTE,
    errorHandler,
    // Runs as a hook, because fastify validates Content-Type before a handler, and only the origin should do that.
    async preParsing(request, reply) {
      const { raw, headers } = request;
      const written = forwardTargetOf(raw, request.originalUrl);
      if (written === undefined) throw notFound(request);
      const hasBody = headers['transfer-encoding'] !== undefined || Number(headers['content-length']) > 0;
      // The client's connection must outlive a failed upload, to carry the error.
      const body = hasBody ? raw.iterator({ destroyOnReturn: false }) : undefined;
      const sent = proxyRequest(request, parseTarget(written));
      sent.headers = keys.withoutOwnKey(sent.headers);
      const relayed = await relayForward(services, { body, ...sent }, boundsOf(services, reply));
      respond(reply.header('via', '1.1 absolutize'), relayed);
    },
    handler() {},
  });
}

function proxyRequest({ method, raw }: FastifyRequest, target: ProxyTarget): ProxyRequest {
  return { method, headers: headerList(raw.rawHeaders), ...target };
}

function errorHandler(thrown: unknown, request: FastifyRequest, reply: FastifyReply): void {
  const error = codedError(thrown, request);
  sendProblem(error, request, reply.header('proxy-status', statusOfFailure(error)));
}

/** Writes the response itself, so that the origin's headers keep their order, spelling and number. */
function respond(reply: FastifyReply, { status, statusText, headers, body, result, isOwn }: Relayed): void {
  const { raw } = reply;
  const own = [...Object.entries(reply.getHeaders()), ...Object.entries(result ? resultHeaders(result) : {})];
  const all: HeaderList = [
    ...withoutHeaders(headers, (name) => name === 'content-length'),
    ...own.map(([name, value]): HeaderList[number] => [name, String(value)]),
    ['Proxy-Status', isOwn ? 'absolutize' : statusOfRelayed(status)],
    // Node garbles a Content-Disposition that comes after the Content-Length.
    ...withoutHeaders(headers, (name) => name !== 'content-length'),
  ];
  try {
    raw.writeHead(status, statusText.replace(/[^ -~]/g, ''), flatHeaders(all));
  } catch (error) {
    if (body instanceof Readable) body.destroy();
    throw error;
  }
  reply.hijack();
  if (body instanceof Readable) {
    // The head goes out at once, even if the body is slow to start.
    if (body.readableLength === 0) raw.write(Buffer.alloc(0));
    // If either side fails, the other is closed, so a client never takes a truncated body for a complete one. In
    // HTTP/1.0 a normal close marks the end of the body, so a failure needs a TCP reset.
    if (raw.req.httpVersion === '1.0' && !tunnels.has(raw.req.socket))
      body.once('error', () => raw.socket?.resetAndDestroy());
    pipeline(body, raw, () => {});
  } else {
    raw.end(body ?? undefined);
  }
}
