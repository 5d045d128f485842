import type { Readable } from 'node:stream';
import type { FastifyInstance } from 'fastify';
import { asBuffer } from '../src/bytes.js';
import { DOCUMENT_OR_SITEMAP } from '../src/crawl/recognise-sitemap.js';
import { DOCUMENT_OPTIONS } from '../src/document/options.js';
import { addDocumentRoutes, type DocumentRoute } from './api/document-routes.js';
import { arrayOf, json, named, object, STRING } from './api/json-schema.js';
import { BASE, BASE_LAYER, EXAMPLE, EXAMPLE_LINK, LINK, WARNING } from './api/records.js';
import { documentOf } from './input/document.js';
import { answerJsonRequest, isJsonRequest } from './input/json-request.js';
import { boundsOf } from './request.js';

const LISTING = named(
  'Listing',
  object({
    base: BASE,
    baseLayers: arrayOf(BASE_LAYER),
    encoding: STRING,
    links: arrayOf(LINK),
    anchors: arrayOf(STRING),
    warnings: arrayOf(WARNING),
  }),
);

const ROUTE: DocumentRoute = {
  name: 'links',
  tag: 'Links',
  summary: 'List the links and anchors of',
  options: DOCUMENT_OPTIONS,
  batchResult: LISTING,
  responses: {
    200: json('One link for each occurrence, in source order.', LISTING, {
      base: { url: EXAMPLE.url, source: 'url' },
      baseLayers: [{ url: EXAMPLE.url, source: 'url', value: EXAMPLE.url }],
      encoding: 'UTF-8',
      links: [EXAMPLE_LINK],
      anchors: [],
      warnings: [],
    }),
  },
};

export function linksRoutes(app: FastifyInstance): void {
  addDocumentRoutes(app, ROUTE, async (request, reply): Promise<Buffer | Readable> => {
    const { services } = request;
    if (isJsonRequest(request)) return answerJsonRequest(services, 'links', request, reply);
    const bounds = boundsOf(services, reply);
    const requested = await documentOf(services, request, bounds, DOCUMENT_OR_SITEMAP);
    const { output } = await services.pool.run({ name: 'linksAsJson', ...requested, spendsInput: true }, bounds);
    reply.type('application/json; charset=utf-8');
    return asBuffer(output);
  });
}
