import type { FastifyInstance, RouteHandlerMethod } from 'fastify';
import type { OptionTable } from '../../src/option-table.js';
import { query, type Schema } from './json-schema.js';
import { OF_DOCUMENTS, OF_FETCHING, problems } from './problem.js';
import { BASE_HEADERS, documentBody, SEND_HEADERS } from './records.js';

export interface DocumentRoute {
  name: string;
  tag: string;
  /** What it does, up to "a posted document". */
  summary: string;
  options: OptionTable;
  /** The JSON form of its body, if not `{html, …options}`. */
  jsonBody?: Schema;
  responses: Record<number, object>;
  /** A HEAD would end at once, and leave the work running. */
  streams?: boolean;
}

/** Mounts a handler twice: for a document that is posted, and for one that a GET names. */
export function addDocumentRoutes(app: FastifyInstance, route: DocumentRoute, handler: RouteHandlerMethod): void {
  const { name, tag, summary, options, jsonBody, responses, streams } = route;
  const posted = {
    operationId: `${name}Posted`,
    tags: [tag],
    summary: `${summary} a posted document`,
    querystring: query(options),
    headers: BASE_HEADERS,
    body: documentBody(options, jsonBody),
    response: { ...responses, ...problems(...OF_DOCUMENTS) },
  };
  const fetched = {
    operationId: `${name}Fetched`,
    tags: [tag],
    summary: `${summary} the document at a URL`,
    querystring: query(options, ['url']),
    headers: { type: 'object', properties: SEND_HEADERS },
    response: { ...responses, ...problems(...OF_DOCUMENTS, ...OF_FETCHING) },
  };
  app.post(`/${name}`, { schema: posted }, handler);
  app.get(`/${name}`, { schema: fetched, exposeHeadRoute: !streams }, handler);
}
