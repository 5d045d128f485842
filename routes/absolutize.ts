import type { Readable } from 'node:stream';
import type { FastifyInstance } from 'fastify';
import { asBuffer } from '../src/bytes.js';
import { contentTypeOf } from '../src/document/formats/table.js';
import { DOCUMENT_OPTIONS } from '../src/document/options.js';
import { addDocumentRoutes, type DocumentRoute } from './api/document-routes.js';
import { arrayOf, described, INTEGER, json, named, object, STRING } from './api/json-schema.js';
import { problems } from './api/problem.js';
import { BASE, documentContent, EXAMPLE, WARNING } from './api/records.js';
import { RESULT_HEADER_SCHEMAS, resultHeaders, SANDBOX_HEADERS } from './document-headers.js';
import { documentOf } from './input/document.js';
import { answerJsonRequest, isJsonRequest } from './input/json-request.js';
import { boundsOf } from './request.js';

const ABSOLUTIZED = '<a href="https://example.org/a/p">x</a>';
const RESULT = named(
  'Absolutized',
  object(
    { html: STRING, base: BASE, rewritten: INTEGER, unresolved: INTEGER, warnings: arrayOf(WARNING) },
    {
      url: described('For a fetched document: the last URL of the redirect chain.', STRING),
      contentType: described('For a fetched document: its type.', STRING),
    },
  ),
);
const AS_JSON = json('The document, in the type and encoding that it came in. A JSON request gets JSON.', RESULT, {
  html: ABSOLUTIZED,
  base: { url: EXAMPLE.url, source: 'url' },
  rewritten: 1,
  unresolved: 0,
  warnings: [],
});

const ROUTE: DocumentRoute = {
  name: 'absolutize',
  tag: 'Rewriting',
  summary: 'Make every URL absolute in',
  options: DOCUMENT_OPTIONS,
  batchResult: RESULT,
  responses: {
    200: {
      ...AS_JSON,
      headers: RESULT_HEADER_SCHEMAS,
      content: { ...documentContent(ABSOLUTIZED), ...AS_JSON.content },
    },
    ...problems('unresolved-urls'),
  },
};

export function absolutizeRoutes(app: FastifyInstance): void {
  addDocumentRoutes(app, ROUTE, async (request, reply): Promise<Buffer | Readable> => {
    const { services } = request;
    if (isJsonRequest(request)) return answerJsonRequest(services, 'absolutize', request, reply);
    const bounds = boundsOf(services, reply);
    const { input, options } = await documentOf(services, request, bounds);
    const result = await services.pool.run({ name: 'absolutize', input, options, spendsInput: true }, bounds);
    reply.headers(resultHeaders(result)).headers(SANDBOX_HEADERS).type(contentTypeOf(input.format, result.encoding));
    return asBuffer(result.output);
  });
}
