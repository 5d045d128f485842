/** A Response in, a Response out. docs/runtimes.md says what happens to each kind. */

import { parseMediaType } from '../document/formats/media-type.js';
import { type Recognised, recognise } from '../document/formats/recognise.js';
import { formatOfResponse } from '../document/formats/table.js';
import { IS_POLICY, OF_THE_ORIGINAL } from '../document/rewriting/headers.js';
import { absolutizeDocument } from '../document/whole-engine.js';
import { AbsolutizeError, hasCode } from '../errors.js';
import { readLimits } from '../limits.js';
import { checkedOptions } from '../option-table.js';
import { readRewriteOptions } from './call.js';
import type { ResponseOptions } from './options.js';
import { readStream, withoutCodings } from './response-body.js';

/** These have no content, or only a part of it. */
const UNREAD_STATUSES = new Set([204, 205, 206]);
/** Feeds and sitemaps often come as these, so the content decides. */
const ANY_XML = /^(?:application|text)\/xml$/;

/** Makes every URL in a response's document absolute, and corrects the headers that describe it. Other types pass unread. */
export async function absolutizeResponse(response: Response, options: ResponseOptions = {}): Promise<Response> {
  if (typeof response?.headers?.get !== 'function' || typeof response.status !== 'number')
    throw new AbsolutizeError('invalid-body', 'Give a Response, as in absolutizeResponse(await fetch(url)).');
  const {
    contentType = response.headers.get('content-type') ?? '',
    limits: givenLimits,
    ...rest
  } = checkedOptions(options);
  const rewriting = readRewriteOptions({ ...rest, url: rest.url ?? (response.url || undefined) });
  const limits = readLimits(givenLimits);
  if (UNREAD_STATUSES.has(response.status) || !mayBeDocumentType(contentType)) return response;
  if (response.bodyUsed) throw new AbsolutizeError('invalid-body', 'The body of the response has been read already.');

  const fields = [...response.headers];
  const headers = new Headers(fields.filter(([name]) => !OF_THE_ORIGINAL.test(name) && name !== 'transfer-encoding'));
  const body = await readStream(response.body, limits);
  // After HEAD, or in a 304, the headers would describe a document that the client never gets.
  if (body.length === 0) return copyOf(response, null, headers);
  const content = await withoutCodings(body, response.headers.get('content-encoding') ?? '', limits);
  const recognised = recogniseIfRead(content, contentType);
  if (recognised === undefined) return copyOf(response, body, response.headers);

  const policies = fields.filter(([name]) => IS_POLICY.test(name));
  const input = { ...recognised, content, headers: Object.fromEntries(fields) };
  const result = absolutizeDocument(input, { ...rewriting, policies: policies.map(([, value]) => value) }, limits);
  for (const [index, [name, value]] of policies.entries()) headers.set(name, result.policies?.[index] ?? value);
  headers.set('content-length', String(result.output.length));
  return copyOf(response, result.output as Uint8Array, headers);
}

export function mayBeDocumentType(contentType: string): boolean {
  const { essence } = parseMediaType(contentType);
  return formatOfResponse(essence) !== undefined || ANY_XML.test(essence);
}

function recogniseIfRead(content: Uint8Array, contentType: string): Recognised | undefined {
  try {
    return recognise(content, { contentType });
  } catch (error) {
    if (hasCode(error, 'unsupported-media-type')) return undefined;
    throw error;
  }
}

/** The constructor takes no URL, and no status above 599, though `fetch` gives those. */
function copyOf(
  { status, statusText, url, redirected }: Response,
  body: Uint8Array | null,
  headers: Headers,
): Response {
  const copy = new Response(body, { status: Math.min(status, 599), statusText, headers });
  return Object.defineProperties(copy, {
    status: { value: status },
    url: { value: url },
    redirected: { value: redirected },
  });
}
