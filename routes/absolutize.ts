import type { FastifyInstance } from 'fastify';
import { asBuffer } from '../src/bytes.js';
import { contentTypeOf } from '../src/document/formats/table.js';
import { DOCUMENT_OPTIONS } from '../src/document/options.js';
import { readOptions } from '../src/option-table.js';
import type { Services } from '../src/services.js';
import { addDocumentRoutes, type DocumentRoute } from './api/document-routes.js';
import { arrayOf, INTEGER, json, object, STRING } from './api/json-schema.js';
import { problems } from './api/problem.js';
import { BASE, documentContent, EXAMPLE, WARNING } from './api/records.js';
import { RESULT_HEADER_SCHEMAS, resultHeaders, SANDBOX_HEADERS } from './document-headers.js';
import { boundsOf, documentOf, hasJsonBody, jsonBodyOf, queryOf } from './request.js';

const ABSOLUTIZED = '<a href="https://example.org/a/p">x</a>';
const AS_JSON = json(
  'The document, in the type and encoding that it came in. A JSON request gets JSON.',
  object({ html: STRING, base: BASE, rewritten: INTEGER, unresolved: INTEGER, warnings: arrayOf(WARNING) }),
  { html: ABSOLUTIZED, base: { url: EXAMPLE.url, source: 'url' }, rewritten: 1, unresolved: 0, warnings: [] },
);

const ROUTE: DocumentRoute = {
  name: 'absolutize',
  tag: 'Rewriting',
  summary: 'Make every URL absolute in',
  options: DOCUMENT_OPTIONS,
  responses: {
    200: {
      ...AS_JSON,
      headers: RESULT_HEADER_SCHEMAS,
      content: { ...documentContent(ABSOLUTIZED), ...AS_JSON.content },
    },
    ...problems('unresolved-urls'),
  },
};

export function absolutizeRoutes(app: FastifyInstance, services: Services): void {
  const { fetcher, pool } = services;
  addDocumentRoutes(app, ROUTE, async (request, reply): Promise<Buffer> => {
    const options = readOptions(DOCUMENT_OPTIONS, queryOf(request));
    const bounds = boundsOf(services, reply);
    if (hasJsonBody(request)) {
      const input = await jsonBodyOf(request, bounds);
      const { output } = await pool.run({ name: 'absolutizeJson', input, options, spendsInput: true }, bounds);
      reply.type('application/json; charset=utf-8');
      return asBuffer(output);
    }
    const { input, url } = await documentOf(fetcher, request, options.url, bounds);
    const result = await pool.run(
      { name: 'absolutize', input, options: { ...options, url }, spendsInput: true },
      bounds,
    );
    reply.headers({ ...resultHeaders(result), ...SANDBOX_HEADERS }).type(contentTypeOf(input.format, result.encoding));
    return asBuffer(result.output);
  });
}
