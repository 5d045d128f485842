import type { FastifyInstance } from 'fastify';
import { urlLayer } from '../src/document/base/layers.js';
import { AbsolutizeError } from '../src/errors.js';
import { type OptionTable, readOptions } from '../src/option-table.js';
import { DIALECT_NAMES, DIALECTS } from '../src/url/dialects.js';
import { resolveInEveryDialect } from '../src/url/resolve.js';
import { json, named, object, orNull, query, STRING } from './api/json-schema.js';
import { problems } from './api/problem.js';
import { EXAMPLE } from './api/records.js';
import { queryOf } from './request.js';

const RESOLVE_OPTIONS = {
  url: { type: 'text', description: 'The base: an absolute URL.' },
  ref: { type: 'text', description: 'The reference to resolve. It may be empty.' },
} as const satisfies OptionTable;

const schema = {
  operationId: 'resolve',
  tags: ['Rewriting'],
  summary: 'Resolve one reference in all four dialects',
  querystring: query(RESOLVE_OPTIONS, ['url', 'ref']),
  response: {
    200: json(
      'Null where the reference is invalid.',
      named('Resolved', object(Object.fromEntries(DIALECT_NAMES.map((name) => [name, orNull(STRING)])))),
      resolveInEveryDialect('?y', EXAMPLE.url),
    ),
    ...problems(),
  },
};

export function resolveRoutes(app: FastifyInstance): void {
  app.get('/resolve', { schema }, async (request) => {
    const { url, ref } = readOptions(RESOLVE_OPTIONS, queryOf(request));
    if (url === undefined || ref === undefined) {
      throw new AbsolutizeError(
        'invalid-option',
        'Give both url and ref, as in /resolve?url=https://example.org/a/&ref=b.',
      );
    }
    // The most lenient dialect decides whether the base is absolute at all.
    urlLayer(url, DIALECTS.rfc3986);
    return resolveInEveryDialect(ref, url);
  });
}
