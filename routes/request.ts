/** What every handler needs from a request: its bounds, its query and its headers. */

import type { FastifyReply, FastifyRequest } from 'fastify';
import { BASE_HEADER_NAMES } from '../src/document/base/layers.js';
import { parseMediaType } from '../src/document/formats/media-type.js';
import type { Warning } from '../src/document/results.js';
import { unusedOption } from '../src/document/warnings.js';
import { quote } from '../src/errors.js';
import { type HeaderMap, headerList, headerMap } from '../src/fetch/headers.js';
import { type Given, headersToSend, readRequestHeaders, SEND_PREFIX } from '../src/fetch/identity.js';
import { sharedController } from '../src/runtime/abort.js';
import type { BodyBounds } from '../src/runtime/read-all.js';
import type { Services } from '../src/services.js';

export interface RequestBounds extends BodyBounds {
  /** Aborts when the client leaves before its response is complete. */
  signal: AbortSignal;
}

export function boundsOf({ settings, bytes }: Services, reply: FastifyReply): RequestBounds {
  const { hold, release } = bytes.lease();
  let controller: AbortController | undefined;
  let hasLeft = false;
  // request.signal would not do: on a POST it aborts when the body has been read.
  const onClose = (): void => {
    release();
    hasLeft = !reply.raw.writableFinished;
    if (hasLeft) controller?.abort();
  };
  if (reply.raw.destroyed) onClose();
  else reply.raw.once('close', onClose);
  return {
    limits: settings.limits,
    hold,
    // Made on demand, as a small posted document needs none and it is slow to make.
    get signal(): AbortSignal {
      if (controller === undefined) {
        controller = sharedController();
        if (hasLeft) controller.abort();
      }
      return controller.signal;
    },
  };
}

export function queryOf(request: FastifyRequest): object {
  return request.query as object;
}

export function headersOf({ raw }: FastifyRequest): HeaderMap {
  return headerMap(headerList(raw.rawHeaders));
}

/** The headers that the client wants sent to the origins that it names. */
export function givenOf({ raw }: FastifyRequest, requestHeaders?: unknown): Given {
  return { headers: [...headersToSend(headerList(raw.rawHeaders)), ...readRequestHeaders(requestHeaders)] };
}

/** The media type of a posted body. */
export function postedType({ method, headers }: FastifyRequest): string | undefined {
  return method === 'POST' ? parseMediaType(headers['content-type']).essence : undefined;
}

/** Request headers that are ours, and mean nothing to this request. */
export function unusedHeaders(
  { headers }: FastifyRequest,
  { fetches, bringsDocument }: { fetches: boolean; bringsDocument: boolean },
): Warning[] {
  return Object.keys(headers).flatMap((name) => {
    let why: string | undefined;
    if (name.startsWith(SEND_PREFIX)) why = fetches ? undefined : 'nothing is fetched';
    else if (name.startsWith('absolutize-')) why = 'options are query parameters here';
    else if (!bringsDocument && BASE_HEADER_NAMES.includes(name)) why = 'it is for a posted document';
    return why === undefined ? [] : unusedOption(`the header ${quote(name)} has no effect, as ${why}`);
  });
}
