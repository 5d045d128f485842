import type { FastifyInstance, RouteHandlerMethod } from 'fastify';
import type { OptionTable } from '../../src/option-table.js';
import { NDJSON } from '../input/batch.js';
import { described, query, type Schema } from './json-schema.js';
import { OF_DOCUMENTS, OF_FETCHING, PROBLEM, problems } from './problem.js';
import { BASE_HEADERS, jsonRequest, postedContent, SEND_HEADERS } from './records.js';

export interface DocumentRoute {
  name: string;
  tag: string;
  /** The start of the summary. "a posted document" or "the document at a URL" is appended. */
  summary: string;
  options: OptionTable;
  /** The JSON form of its body, if not `{html, …options}`. */
  jsonBody?: Schema;
  /** For a route that takes batches: the schema of a successful line of the response. */
  batchResult?: Schema;
  responses: Record<number, object> & { 200: { content: object; headers?: object } };
  /** A streaming route has no HEAD, which would end at once and leave the work running. */
  streams?: boolean;
}

/** Mounts a handler twice: for a document that is posted, and for one that a GET names. */
export function addDocumentRoutes(app: FastifyInstance, route: DocumentRoute, handler: RouteHandlerMethod): void {
  const { name, tag, summary, options, jsonBody = jsonRequest(options), batchResult, responses, streams } = route;
  const batchOf = (line: Schema): object | undefined =>
    batchResult && { [NDJSON]: { schema: described('One line of a batch.', line) } };
  const answers = { ...responses[200].content, ...batchOf({ anyOf: [batchResult, PROBLEM] }) };
  const response = { ...responses, ...problems(...OF_DOCUMENTS, ...OF_FETCHING) };
  const posted = {
    operationId: `${name}Posted`,
    tags: [tag],
    summary: `${summary} a posted document`,
    querystring: query(options),
    headers: { type: 'object', properties: { ...BASE_HEADERS.properties, ...SEND_HEADERS } },
    body: { content: { ...postedContent(options, jsonBody), ...batchOf(jsonBody) } },
    response: { ...response, 200: { ...responses[200], content: answers } },
  };
  const fetched = {
    operationId: `${name}Fetched`,
    tags: [tag],
    summary: `${summary} the document at a URL`,
    querystring: query(options, ['url']),
    headers: { type: 'object', properties: SEND_HEADERS },
    response,
  };
  app.post(`/${name}`, { schema: posted }, handler);
  app.get(`/${name}`, { schema: fetched, exposeHeadRoute: !streams }, handler);
}
