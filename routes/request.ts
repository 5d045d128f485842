/** What every handler needs from a request: its bounds, its body, its document. */

import type { FastifyReply, FastifyRequest } from 'fastify';
import { BASE_HEADER_NAMES } from '../src/document/base/layers.js';
import { parseMediaType } from '../src/document/formats/media-type.js';
import { recognise, requireReadable } from '../src/document/formats/recognise.js';
import { withWarnings } from '../src/document/read.js';
import type { Warning } from '../src/document/results.js';
import { unusedOption } from '../src/document/warnings.js';
import { AbsolutizeError, messageOf, quote } from '../src/errors.js';
import { decodeContent } from '../src/fetch/codings/codings.js';
import type { Fetcher } from '../src/fetch/fetcher.js';
import { type HeaderMap, headerList, headerMap } from '../src/fetch/headers.js';
import { type Given, headersToSend, SEND_PREFIX } from '../src/fetch/identity.js';
import { type Retrieved, retrieve } from '../src/fetch/retrieve.js';
import { sharedController } from '../src/runtime/abort.js';
import type { Bytes } from '../src/runtime/pool/work.js';
import { type BodyBounds, readAll } from '../src/runtime/read-all.js';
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
export function givenOf({ raw }: FastifyRequest): Given {
  return { headers: headersToSend(headerList(raw.rawHeaders)) };
}

export function hasJsonBody({ method, headers }: FastifyRequest): boolean {
  return method === 'POST' && parseMediaType(headers['content-type']).essence === 'application/json';
}

/** The posted bytes, with their content coding undone. */
export async function postedBytes({ raw, headers, routeOptions }: FastifyRequest, bounds: BodyBounds): Promise<Buffer> {
  try {
    const coded = await readAll(raw, bounds, headers['content-length']);
    const content = await decodeContent(coded, headers['content-encoding'], bounds);
    if (headers['content-type']?.includes('urlencoded')) refuseFields(content, routeOptions.url);
    return content;
  } catch (error) {
    if (error instanceof AbsolutizeError) throw error;
    const message = `The body is cut off, or does not match its Content-Encoding (${messageOf(error)}).`;
    throw new AbsolutizeError('invalid-body', message);
  }
}

/** curl's default type says nothing of the content, so fields that were sent under it would be taken for HTML. */
function refuseFields(content: Buffer, route = ''): void {
  if (
    !/^(?:\s*\{\s*"(?:html|urls?)"\s*:|(?:\w+=[^&<\s]*&)*(?:html|urls?(?:\[\]|%5B%5D)?)=)/.test(
      content.toString('latin1', 0, 512),
    )
  )
    return;
  const remedies = `To have a page fetched, use GET ${route}?url=… (curl -G). Otherwise send the document itself, or JSON as application/json (curl --json).`;
  throw new AbsolutizeError('invalid-body', `The body looks like fields, not a document. ${remedies}`);
}

/** A JSON body, to be parsed where the work is done. */
export async function jsonBodyOf(request: FastifyRequest, bounds: BodyBounds): Promise<Bytes> {
  const warnings = unusedHeaders(request, { fetches: false });
  return { content: await postedBytes(request, bounds), format: 'html', headers: headersOf(request), warnings };
}

/** The document that was posted, or on a GET the one at `url`. */
export async function documentOf(
  fetcher: Fetcher,
  request: FastifyRequest,
  url: string | undefined,
  bounds: RequestBounds,
): Promise<Retrieved> {
  if (request.method !== 'POST') {
    const fetched = await retrieve(fetcher, url, { ...bounds, given: givenOf(request) });
    return { input: withWarnings(fetched.input, unusedHeaders(request, { fetches: true })), url: fetched.url };
  }
  const headers = headersOf(request);
  const label = { contentType: headers['content-type'] };
  requireReadable(label);
  const content = await postedBytes(request, bounds);
  const warnings = unusedHeaders(request, { fetches: false });
  if (content.length === 0)
    warnings.push({ code: 'empty-input', message: 'the body is empty. To have a page fetched, use GET' });
  return { input: withWarnings({ content, headers, ...recognise(content, label) }, warnings), url };
}

/** Request headers that are ours, and mean nothing to this request. */
export function unusedHeaders({ method, headers }: FastifyRequest, { fetches }: { fetches: boolean }): Warning[] {
  return Object.keys(headers).flatMap((name) => {
    let why: string | undefined;
    if (name.startsWith(SEND_PREFIX)) why = fetches ? undefined : 'nothing is fetched';
    else if (name.startsWith('absolutize-')) why = 'options are query parameters here';
    else if (method !== 'POST' && BASE_HEADER_NAMES.includes(name)) why = 'it is for a posted document';
    return why === undefined ? [] : unusedOption(`the header ${quote(name)} has no effect, as ${why}`);
  });
}
