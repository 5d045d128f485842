import { Readable } from 'node:stream';
import type { FastifyInstance, FastifyRequest } from 'fastify';
import { AbsolutizeError } from '../src/errors.js';
import { type Result, readSubmission } from '../src/jobs/job.js';
import type { Caller, JobAddress } from '../src/jobs/jobs.js';
import { readOption, readOptions } from '../src/option-table.js';
import { parseJsonBody } from '../src/runtime/pool/json-body.js';
import { type Services, UNTRUSTED } from '../src/services.js';
import { CANCEL_OPTIONS, JOB_SCHEMAS, LIST_OPTIONS, RESULTS_OPTIONS } from './api/job-schemas.js';
import { SANDBOX_HEADERS } from './document-headers.js';
import { NDJSON } from './input/batch.js';
import { postedBytes } from './input/document.js';
import type { Keys } from './operations/keys.js';
import { problemOf } from './problems.js';
import { boundsOf, givenOf, postedType, queryOf } from './request.js';

const INDEX = { type: 'integer', default: 0, minimum: 0 } as const;

export function jobRoutes(app: FastifyInstance, services: Services, keys: Keys): void {
  const { jobs, settings } = services;
  const callerOf = (request: FastifyRequest): Caller => ({
    owners: keys.identify(request.headers.authorization, 'bearer') ?? [''],
    isPublicOnly: request.services !== services || undefined,
  });
  const addressOf = (request: FastifyRequest): JobAddress => ({
    ...callerOf(request),
    id: (request.params as JobAddress).id,
  });

  app.post('/jobs', { schema: JOB_SCHEMAS.submit }, async (request, reply) => {
    if (postedType(request) !== 'application/json')
      throw new AbsolutizeError(
        'unsupported-media-type',
        'A job is JSON, such as {"kind": "check", "urls": […]}. Send it as application/json (curl --json).',
      );
    const body = await postedBytes(request, boundsOf(services, reply));
    const { requestHeaders, ...fields } = parseJsonBody(body, settings.limits);
    const { headers = [] } = givenOf(request, requestHeaders);
    const submission = readSubmission({ ...queryOf(request), ...fields }, headers, settings.jobMaxUrls);
    const idempotencyKey = request.headers['idempotency-key']?.toString() || undefined;
    const job = await jobs.submit(submission, callerOf(request), idempotencyKey);
    reply.code(202).header('Location', `/jobs/${job.id}`);
    return job;
  });

  app.get('/jobs', { schema: JOB_SCHEMAS.list }, async (request) => {
    const caller = callerOf(request);
    if (caller.isPublicOnly) throw new AbsolutizeError('forbidden', `The list of jobs is withheld. ${UNTRUSTED}`);
    const options = readOptions(LIST_OPTIONS, queryOf(request));
    const { next, ...page } = await jobs.list(caller, options);
    return { ...page, next: next === undefined ? null : `/jobs?limit=${options.limit}&after=${next}` };
  });

  app.get('/jobs/:id', { schema: JOB_SCHEMAS.status }, (request) => jobs.status(addressOf(request)));

  app.delete('/jobs/:id', { schema: JOB_SCHEMAS.cancel }, (request) =>
    jobs.cancel(addressOf(request), readOptions(CANCEL_OPTIONS, queryOf(request))),
  );

  app.get('/jobs/:id/results', { schema: JOB_SCHEMAS.results }, async (request, reply) => {
    const address = addressOf(request);
    const { after } = readOptions(RESULTS_OPTIONS, queryOf(request));
    const results = await jobs.results(
      address,
      after ? (readOption('The option after', INDEX, after) as number) : undefined,
    );
    reply.type(NDJSON);
    return Readable.from(results).map((some: Result[]) => some.map((result) => lineOf(result, address)).join(''));
  });

  app.get('/jobs/:id/results/:index', { schema: JOB_SCHEMAS.file, exposeHeadRoute: false }, async (request, reply) => {
    const index = readOption('The index', INDEX, (request.params as { index: string }).index) as number;
    const { name, contentType, size, handle } = await jobs.openFile(addressOf(request), index);
    reply.type(contentType).headers({
      ...SANDBOX_HEADERS,
      'Content-Length': size,
      'Content-Disposition': `attachment; filename="${index}-${name}"`,
    });
    return handle.createReadStream();
  });
}

function lineOf(result: Result, { id }: JobAddress): string {
  const { index, url } = result;
  const outcome =
    'error' in result
      ? { problem: problemOf(result.error) }
      : { summary: result.summary, result: `/jobs/${id}/results/${index}` };
  return `${JSON.stringify({ index, url, ...outcome })}\n`;
}
