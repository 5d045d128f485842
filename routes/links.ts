import type { FastifyInstance } from 'fastify';
import { asBuffer } from '../src/bytes.js';
import { DOCUMENT_OPTIONS, unusedInListing } from '../src/document/options.js';
import { withWarnings } from '../src/document/read.js';
import { readOptions } from '../src/option-table.js';
import type { Services } from '../src/services.js';
import { addDocumentRoutes, type DocumentRoute } from './api/document-routes.js';
import { arrayOf, json, object, STRING } from './api/json-schema.js';
import { BASE, BASE_LAYER, EXAMPLE, EXAMPLE_LINK, LINK, WARNING } from './api/records.js';
import { boundsOf, documentOf, hasJsonBody, jsonBodyOf, queryOf } from './request.js';

const ROUTE: DocumentRoute = {
  name: 'links',
  tag: 'Links',
  summary: 'List the links and anchors of',
  options: DOCUMENT_OPTIONS,
  responses: {
    200: json(
      'One link for each occurrence, in source order.',
      object({
        base: BASE,
        baseLayers: arrayOf(BASE_LAYER),
        encoding: STRING,
        links: arrayOf(LINK),
        anchors: arrayOf(STRING),
        warnings: arrayOf(WARNING),
      }),
      {
        base: { url: EXAMPLE.url, source: 'url' },
        baseLayers: [{ url: EXAMPLE.url, source: 'url', value: EXAMPLE.url }],
        encoding: 'UTF-8',
        links: [EXAMPLE_LINK],
        anchors: [],
        warnings: [],
      },
    ),
  },
};

export function linksRoutes(app: FastifyInstance, services: Services): void {
  const { fetcher, pool } = services;
  addDocumentRoutes(app, ROUTE, async (request, reply): Promise<Buffer> => {
    const options = readOptions(DOCUMENT_OPTIONS, queryOf(request));
    const bounds = boundsOf(services, reply);
    reply.type('application/json; charset=utf-8');
    if (hasJsonBody(request)) {
      const input = await jsonBodyOf(request, bounds);
      return asBuffer((await pool.run({ name: 'linksOfJson', input, options, spendsInput: true }, bounds)).output);
    }
    const document = await documentOf(fetcher, request, options.url, bounds);
    const input = withWarnings(document.input, unusedInListing(options));
    const order = {
      name: 'linksAsJson',
      input,
      options: { ...options, url: document.url },
      spendsInput: true,
    } as const;
    return asBuffer((await pool.run(order, bounds)).output);
  });
}
