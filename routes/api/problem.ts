/** The error responses of a route. */
import { AbsolutizeError, type ErrorCode } from '../../src/errors.js';
import { PROBLEM_TYPE, problemOf, STATUS_OF } from '../problems.js';
import { described, INTEGER, named, object, oneOf, type Schema, STRING } from './json-schema.js';

const ON_ANY_ROUTE: ErrorCode[] = ['invalid-option', 'unauthorized', 'rate-limited', 'internal-error'];
export const OF_DOCUMENTS: ErrorCode[] = ['invalid-body', 'limit-exceeded', 'unsupported-media-type', 'overloaded'];
export const OF_FETCHING: ErrorCode[] = [
  'blocked-address',
  'upstream-status',
  'upstream-unreachable',
  'upstream-malformed',
  'too-many-redirects',
  'unsupported-scheme',
  'upstream-timeout',
];

export const ERROR_CODE = named('ErrorCode', oneOf(Object.keys(STATUS_OF)));

export const PROBLEM = named(
  'Problem',
  object(
    {
      type: STRING,
      title: STRING,
      status: INTEGER,
      code: ERROR_CODE,
      detail: described('What went wrong, and what to do.', STRING),
    },
    {
      upstreamStatus: described('The status that the origin answered with.', INTEGER),
      reason: described(
        'Why the origin could not be reached.',
        oneOf(['dns', 'dns-temporary', 'tls', 'refused', 'connection', 'proxy']),
      ),
      systemCode: described('The code that the system or the TLS library gave.', STRING),
      limit: described('The limit that was passed.', INTEGER),
      setting: described('The setting that raises it.', STRING),
      retryAfter: described('Seconds to wait, as in Retry-After.', INTEGER),
      line: described('In a batch: the line, from 1. Absent if the batch itself broke off.', INTEGER),
    },
  ),
);

/** A response for each status. Its description has the codes that this route can give. */
export function problems(...own: ErrorCode[]): Record<number, Schema> {
  const codes = [...ON_ANY_ROUTE, ...own];
  const responses = [...new Set(codes.map((code) => STATUS_OF[code]))].map((status) => {
    const description = codes.flatMap((code) => (STATUS_OF[code] === status ? `\`${code}\`` : [])).join(', ');
    return [status, { description, content: { [PROBLEM_TYPE]: { schema: problemWith(status) } } }];
  });
  return Object.fromEntries(responses);
}

function problemWith(status: number): Schema {
  const codes = (Object.keys(STATUS_OF) as ErrorCode[]).filter((code) => STATUS_OF[code] === status);
  const example = problemOf(new AbsolutizeError(codes[0], 'What went wrong, and what to do about it.'));
  const ofStatus = { type: 'object', properties: { code: oneOf(codes) }, examples: [example] };
  return named(`Problem${status}`, { allOf: [PROBLEM, ofStatus] });
}
