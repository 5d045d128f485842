/** The error responses of a route. */
import { AbsolutizeError, type ErrorCode } from '../../src/errors.js';
import { PROBLEM_TYPE, problemOf, STATUS_OF } from '../problems.js';
import { described, INTEGER, object, oneOf, type Schema, STRING } from './json-schema.js';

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

export function problemSchema(codes: readonly string[], more: Record<string, Schema> = {}): Schema {
  return object(
    {
      type: STRING,
      title: STRING,
      status: INTEGER,
      code: oneOf(codes),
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
      ...more,
    },
  );
}

export const BATCH_PROBLEM = problemSchema(Object.keys(STATUS_OF), {
  line: described('The line of the batch, from 1. Absent if the batch itself broke off.', INTEGER),
});

/** A response for each status, with the codes that it can have. */
export function problems(...own: ErrorCode[]): Record<number, Schema> {
  const codes = [...ON_ANY_ROUTE, ...own];
  const responses = [...new Set(codes.map((code) => STATUS_OF[code]))].map((status) => {
    const ofStatus = codes.filter((code) => STATUS_OF[code] === status);
    const description = ofStatus.map((code) => `\`${code}\``).join(', ');
    const example = problemOf(new AbsolutizeError(ofStatus[0], 'What went wrong, and what to do about it.'));
    return [
      status,
      { description, content: { [PROBLEM_TYPE]: { schema: { ...problemSchema(ofStatus), examples: [example] } } } },
    ];
  });
  return Object.fromEntries(responses);
}
