import type { FastifyInstance } from 'fastify';
import { RedisStore } from '../../src/runtime/store/redis-store.js';
import type { Services } from '../../src/services.js';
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

export function healthRoutes(app: FastifyInstance, { jobs, store }: Services, requireMore?: () => void): void {
  app.get('/healthz', { schema }, async () => ({ status: 'ok' }));
  app.get('/readyz', { schema: READY_SCHEMA }, async () => {
    await jobs.requireReady();
    if (store instanceof RedisStore) await store.requireAccess();
    requireMore?.();
    return { status: 'ok' };
  });
}
