import { PassThrough, Readable } from 'node:stream';
import type { FastifyInstance, FastifyRequest } from 'fastify';
import { type CheckListener, runCheck } from '../src/check/check.js';
import { CHECK_OPTIONS } from '../src/check/options.js';
import type { CheckedLink, Summary } from '../src/check/results.js';
import { drained } from '../src/runtime/abort.js';
import { addDocumentRoutes, type DocumentRoute } from './api/document-routes.js';
import { arrayOf, json, object, STRING } from './api/json-schema.js';
import { PROBLEM } from './api/problem.js';
import { CHECK_REPORT, CHECKED_LINK, EXAMPLE, EXAMPLE_LINK, jsonRequest, SUMMARY } from './api/records.js';
import { planOf } from './check-plan.js';
import { NDJSON } from './input/batch.js';
import { codedError, problemOf } from './problems.js';
import { boundsOf } from './request.js';

const LINKS_IN_A_CHUNK = 500;

const REPORT = json(
  `The report. With \`Accept: ${NDJSON}\` it streams: a line for each link as its verdict is known, then the summary.`,
  CHECK_REPORT,
  {
    summary: {
      total: 1,
      ok: 0,
      broken: 1,
      unknown: 0,
      skipped: 0,
      reasons: { 'upstream-status': 1 },
      pages: 1,
      complete: true,
      clean: false,
      shortfalls: [],
      warnings: [],
    },
    links: [
      {
        ...EXAMPLE_LINK,
        page: EXAMPLE.url,
        verdict: 'broken',
        reason: 'upstream-status',
        status: 404,
        finalUrl: EXAMPLE_LINK.url,
        redirects: [],
        permanent: false,
        fragment: null,
      },
    ],
  },
);
const LINE = {
  anyOf: [CHECKED_LINK, object({ summary: SUMMARY }), object({ error: PROBLEM })],
};

const ROUTE: DocumentRoute = {
  name: 'check',
  tag: 'Links',
  summary: 'Check the links of',
  options: CHECK_OPTIONS,
  streams: true,
  jsonBody: {
    ...jsonRequest(CHECK_OPTIONS, { urls: arrayOf(STRING) }),
    description: 'Either `urls`, or `html`, or only a `url` to fetch.',
    examples: [{ urls: [EXAMPLE_LINK.url] }],
  },
  responses: { 200: { ...REPORT, content: { ...REPORT.content, [NDJSON]: { schema: LINE } } } },
};

export function checkRoutes(app: FastifyInstance): void {
  addDocumentRoutes(app, ROUTE, async (request, reply): Promise<Readable> => {
    const { services } = request;
    const bounds = boundsOf(services, reply);
    const plan = await planOf(services, request, bounds);
    if (request.headers.accept?.includes(NDJSON)) {
      const lines = await asLines((listener) => runCheck(services, plan, listener), request, bounds.signal);
      reply.type(NDJSON).header('X-Accel-Buffering', 'no');
      return lines;
    }
    const links: CheckedLink[] = [];
    const onLink = (link: CheckedLink, index: number): void => {
      links[index] = link;
    };
    const summary = await runCheck(services, plan, { signal: bounds.signal, onLink, mostLinks: bounds.limits.links });
    reply.type('application/json; charset=utf-8');
    return Readable.from(asJson(summary, links.filter(Boolean)));
  });
}

/** A line for each link as its verdict is known, and then one for the summary. A failure before the first page rejects. */
function asLines(
  check: (listener: CheckListener) => Promise<Summary>,
  request: FastifyRequest,
  signal: AbortSignal,
): Promise<Readable> {
  const lines = new PassThrough({ highWaterMark: 256 * 1024 });
  const line = (value: object): string => `${JSON.stringify(value)}\n`;
  const ready = (): Promise<void> => drained(lines, signal);
  return new Promise((resolve, reject) => {
    let hasStarted = false;
    const start = (): void => {
      hasStarted = true;
      resolve(lines);
    };
    check({ signal, ready, onProgress: start, onLink: (link) => lines.writable && lines.write(line(link)) }).then(
      (summary) => resolve(lines.end(line({ summary }))),
      (error) => (hasStarted ? lines.end(line({ error: problemOf(codedError(error, request)) })) : reject(error)),
    );
  });
}

/** In pieces, because one JSON.stringify of a whole site would hold up every other request. */
function* asJson(summary: Summary, links: CheckedLink[]): Generator<string> {
  yield `{"summary":${JSON.stringify(summary)},"links":[`;
  for (let at = 0; at < links.length; at += LINKS_IN_A_CHUNK) {
    yield (at === 0 ? '' : ',') + JSON.stringify(links.slice(at, at + LINKS_IN_A_CHUNK)).slice(1, -1);
  }
  yield ']}';
}
