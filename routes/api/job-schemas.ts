/** The /jobs routes in the API reference. */

import { JOB_KINDS, JOB_OPTIONS, JOB_STATES } from '../../src/jobs/job.js';
import type { OptionTable } from '../../src/option-table.js';
import { NDJSON } from '../input/batch.js';
import {
  arrayOf,
  BOOLEAN,
  BYTES,
  described,
  INTEGER,
  json,
  named,
  object,
  oneOf,
  optionSchemas,
  orNull,
  type Schema,
  STRING,
} from './json-schema.js';
import { ERROR_CODE, PROBLEM, problems } from './problem.js';
import { ARCHIVE_CONTENT, CHECK_REPORT, CHECKED_LINK, REQUEST_HEADERS, SEND_HEADERS, SUMMARY } from './records.js';

const TIME = described('An ISO 8601 time.', STRING);
const JOB = named(
  'Job',
  object({
    id: STRING,
    kind: oneOf(JOB_KINDS),
    state: oneOf(JOB_STATES),
    url: described('The first of its URLs. Null if an earlier release took the job.', orNull(STRING)),
    total: described('Its URLs.', INTEGER),
    done: described('Those that have their result.', INTEGER),
    failed: described('Those of them whose result is a problem.', INTEGER),
    pages: described('The pages read so far, in running tasks too.', INTEGER),
    createdAt: TIME,
    finishedAt: orNull(TIME),
  }),
);
const EXAMPLE_JOB = {
  id: '6f1e0c5a9b7d4e2f8a3c1b0d9e8f7a6b',
  kind: 'check',
  state: 'queued',
  url: 'https://example.org/',
  total: 1,
  done: 0,
  failed: 0,
  pages: 0,
  createdAt: '2026-01-31T09:30:00.000Z',
  finishedAt: null,
};

const { shortfalls, warnings } = SUMMARY.properties as Record<string, Schema>;
const ARCHIVE_SUMMARY = named(
  'ArchiveSummary',
  object({
    pages: INTEGER,
    responses: INTEGER,
    size: INTEGER,
    failed: INTEGER,
    complete: described('Nothing failed, and there is no shortfall.', BOOLEAN),
    failures: arrayOf(named('Failure', object({ url: STRING, code: ERROR_CODE, detail: STRING }, { via: STRING }))),
    shortfalls,
    warnings,
  }),
);
const SUBJECT = { index: described("The URL's place in `urls`, from 0.", INTEGER), url: STRING };
const LINE = named('JobResult', {
  anyOf: [
    object(
      {
        ...SUBJECT,
        summary: { anyOf: [SUMMARY, ARCHIVE_SUMMARY] },
        result: described('The path of its report or archive.', STRING),
      },
      {
        saved: described("An archive's first 100 pages.", arrayOf(object({ url: STRING }, { title: STRING }))),
        screenshot: described("The path of a picture of an archive's first rendered page.", STRING),
      },
    ),
    object({ ...SUBJECT, problem: PROBLEM }),
  ],
});

const tags = ['Jobs'];
const params = { type: 'object', properties: { id: STRING }, required: ['id'] };
const OF_ONE_URL = { type: 'object', properties: { id: STRING, index: INTEGER }, required: ['id', 'index'] };
const OF_A_JOB = problems('not-found', 'storage-unavailable');

export const CANCEL_OPTIONS = {
  purge: { type: 'boolean', default: false, description: 'Also delete the job and its results.' },
} as const satisfies OptionTable;

export const LIST_OPTIONS = {
  limit: { type: 'integer', default: 50, minimum: 1, maximum: 1000, description: 'The most jobs in a page.' },
  after: { type: 'text', description: 'Where the page starts. `next` has it filled in.' },
} as const satisfies OptionTable;

export const RESULTS_OPTIONS = {
  after: {
    type: 'text',
    description: 'The `index` of the last line that you have. The lines that follow it are given.',
  },
} as const satisfies OptionTable;

export const FINDINGS_OPTIONS = {
  format: {
    type: 'choice',
    values: ['ndjson', 'html'],
    description: 'Lines as they come, or one page when the task ends.',
  },
} as const satisfies OptionTable;

