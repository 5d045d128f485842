/** What every handler needs from a request: its bounds, its query and its headers. */

import type { ServerResponse } from 'node:http';
import type { FastifyReply, FastifyRequest } from 'fastify';
import { BASE_HEADER_NAMES } from '../src/document/base/layers.js';
import { parseMediaType } from '../src/document/formats/media-type.js';
import type { Warning } from '../src/document/results.js';
import { unusedOption } from '../src/document/warnings.js';
import { quote } from '../src/errors.js';
import { type HeaderMap, headerList, headerMap } from '../src/fetch/headers.js';
import { type Given, headersToSend, readRequestHeaders, SEND_PREFIX } from '../src/fetch/identity.js';
import type { Limits } from '../src/limits.js';
import { sharedController } from '../src/runtime/abort.js';
import type { Lease } from '../src/runtime/pool/byte-budget.js';
import type { BodyBounds } from '../src/runtime/read-all.js';
import type { Services } from '../src/services.js';

export interface RequestBounds extends BodyBounds {
  /** Aborts when the client leaves before its response is complete. */
  signal: AbortSignal;
}

export function boundsOf({ settings, bytes }: Services, reply: FastifyReply): RequestBounds {
  return new ResponseBounds(settings.limits, bytes.lease(), reply.raw);
}

/** A class, because V8 keeps the getter of an object literal, and all that it refers to, until a full collection. */
class ResponseBounds implements RequestBounds {
  readonly hold: Lease['hold'];
  private controller: AbortController | undefined;
  private hasLeft = false;

  constructor(
    readonly limits: Limits,
    { hold, release }: Lease,
    response: ServerResponse,
  ) {
    this.hold = hold;
    // request.signal would not do: on a POST it aborts when the body has been read.
    const onClose = (): void => {
      release();
      this.hasLeft = !response.writableFinished;
      if (this.hasLeft) this.controller?.abort();
    };
    if (response.destroyed) onClose();
    else response.on('close', onClose);
  }

  /** Lazy, as a signal is slow to create and small posted documents need none. `{...bounds}` does not copy it. */
  get signal(): AbortSignal {
    if (this.controller === undefined) {
      this.controller = sharedController();
      if (this.hasLeft) this.controller.abort();
    }
    return this.controller.signal;
  }
}

export function queryOf(request: FastifyRequest): object {
  return request.query as object;
}

const OF_THE_DOCUMENT = [...BASE_HEADER_NAMES, 'content-security-policy'];

/** The headers of a posted document. Undefined if there is no base or Content-Security-Policy header. */
export function documentHeadersOf({ raw, headers }: FastifyRequest): HeaderMap | undefined {
  return OF_THE_DOCUMENT.some((name) => name in headers) ? headerMap(headerList(raw.rawHeaders)) : undefined;
}

/** The headers that the client wants sent to the origins that it names. */
export function givenOf({ raw }: FastifyRequest, requestHeaders?: unknown): Given {
  return { headers: [...headersToSend(headerList(raw.rawHeaders)), ...readRequestHeaders(requestHeaders)] };
}

/** The media type of a posted body. */
export function postedType({ method, headers }: FastifyRequest): string | undefined {
  return method === 'POST' ? parseMediaType(headers['content-type']).essence : undefined;
}

/** Warnings for the Absolutize-* and base headers that have no effect on this request. */
export function unusedHeaders(
  { headers }: FastifyRequest,
  { fetches, bringsDocument }: { fetches: boolean; bringsDocument: boolean },
): Warning[] {
  const warnings: Warning[] = [];
  for (const name of Object.keys(headers)) {
    let why: string | undefined;
    if (name.startsWith(SEND_PREFIX)) why = fetches ? undefined : 'nothing is fetched';
    else if (name.startsWith('absolutize-')) why = 'options are query parameters here';
    else if (!bringsDocument && BASE_HEADER_NAMES.includes(name)) why = 'it is for a posted document';
    if (why !== undefined) warnings.push(unusedOption(`the header ${quote(name)} has no effect, as ${why}`));
  }
  return warnings;
}
