/** The records that several routes take or give. test/routes/openapi.test.ts holds real responses against them. */

import { ARCHIVE_FORMATS } from '../../src/archive/output/archive-file.js';
import { REASONS, VERDICTS } from '../../src/check/results.js';
import { SHORTFALL_CODES } from '../../src/crawl/shortfalls.js';
import { DOCUMENT_TYPES } from '../../src/document/formats/table.js';
import { BASE_SOURCES, LINK_KINDS, WARNING_CODES } from '../../src/document/results.js';
import type { OptionTable } from '../../src/option-table.js';
import {
  arrayOf,
  BOOLEAN,
  BYTES,
  described,
  INTEGER,
  named,
  object,
  oneOf,
  optionSchemas,
  orNull,
  type Schema,
  STRING,
} from './json-schema.js';

export const EXAMPLE = { html: '<a href="p">x</a>', url: 'https://example.org/a/b.html' };

export const EXAMPLE_LINK = {
  url: 'https://example.org/a/p',
  raw: 'p',
  element: 'a',
  attribute: 'href',
  kind: 'navigation',
  rel: [],
  text: 'x',
  line: 1,
  column: 10,
  start: 9,
  end: 10,
};

const baseFields = { url: orNull(STRING), source: oneOf(BASE_SOURCES) };
export const BASE = named('Base', object(baseFields));
export const BASE_LAYER = named(
  'BaseLayer',
  object({
    ...baseFields,
    value: described('As written. `url` is null if it is unusable.', STRING),
  }),
);

const warningFields = { code: named('WarningCode', oneOf(WARNING_CODES)), message: STRING };
export const WARNING = named('Warning', object(warningFields, { line: INTEGER, column: INTEGER }));

const placeFields = {
  line: described('From 1.', INTEGER),
  column: described('From 1, in code points.', INTEGER),
  start: described('A byte offset.', INTEGER),
  end: INTEGER,
};
const linkFields = {
  url: described('Null if it cannot be resolved.', orNull(STRING)),
  raw: described('The source text from `start` to `end`.', STRING),
  element: orNull(STRING),
  attribute: orNull(STRING),
  kind: oneOf(LINK_KINDS),
  rel: arrayOf(STRING),
  text: described('The text of an `a` element.', orNull(STRING)),
};
export const LINK = named('Link', object({ ...linkFields, ...placeFields }));

export const CHECKED_LINK = named(
  'CheckedLink',
  object(
    {
      ...linkFields,
      ...Object.fromEntries(Object.entries(placeFields).map(([name, schema]) => [name, orNull(schema)])),
      page: orNull(STRING),
      verdict: oneOf(VERDICTS),
      reason: orNull(oneOf(REASONS)),
      status: orNull(INTEGER),
      finalUrl: orNull(STRING),
      redirects: arrayOf(named('Redirect', object({ url: STRING, status: INTEGER, permanent: BOOLEAN }))),
      permanent: described('All its redirects are permanent, so `finalUrl` can replace it.', BOOLEAN),
      fragment: orNull(oneOf(['found', 'missing', 'unchecked'])),
    },
    { suggestion: described('A fragment or a path that is there, and differs little.', STRING) },
  ),
);

export const SUMMARY = named(
  'CheckSummary',
  object(
    {
      total: INTEGER,
      ...Object.fromEntries(VERDICTS.map((verdict) => [verdict, INTEGER])),
      reasons: described(
        'How many links have each reason.',
        object({}, Object.fromEntries(REASONS.map((reason) => [reason, INTEGER]))),
      ),
      pages: INTEGER,
      complete: described('There is no shortfall.', BOOLEAN),
      clean: described('Complete, with no broken link and no failedOn.', BOOLEAN),
      shortfalls: arrayOf(named('Shortfall', object({ code: oneOf(SHORTFALL_CODES), message: STRING }))),
      warnings: arrayOf(
        named('RunWarning', object({ ...warningFields, page: orNull(STRING) }, { line: INTEGER, column: INTEGER })),
      ),
    },
    { failedOn: described('What the option failOn names and the run has.', arrayOf(STRING)) },
  ),
);

export const CHECK_REPORT = named('CheckReport', object({ summary: SUMMARY, links: arrayOf(CHECKED_LINK) }));

/** The content of a request or a response that is a document. */
export function documentContent(example: string): Record<string, Schema> {
  return Object.fromEntries(
    DOCUMENT_TYPES.map((type) => [
      type,
      { schema: type === 'text/html' ? { ...STRING, examples: [example] } : STRING },
    ]),
  );
}

export const ARCHIVE_CONTENT = Object.fromEntries(
  Object.values(ARCHIVE_FORMATS).map(({ contentType }) => [contentType, { schema: BYTES }]),
);

const CONTENT_TYPE = described('The type of the document, if it is not HTML or is fetched under a wrong type.', STRING);

export const REQUEST_HEADERS = described(
  'Sent only to the origins that the request names, but User-Agent and Accept-Language go everywhere.',
  { type: 'object', additionalProperties: STRING },
);

/** OpenAPI has no wildcard for header names, so the commonest Absolutize-Send-* headers are listed. */
export const SEND_HEADERS = Object.fromEntries(
  ['Authorization', 'Cookie', 'User-Agent'].map((name) => [
    `Absolutize-Send-${name}`,
    described(`Sent to the origin as ${name}. Any other header can be sent in the same way.`, STRING),
  ]),
);

export function jsonRequest(table: OptionTable, more: Record<string, Schema> = {}): Schema {
  const fields = { ...more, html: STRING, contentType: CONTENT_TYPE, requestHeaders: REQUEST_HEADERS };
  const description = 'Either `html`, or only a `url` to fetch.';
  return { ...object({}, { ...fields, ...optionSchemas(table, 'json') }), description, examples: [EXAMPLE] };
}

/** The content of a posted document: its bytes, an upload, or JSON. The last two have the options beside it. */
export function postedContent(table: OptionTable, json: Schema): Record<string, Schema> {
  const upload = object({ file: BYTES }, { contentType: STRING, ...optionSchemas(table, 'text') });
  return {
    ...documentContent(EXAMPLE.html),
    'application/json': { schema: json },
    'multipart/form-data': { schema: upload },
  };
}

export const BASE_HEADERS = {
  type: 'object',
  properties: {
    'Base-URL': described('The base, unless the document has a base element. Content-Base and Base work too.', STRING),
  },
};
