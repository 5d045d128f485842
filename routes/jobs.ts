import { Readable } from 'node:stream';
import type { FastifyInstance, FastifyReply, FastifyRequest, RouteShorthandOptions } from 'fastify';
import { AbsolutizeError } from '../src/errors.js';
import { type ReportEntry, type Result, type ResultLine, readSubmission } from '../src/jobs/job.js';
import type { Caller, JobAddress } from '../src/jobs/jobs.js';
import { Budget, type Limits } from '../src/limits.js';
import { readOption, readOptions } from '../src/option-table.js';
import { htmlReport } from '../src/report/html.js';
import { parseJsonBody } from '../src/runtime/pool/json-body.js';
import { type Services, UNTRUSTED } from '../src/services.js';
import { CANCEL_OPTIONS, FINDINGS_OPTIONS, JOB_SCHEMAS, LIST_OPTIONS, RESULTS_OPTIONS } from './api/job-schemas.js';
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
    return Readable.from(jsonLinesOf(results, (result) => lineOf(result, address)));
  });

  const sendFile =
    (which: 'file' | 'screenshot') =>
    async (request: FastifyRequest, reply: FastifyReply): Promise<Readable> => {
      const index = indexOf(request);
      const { name, contentType, size, handle } = await jobs.openFile(addressOf(request), index, which);
      reply.type(contentType).headers({ ...asDownload(`${index}-${name}`), 'Content-Length': size });
      return handle.createReadStream();
    };
  const ofOne = (schema: object): RouteShorthandOptions => ({ schema, exposeHeadRoute: false });
  app.get('/jobs/:id/results/:index', ofOne(JOB_SCHEMAS.file), sendFile('file'));
  app.get('/jobs/:id/results/:index/screenshot', ofOne(JOB_SCHEMAS.screenshot), sendFile('screenshot'));

  app.get('/jobs/:id/results/:index/findings', ofOne(JOB_SCHEMAS.findings), async (request, reply) => {
    const { format } = readOptions(FINDINGS_OPTIONS, queryOf(request));
    const index = indexOf(request);
    const findings = await jobs.findings(addressOf(request), index, boundsOf(services, reply).signal);
    if (format === 'ndjson') {
      reply.type(NDJSON).header('X-Accel-Buffering', 'no');
      return Readable.from(jsonLinesOf(findings));
    }
    const page = await reportPageOf(findings, settings.limits);
    reply.type('text/html; charset=utf-8').headers(asDownload(`${index}-report.html`));
    return Readable.from(page);
  });
}

function indexOf({ params }: FastifyRequest): number {
  return readOption('The index', INDEX, (params as { index: string }).index) as number;
}

function asDownload(name: string): Record<string, string> {
  return { ...SANDBOX_HEADERS, 'Content-Disposition': `attachment; filename="${name}"` };
}

async function* jsonLinesOf<Item>(
  batches: AsyncIterable<Item[]>,
  shape = (item: Item): unknown => item,
): AsyncGenerator<string> {
  // This sends the response's head, as the first line may be long in coming.
  yield '';
  for await (const items of batches) yield items.map((item) => `${JSON.stringify(shape(item))}\n`).join('');
}

/** The page holds every finding, so their number is limited as in a report of /check. */
async function reportPageOf(findings: AsyncIterable<ReportEntry[]>, limits: Limits): Promise<Iterable<string>> {
  const [report, budget] = [htmlReport(), new Budget(limits)];
  for await (const entries of findings) {
    for (const entry of entries) {
      if ('summary' in entry) return report.finish(entry.summary);
      budget.spend('links', 1);
      report.add(entry);
    }
  }
  throw new AbsolutizeError(
    'not-found',
    'This URL has no report: its task has failed, was cancelled, or starts again.',
  );
}

function lineOf(result: Result, { id }: JobAddress): ResultLine {
  const { index, url } = result;
  if ('error' in result) return { index, url, problem: problemOf(result.error) };
  const { summary, saved, screenshot } = result;
  const path = `/jobs/${id}/results/${index}`;
  return { index, url, summary, result: path, saved, screenshot: screenshot && `${path}/screenshot` };
}
