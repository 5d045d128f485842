/** What every handler needs from a request: its bounds, its body, its document. */
import { setMaxListeners } from 'node:events';
import type { FastifyReply, FastifyRequest } from 'fastify';
import { parseMediaType } from '../src/document/formats/media-type.js';
import { documentTypeOf } from '../src/document/formats/recognise.js';
import { AbsolutizeError, messageOf } from '../src/errors.js';
import { type BodyBounds, decodeContent, readAll } from '../src/fetch/body.js';
import { headerList, headerMap } from '../src/fetch/headers.js';
import { type Retrieved, retrieve } from '../src/fetch/retrieve.js';
import type { Bytes } from '../src/runtime/pool/work.js';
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
        controller = new AbortController();
        setMaxListeners(0, controller.signal);
        if (hasLeft) controller.abort();
      }
      return controller.signal;
    },
  };
}

export function queryOf(request: FastifyRequest): object {
  return request.query as object;
}

export function hasJsonBody({ method, headers }: FastifyRequest): boolean {
  return method === 'POST' && parseMediaType(headers['content-type']).essence === 'application/json';
}

/** The posted bytes, taken for HTML. */
export async function postedBytes({ raw, headers }: FastifyRequest, bounds: BodyBounds): Promise<Bytes> {
  try {
    const coded = await readAll(raw, bounds, headers['content-length']);
    const content = await decodeContent(coded, headers['content-encoding'], bounds);
    refuseMislabelled(content, headers['content-type']);
    return { content, format: 'html', headers: headerMap(headerList(raw.rawHeaders)) };
  } catch (error) {
    if (error instanceof AbsolutizeError) throw error;
    const message = `The body is cut off, or does not match its Content-Encoding (${messageOf(error)}).`;
    throw new AbsolutizeError('invalid-body', message);
  }
}

/** curl's default type means HTML, so fields that were sent under it would come back unchanged, without a word. */
function refuseMislabelled(content: Buffer, contentType: string | undefined): void {
  if (
    !contentType?.includes('urlencoded') ||
    !/^(?:\s*\{\s*"(?:html|urls?)"\s*:|(?:url=[^&<\s]*&)?html=%3C)/.test(content.toString('latin1', 0, 512))
  )
    return;
  const message =
    'The body looks like fields, not a document. Send JSON as application/json (curl --json), or the document itself.';
  throw new AbsolutizeError('invalid-body', message);
}

/** The document that was posted, or on a GET the one at `url`. */
export async function documentOf(
  services: Services,
  request: FastifyRequest,
  url: string | undefined,
  bounds: RequestBounds,
): Promise<Retrieved> {
  if (request.method !== 'POST') return retrieve(services.fetcher, url, bounds);
  const { essence, format, charset } = documentTypeOf(request.headers['content-type']);
  return { input: { ...(await postedBytes(request, bounds)), format, charset }, essence, url };
}
