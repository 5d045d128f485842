/** What a request to /check asks for. */

import type { FastifyRequest } from 'fastify';
import type { CheckPlan } from '../src/check/check.js';
import { CHECK_OPTIONS, unusedOnList } from '../src/check/options.js';
import { requireCheckable } from '../src/check/page.js';
import { contentStart, listStart, requireContent, type Start } from '../src/check/subject.js';
import { contentTypeOf } from '../src/document/formats/table.js';
import type { DocumentInput } from '../src/document/read.js';
import { AbsolutizeError } from '../src/errors.js';
import { Identity, readRequestHeaders } from '../src/fetch/identity.js';
import { readOptions } from '../src/option-table.js';
import { htmlFieldInput, parseJsonBody } from '../src/runtime/pool/json-body.js';
import { parseFetchUrl } from '../src/url/http-url.js';
import { givenOf, hasJsonBody, headersOf, postedBytes, queryOf, type RequestBounds, unusedHeaders } from './request.js';

const IF_EMPTY = 'Send a document, or use GET /check?url=… to have a page fetched.';

export async function planOf(request: FastifyRequest, bounds: RequestBounds): Promise<CheckPlan> {
  const body = hasJsonBody(request) ? parseJsonBody(await postedBytes(request, bounds), bounds.limits) : undefined;
  const { urls, html, contentType, requestHeaders, ...fields } = body ?? {};
  const options = readOptions(CHECK_OPTIONS, { ...queryOf(request), ...fields });
  const { url } = options;
  const warnings = unusedHeaders(request, { fetches: true });
  let start: Start;
  if (request.method !== 'POST') {
    start = { address: parseFetchUrl(url).href };
  } else if (body === undefined) {
    start = await postedStart(request, url, bounds);
  } else if ((urls === undefined) === (html === undefined)) {
    const message =
      'A JSON body needs either urls, an array of URLs, or html, a document. To have a page fetched, use GET.';
    throw new AbsolutizeError('invalid-body', message);
  } else if (urls === undefined) {
    start = htmlStart(
      htmlFieldInput({ content: '', format: 'html', headers: headersOf(request) }, html, contentType),
      url,
    );
  } else {
    start = listStart(urls, url);
    warnings.push(...unusedOnList(options));
  }
  const named = [url ?? '', ...((urls as string[] | undefined) ?? [])];
  const headers = [...(givenOf(request).headers ?? []), ...readRequestHeaders(requestHeaders)];
  return { subjects: [{ starts: [start] }], options, identity: new Identity(named, { headers }), warnings };
}

async function postedStart(request: FastifyRequest, url: string | undefined, bounds: RequestBounds): Promise<Start> {
  const headers = headersOf(request);
  const label = { contentType: headers['content-type'] };
  requireCheckable(label);
  const bytes = await postedBytes(request, bounds);
  requireContent(bytes, 'The body', IF_EMPTY);
  return contentStart('The body', { bytes, label, headers, url });
}

function htmlStart({ content, format, headers }: DocumentInput<string>, url: string | undefined): Start {
  const bytes = Buffer.from(content);
  requireContent(bytes, 'The field html', IF_EMPTY);
  return contentStart('The field html', {
    bytes,
    label: { contentType: contentTypeOf(format, 'UTF-8') },
    headers,
    url,
  });
}
