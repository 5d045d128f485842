import cors, { type FastifyCorsOptions } from '@fastify/cors';
import type { FastifyInstance, FastifyRequest } from 'fastify';
import { RESULT_HEADER_SCHEMAS } from '../document-headers.js';
import { isForwarded } from '../proxy/routing.js';

const EXPOSED = [
  ...Object.keys(RESULT_HEADER_SCHEMAS),
  'Absolutize-Failed',
  'Absolutize-Shortfalls',
  'Content-Disposition',
  'Location',
  'Proxy-Status',
  'Retry-After',
  'X-Request-Id',
];

export async function allowOrigins(app: FastifyInstance, origins: string[]): Promise<void> {
  if (origins.length === 0) return;
  const options: FastifyCorsOptions = {
    origin: origins,
    methods: ['GET', 'HEAD', 'POST', 'DELETE'],
    exposedHeaders: EXPOSED,
    maxAge: 600,
    strictPreflight: false,
  };
  // Through the forward proxy, CORS is between the client and the origin.
  await app.register(cors, {
    delegator: async (request: FastifyRequest) => (isForwarded(request) ? { origin: false } : options),
  });
}
