/** Requests in JSON to /absolutize and /links: one as a body, or a batch of them. */

import type { Readable } from 'node:stream';
import type { FastifyReply, FastifyRequest } from 'fastify';
import { asBuffer } from '../../src/bytes.js';
import { DOCUMENT_OR_SITEMAP } from '../../src/crawl/recognise-sitemap.js';
import { DOCUMENT_OPTIONS } from '../../src/document/options.js';
import { readOptions } from '../../src/option-table.js';
import type { JsonOperation } from '../../src/runtime/pool/work.js';
import type { Services } from '../../src/services.js';
import { boundsOf, documentHeadersOf, postedType, queryOf, unusedHeaders } from '../request.js';
import { type Answerer, answerBatch, isBatchType } from './batch.js';
import { fetchedDocument, postedBytes } from './document.js';

export function isJsonRequest(request: FastifyRequest): boolean {
  const type = postedType(request);
  return type === 'application/json' || isBatchType(type);
}

export async function answerJsonRequest(
  services: Services,
  operation: JsonOperation,
  request: FastifyRequest,
  reply: FastifyReply,
): Promise<Buffer | Readable> {
  const query = readOptions(DOCUMENT_OPTIONS, queryOf(request));
  const { pool } = services;
  const headers = documentHeadersOf(request);
  const warnings = unusedHeaders(request, { fetches: false, bringsDocument: true });
  const options = { operation, query };
  const recogniser = operation === 'links' ? DOCUMENT_OR_SITEMAP : undefined;
  const one: Answerer['one'] = async (content, bounds) => {
    const input = { content, headers, warnings };
    const answered = await pool.run({ name: 'answerJson', input, options, spendsInput: true }, bounds);
    if ('output' in answered) return answered.output;
    const fetched = await fetchedDocument(services, request, answered.toFetch, bounds, recogniser);
    return (await pool.run({ name: `${operation}AsJson`, ...fetched, spendsInput: true }, bounds)).output;
  };
  const many: Answerer['many'] = (content, bounds) =>
    pool.run({ name: 'answerLines', input: { content, headers, warnings }, options, needsWorker: true }, bounds);
  if (isBatchType(postedType(request))) return answerBatch(services, { one, many }, request, reply);
  const bounds = boundsOf(services, reply);
  const output = await one(await postedBytes(request, bounds), bounds);
  reply.type('application/json; charset=utf-8');
  return asBuffer(output);
}
