import type { FastifyInstance } from 'fastify';
import { json, object } from '../api/json-schema.js';
import { problems } from '../api/problem.js';

const schema = {
  operationId: 'health',
  tags: ['Operations'],
  summary: 'Whether the service is up',
  security: [],
  response: { 200: json('It is.', object({ status: { type: 'string', enum: ['ok'] } }), { status: 'ok' }) },
};

const READY_SCHEMA = {
  ...schema,
  operationId: 'ready',
  summary: 'Whether the process takes work',
  response: { ...schema.response, 503: problems('overloaded', 'storage-unavailable')[503] },
};

export function healthRoutes(app: FastifyInstance, requireReady: () => Promise<void>): void {
  app.get('/healthz', { schema }, async () => ({ status: 'ok' }));
  app.get('/readyz', { schema: READY_SCHEMA }, () => requireReady().then(() => ({ status: 'ok' })));
}
