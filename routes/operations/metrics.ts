import type { FastifyInstance } from 'fastify';
import { Counter, collectDefaultMetrics, Gauge, Histogram, Registry } from '../../src/embedded/prom-client.js';
import type { Backlog, Jobs } from '../../src/jobs/jobs.js';
import { RedisStore } from '../../src/runtime/store/redis-store.js';
import type { Services } from '../../src/services.js';
import { problems } from '../api/problem.js';
import type { Served } from './logging.js';

const COMMON_METHODS = new Set(['GET', 'HEAD', 'POST', 'CONNECT']);
/** Through the proxy, an origin can answer with any status. */
const COMMON_STATUSES = new Set([
  200, 202, 206, 400, 401, 403, 404, 407, 413, 415, 422, 429, 499, 500, 501, 502, 503, 504,
]);

let ofProcess: Registry | undefined;

/** Every label takes its values from a fixed set. */
export class Metrics {
  private readonly registry = new Registry();
  private readonly requests = new Counter({
    name: 'absolutize_requests_total',
    help: 'Requests, by route, method and status.',
    labelNames: ['route', 'method', 'status'],
    registers: [this.registry],
  });
  private readonly problems = new Counter({
    name: 'absolutize_problems_total',
    help: 'Problem documents, by code.',
    labelNames: ['code'],
    registers: [this.registry],
  });
  private readonly durations = new Histogram({
    name: 'absolutize_request_duration_seconds',
    help: 'Time from the head of a request to the end of its response.',
    labelNames: ['route'],
    buckets: [0.001, 0.005, 0.025, 0.1, 0.5, 2.5, 10, 60],
    registers: [this.registry],
  });

  private backlog: Backlog = { jobs: 0, tasks: 0, seconds: 0 };
  private readonly jobs: Jobs;

  constructor({ pool, bytes, store, jobs }: Services, countConnections: () => number) {
    this.jobs = jobs;
    this.gauge('absolutize_jobs_unfinished', 'Jobs that are queued or running.', () => this.backlog.jobs);
    this.gauge('absolutize_jobs_queue_depth', 'URLs of those jobs that have no result yet.', () => this.backlog.tasks);
    this.gauge('absolutize_jobs_queue_age_seconds', 'The age of the oldest of those jobs.', () => this.backlog.seconds);
    this.gauge('absolutize_tasks_running', 'Tasks at work in this process.', () => jobs.taskCounts.running);
    const tasks: Counter = new Counter({
      name: 'absolutize_tasks_total',
      help: 'Tasks that have got their result in this process, by outcome.',
      labelNames: ['outcome'],
      registers: [this.registry],
      collect() {
        tasks.reset();
        for (const outcome of ['done', 'failed'] as const) tasks.inc({ outcome }, jobs.taskCounts[outcome]);
      },
    });
    this.gauge('absolutize_pool_jobs', 'Documents on a worker or waiting for one.', () => pool.pending);
    this.gauge('absolutize_bytes_in_flight', 'Bytes of documents that requests hold.', () => bytes.held);
    this.gauge('absolutize_connections', 'Open connections from clients.', countConnections);
    if (store instanceof RedisStore)
      this.gauge('absolutize_redis_up', '1 while Redis answers.', () => Number(store.isUp));
  }

  observe({ route, method, status, code, ms }: Served): void {
    const statusLabel = COMMON_STATUSES.has(status) ? String(status) : `${Math.floor(status / 100)}xx`;
    this.requests.inc({ route, method: COMMON_METHODS.has(method) ? method : 'other', status: statusLabel });
    this.durations.observe({ route }, ms / 1000);
    if (code !== undefined) this.problems.inc({ code });
  }

  serve(app: FastifyInstance): void {
    const response = {
      200: { description: 'The Prometheus text format.', content: { 'text/plain': { schema: { type: 'string' } } } },
      ...problems(),
    };
    app.get(
      '/metrics',
      { schema: { operationId: 'metrics', tags: ['Operations'], summary: 'Prometheus metrics', response } },
      async (_request, reply) => {
        if (ofProcess === undefined) {
          ofProcess = new Registry();
          collectDefaultMetrics({ register: ofProcess });
        }
        this.backlog = await this.jobs.backlog();
        reply.type(this.registry.contentType);
        return `${await this.registry.metrics()}\n${await ofProcess.metrics()}`;
      },
    );
  }

  private gauge(name: string, help: string, read: () => number): void {
    const gauge: Gauge = new Gauge({ name, help, registers: [this.registry], collect: () => gauge.set(read()) });
  }
}
