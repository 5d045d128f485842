/** What a request to /check asks for. */

import type { FastifyRequest } from 'fastify';
import type { CheckPlan } from '../src/check/check.js';
import { contentStart, listStart, requireContent, type Start } from '../src/check/inputs/group.js';
import { CHECK_OPTIONS, type ParsedCheckOptions, unusedOnList } from '../src/check/options.js';
import type { Content } from '../src/check/page.js';
import { Rules } from '../src/check/rules.js';
import { DOCUMENT_OR_SITEMAP } from '../src/crawl/recognise-sitemap.js';
import { contentTypeOf } from '../src/document/formats/table.js';
import { AbsolutizeError } from '../src/errors.js';
import { Identity } from '../src/fetch/identity.js';
import { readOptions } from '../src/option-table.js';
import { htmlFieldInput, namesOnlyUrl, parseJsonBody } from '../src/runtime/pool/json-body.js';
import type { Services } from '../src/services.js';
import { parseFetchUrl } from '../src/url/http-url.js';
import { postedBytes, postedDocument } from './input/document.js';
import { documentHeadersOf, givenOf, postedType, queryOf, type RequestBounds, unusedHeaders } from './request.js';

const IF_EMPTY = 'Send a document, or use GET /check?url=… to have a page fetched.';

interface CheckRequest {
  start: Start;
  options: ParsedCheckOptions;
  bringsDocument: boolean;
  /** From a JSON body. */
  urls?: string[];
  requestHeaders?: unknown;
}

export async function planOf(services: Services, request: FastifyRequest, bounds: RequestBounds): Promise<CheckPlan> {
  const { start, options, bringsDocument, urls, requestHeaders } = await readCheckRequest(services, request, bounds);
  const warnings = [
    ...unusedHeaders(request, { fetches: true, bringsDocument }),
    ...(urls ? unusedOnList(options) : []),
  ];
  const identity = new Identity([options.url ?? '', ...(urls ?? [])], givenOf(request, requestHeaders));
  return {
    groups: [{ starts: [start] }],
    options,
    rules: new Rules(options, { mayReadDisk: false }),
    identity,
    warnings,
  };
}

async function readCheckRequest(
  services: Services,
  request: FastifyRequest,
  bounds: RequestBounds,
): Promise<CheckRequest> {
  if (request.method !== 'POST') return checkOfUrl(readOptions(CHECK_OPTIONS, queryOf(request)));
  if (postedType(request) === 'application/json') {
    const { requestHeaders, ...body } = parseJsonBody(await postedBytes(request, bounds), bounds.limits);
    return { ...readJsonFields(body, request), requestHeaders };
  }
  const reading = { table: CHECK_OPTIONS, requireLabel: DOCUMENT_OR_SITEMAP.requireLabel };
  const { content, label, options } = await postedDocument(services, request, reading, bounds);
  requireContent(content, 'The body', IF_EMPTY);
  return checkOfContent('The body', { bytes: content, label, headers: documentHeadersOf(request) }, options);
}

function readJsonFields(body: Record<string, unknown>, request: FastifyRequest): CheckRequest {
  const { urls, html, contentType, ...fields } = body;
  const options = readOptions(CHECK_OPTIONS, { ...queryOf(request), ...fields });
  if (namesOnlyUrl(body)) return checkOfUrl(options);
  if ((urls === undefined) === (html === undefined)) {
    const message = 'A JSON body needs either urls, an array of URLs, or html, a document, or only a url to fetch.';
    throw new AbsolutizeError('invalid-body', message);
  }
  if (urls !== undefined)
    return { start: listStart(urls, options.url), options, bringsDocument: false, urls: urls as string[] };
  const { content, format } = htmlFieldInput(html, contentType);
  const label = { contentType: contentTypeOf(format, 'UTF-8') };
  const headers = documentHeadersOf(request);
  return checkOfContent('The field html', { bytes: Buffer.from(content), label, headers }, options);
}

function checkOfUrl(options: ParsedCheckOptions): CheckRequest {
  return { start: { address: parseFetchUrl(options.url).href }, options, bringsDocument: false };
}

function checkOfContent(name: string, content: Omit<Content, 'url'>, options: ParsedCheckOptions): CheckRequest {
  return { start: contentStart(name, { ...content, url: options.url }), options, bringsDocument: true };
}
