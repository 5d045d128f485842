/** The one place that maps errors to HTTP: RFC 9457 problem documents. */

import { STATUS_CODES } from 'node:http';
import type { FastifyError, FastifyReply, FastifyRequest } from 'fastify';
import { AbsolutizeError, type ErrorCode, quote } from '../src/errors.js';
import { asShortage } from '../src/runtime/shortage.js';
import { isForwarded } from './proxy/routing.js';

export const STATUS_OF: Record<ErrorCode, number> = {
  'invalid-option': 400,
  'invalid-body': 400,
  unauthorized: 401,
  'blocked-address': 403,
  forbidden: 403,
  'not-found': 404,
  'limit-exceeded': 413,
  'unsupported-media-type': 415,
  'unresolved-urls': 422,
  'idempotency-conflict': 422,
  'rate-limited': 429,
  'internal-error': 500,
  'recording-failed': 500,
  'https-not-configured': 501,
  'browser-unavailable': 501,
  'render-failed': 502,
  'proxy-loop': 502,
  'upstream-status': 502,
  'upstream-unreachable': 502,
  'upstream-malformed': 502,
  'too-many-redirects': 502,
  'unsupported-scheme': 502,
  overloaded: 503,
  'storage-unavailable': 503,
  'upstream-timeout': 504,
};

export const PROBLEM_TYPE = 'application/problem+json';

export interface Problem {
  type: string;
  title: string | undefined;
  status: number;
  code: ErrorCode;
  detail: string;
}

declare module 'fastify' {
  interface FastifyReply {
    /** For the log and the metrics. */
    problemCode?: ErrorCode;
  }
}

export function problemOf(
  { code, message, facts }: Pick<AbsolutizeError, 'code' | 'message' | 'facts'>,
  status: number = STATUS_OF[code],
): Problem {
  return { type: 'about:blank', title: STATUS_CODES[status], status, code, detail: message, ...facts };
}

/** Gives a code to what has none. An error that nobody foresaw is logged, and its message is not shown. */
export function codedError(error: unknown, request: FastifyRequest): AbsolutizeError {
  if (error instanceof AbsolutizeError) return error;
  const shortage = asShortage(error);
  if (shortage !== undefined) return shortage;
  const { statusCode, message, code } = error as FastifyError;
  if (statusCode === 415) return new AbsolutizeError('unsupported-media-type', 'The Content-Type header is malformed.');
  if (statusCode !== undefined && statusCode < 500) {
    return new AbsolutizeError(code === 'FST_ERR_BAD_URL' ? 'invalid-option' : 'invalid-body', message);
  }
  if (!request.raw.socket.destroyed) request.log.error({ err: error }, 'request failed');
  return new AbsolutizeError(
    'internal-error',
    `The service failed. Its log has the cause, under the id ${request.id}.`,
  );
}

export function notFound({ method, originalUrl }: FastifyRequest): AbsolutizeError {
  return new AbsolutizeError(
    'not-found',
    `There is no route ${method} ${quote(originalUrl.split('?')[0])}. See /docs.`,
  );
}

/** The status and headers of an error's response. A proxy asks for its key in another way than a server. */
export function responseFor(
  error: AbsolutizeError,
  asProxy: boolean,
): { problem: Problem; headers: Record<string, string> } {
  const { code, facts } = error;
  if (code === 'unauthorized' && asProxy) {
    return { problem: problemOf(error, 407), headers: { 'proxy-authenticate': 'Basic realm="absolutize"' } };
  }
  const headers: Record<string, string> = code === 'unauthorized' ? { 'www-authenticate': 'Bearer' } : {};
  if (facts.retryAfter !== undefined) headers['retry-after'] = String(facts.retryAfter);
  return { problem: problemOf(error), headers };
}

export function sendProblem(thrown: unknown, request: FastifyRequest, reply: FastifyReply): void {
  const { problem, headers } = responseFor(codedError(thrown, request), isForwarded(request));
  // What is left of the body is dropped as it comes, so that a client that is still sending can read this.
  request.raw.resume();
  reply.problemCode = problem.code;
  reply.code(problem.status).headers(headers).type(PROBLEM_TYPE).send(JSON.stringify(problem));
}
