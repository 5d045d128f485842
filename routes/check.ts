import { once } from 'node:events';
import { PassThrough, Readable } from 'node:stream';
import type { FastifyInstance, FastifyRequest } from 'fastify';
import { Check } from '../src/check/check.js';
import { CHECK_OPTIONS } from '../src/check/options.js';
import { listPage, type Page, readPage, requireCheckable } from '../src/check/page.js';
import type { CheckedLink, Summary } from '../src/check/results.js';
import { AbsolutizeError } from '../src/errors.js';
import { readOptions } from '../src/option-table.js';
import { htmlField, parseJsonBody } from '../src/runtime/pool/json-body.js';
import type { Services } from '../src/services.js';
import { addDocumentRoutes, type DocumentRoute } from './api/document-routes.js';
import { arrayOf, json, object, optionSchemas, STRING } from './api/json-schema.js';
import { problemSchema } from './api/problem.js';
import { CHECKED_LINK, EXAMPLE, EXAMPLE_LINK, SUMMARY } from './api/records.js';
import { codedError, problemOf } from './problems.js';
import { boundsOf, hasJsonBody, postedBytes, queryOf, type RequestBounds } from './request.js';

const NDJSON = 'application/x-ndjson';
const LINKS_IN_A_CHUNK = 500;

const REPORT = json(
  `The report. With \`Accept: ${NDJSON}\` it streams: a line for each link as its verdict is known, then the summary.`,
  object({ summary: SUMMARY, links: arrayOf(CHECKED_LINK) }),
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
  anyOf: [CHECKED_LINK, object({ summary: SUMMARY }), object({ error: problemSchema(['internal-error']) })],
};

const ROUTE: DocumentRoute = {
  name: 'check',
  tag: 'Links',
  summary: 'Check the links of',
  options: CHECK_OPTIONS,
  streams: true,
  jsonBody: {
    ...object({}, { urls: arrayOf(STRING), html: STRING, ...optionSchemas(CHECK_OPTIONS, 'json') }),
    description: 'Either `urls` or `html`.',
    examples: [{ urls: [EXAMPLE_LINK.url] }],
  },
  responses: { 200: { ...REPORT, content: { ...REPORT.content, [NDJSON]: { schema: LINE } } } },
};

export function checkRoutes(app: FastifyInstance, services: Services): void {
  addDocumentRoutes(app, ROUTE, async (request, reply): Promise<Readable> => {
    const bounds = boundsOf(services, reply);
    const { check, page } = await startOf(services, request, bounds);
    if (request.headers.accept?.includes(NDJSON)) {
      reply.type(NDJSON).header('X-Accel-Buffering', 'no');
      return asLines(check, page, request, bounds.signal);
    }
    const links: CheckedLink[] = [];
    const link = (checked: CheckedLink, index: number): void => {
      links[index] = checked;
    };
    const summary = await check.run(page, { link, mostLinks: bounds.limits.links });
    reply.type('application/json; charset=utf-8');
    return Readable.from(asJson(summary, links));
  });
}

async function startOf(
  services: Services,
  request: FastifyRequest,
  bounds: RequestBounds,
): Promise<{ check: Check; page: Page }> {
  const query = readOptions(CHECK_OPTIONS, queryOf(request));
  if (hasJsonBody(request)) return startOfJson(services, request, bounds);
  const check = new Check(services, query, bounds);
  if (request.method !== 'POST') return { check, page: await check.fetchStart(query.url) };
  const contentType = request.headers['content-type'];
  requireCheckable(contentType);
  const { content, headers } = await postedBytes(request, bounds);
  return { check, page: await readPage({ bytes: content, contentType, headers, url: query.url }, check.reading) };
}

async function startOfJson(
  services: Services,
  request: FastifyRequest,
  bounds: RequestBounds,
): Promise<{ check: Check; page: Page }> {
  const { content, headers } = await postedBytes(request, bounds);
  const { urls, html, ...fields } = parseJsonBody(content, bounds.limits);
  const options = readOptions(CHECK_OPTIONS, { ...queryOf(request), ...fields });
  const check = new Check(services, options, bounds);
  if ((urls === undefined) === (html === undefined)) {
    throw new AbsolutizeError('invalid-body', 'A JSON body needs either urls, an array of URLs, or html, a document.');
  }
  if (urls !== undefined) return { check, page: listPage(urls, options.url, bounds.limits) };
  const document = {
    bytes: Buffer.from(htmlField(html)),
    contentType: 'text/html; charset=utf-8',
    headers,
    url: options.url,
  };
  return { check, page: await readPage(document, check.reading) };
}

/** A line for each link as its verdict is known, and then one for the summary. */
function asLines(check: Check, page: Page, request: FastifyRequest, signal: AbortSignal): Readable {
  const lines = new PassThrough({ highWaterMark: 256 * 1024 });
  const line = (value: object): string => `${JSON.stringify(value)}\n`;
  const ready = async (): Promise<void> => {
    if (lines.writableNeedDrain) await once(lines, 'drain', { signal });
  };
  check.run(page, { link: (link) => lines.writable && lines.write(line(link)), ready }).then(
    (summary) => lines.end(line({ summary })),
    (error) => (signal.aborted ? lines.destroy() : lines.end(line({ error: problemOf(codedError(error, request)) }))),
  );
  return lines;
}

/** In pieces, because one JSON.stringify of a whole site would hold up every other request. */
function* asJson(summary: Summary, links: CheckedLink[]): Generator<string> {
  yield `{"summary":${JSON.stringify(summary)},"links":[`;
  for (let at = 0; at < links.length; at += LINKS_IN_A_CHUNK) {
    yield (at === 0 ? '' : ',') + JSON.stringify(links.slice(at, at + LINKS_IN_A_CHUNK)).slice(1, -1);
  }
  yield ']}';
}