export const JOB_SCHEMAS = {
  submit: {
    operationId: 'submitJob',
    tags,
    summary: 'Check or archive many URLs in the background',
    headers: {
      type: 'object',
      properties: {
        'Idempotency-Key': described('A submission that is repeated with it gives the same job.', STRING),
        ...SEND_HEADERS,
      },
    },
    body: {
      content: {
        'application/json': {
          schema: {
            anyOf: JOB_KINDS.map((kind) =>
              object(
                { kind: oneOf([kind]), urls: arrayOf(STRING) },
                {
                  notify: described('A URL that is sent the job by POST when it ends.', STRING),
                  requestHeaders: REQUEST_HEADERS,
                  ...optionSchemas(JOB_OPTIONS[kind], 'json'),
                },
              ),
            ),
            examples: [{ kind: 'check', urls: ['https://example.org/'], depth: 2 }],
          },
        },
      },
    },
    response: {
      202: {
        ...json('The job is stored, and will run.', JOB, EXAMPLE_JOB),
        headers: { Location: described('The path of the job.', STRING) },
      },
      ...problems(
        'invalid-body',
        'blocked-address',
        'limit-exceeded',
        'unsupported-media-type',
        'idempotency-conflict',
        'browser-unavailable',
        'overloaded',
        'storage-unavailable',
      ),
    },
  },
  list: {
    operationId: 'listJobs',
    tags,
    summary: 'List your jobs, newest first',
    querystring: { type: 'object', properties: optionSchemas(LIST_OPTIONS, 'text') },
    response: {
      200: json(
        'A page of jobs.',
        named('JobPage', object({ jobs: arrayOf(JOB), next: described('The path of the next page.', orNull(STRING)) })),
        { jobs: [EXAMPLE_JOB], next: null },
      ),
      ...problems('forbidden', 'storage-unavailable'),
    },
  },
  status: {
    operationId: 'getJob',
    tags,
    summary: 'How far a job has come',
    params,
    response: { 200: json('The job.', JOB, EXAMPLE_JOB), ...OF_A_JOB },
  },
  cancel: {
    operationId: 'cancelJob',
    tags,
    summary: 'Cancel a job',
    params,
    querystring: { type: 'object', properties: optionSchemas(CANCEL_OPTIONS, 'text') },
    response: {
      200: json('The job, which has ended. It keeps the results that it has.', JOB, {
        ...EXAMPLE_JOB,
        state: 'cancelled',
      }),
      ...OF_A_JOB,
    },
  },
  results: {
    operationId: 'listJobResults',
    tags,
    summary: "List a job's results so far",
    params,
    querystring: { type: 'object', properties: optionSchemas(RESULTS_OPTIONS, 'text') },
    response: {
      200: {
        description: 'A line for each finished URL. New lines are only ever added at the end.',
        content: { [NDJSON]: { schema: LINE } },
      },
      ...OF_A_JOB,
    },
  },
  file: {
    operationId: 'getJobResult',
    tags,
    summary: 'The full report or the archive of one URL',
    params: OF_ONE_URL,
    response: {
      200: {
        description: 'What /check or /archive gives for that URL.',
        content: {
          'application/json': { schema: CHECK_REPORT },
          ...ARCHIVE_CONTENT,
        },
      },
      ...OF_A_JOB,
    },
  },
  findings: {
    operationId: 'followJobFindings',
    tags,
    summary: 'The links of one check that are broken, unknown or moved, as they are found',
    params: OF_ONE_URL,
    querystring: { type: 'object', properties: optionSchemas(FINDINGS_OPTIONS, 'text') },
    response: {
      200: {
        description:
          'A line for each finding, then the summary. With no summary, the task has failed, was cancelled, or starts again.',
        content: {
          [NDJSON]: { schema: { anyOf: [CHECKED_LINK, object({ summary: SUMMARY })] } },
          'text/html': { schema: STRING },
        },
      },
      ...problems('not-found', 'limit-exceeded', 'storage-unavailable'),
    },
  },
  screenshot: {
    operationId: 'getJobScreenshot',
    tags,
    summary: 'A picture of the first rendered page of one archive',
    params: OF_ONE_URL,
    response: {
      200: { description: 'The page as it was shown.', content: { 'image/png': { schema: BYTES } } },
      ...OF_A_JOB,
    },
  },
};
