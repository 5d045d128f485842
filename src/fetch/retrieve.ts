/** Fetches one document, for rewriting or listing. */

import { DOCUMENT, type Label } from '../document/formats/recognise.js';
import type { DocumentInput } from '../document/read.js';
import { withDeadline } from '../runtime/abort.js';
import type { BodyBounds } from '../runtime/read-all.js';
import { parseFetchUrl } from '../url/http-url.js';
import { AS_TYPED, browserHeaders } from './browser-headers.js';
import { readContent, statusError } from './content.js';
import { discardBody, type Exchange, isRedirect, isSuccess } from './exchange.js';
import type { Fetcher } from './fetcher.js';
import { type Given, Identity } from './identity.js';
import { followRedirects } from './redirects.js';
import { declaresType } from './sniffing.js';
import { deadlineFor } from './upstream-errors.js';

/** A document's bytes, and how to read them. */
export interface Retrieved {
  input: DocumentInput<Uint8Array>;
  /** Where it came from, if that is known. */
  url: string | undefined;
}

/** How to tell what an input is. */
export interface Recogniser {
  /** Throws if the label alone rules the input out, which is known before its content has come. */
  requireLabel(label: Label): void;
  recognise(
    content: Uint8Array,
    label: Label,
    bounds: BodyBounds,
  ): DocumentInput<Uint8Array> | Promise<DocumentInput<Uint8Array>>;
}

interface Retrieval extends BodyBounds {
  recogniser?: Recogniser;
  signal?: AbortSignal;
  given?: Given;
  /** Replaces the type that the origin declares. */
  contentType?: string;
}

/** Gets a whole document under one deadline. Its `url` is the last of the redirect chain. An error page is an error. */
export async function retrieve(
  fetcher: Fetcher,
  address: string | undefined,
  retrieval: Retrieval,
): Promise<Retrieved & { url: string }> {
  const start = parseFetchUrl(address);
  const { fetchTimeoutMs, maxRedirects } = fetcher.settings;
  const following = { maxRedirects, identity: new Identity([start.href], retrieval.given) };
  return withDeadline(deadlineFor(start.host, fetchTimeoutMs), retrieval.signal, async (signal) => {
    const { url, response } = await followRedirects(start, following, async (hop, credentials) => {
      const exchange = await fetcher.exchange({
        url: hop,
        method: 'GET',
        headers: browserHeaders(hop, AS_TYPED),
        credentials,
        signal,
      });
      if (isRedirect(exchange)) discardBody(exchange);
      return exchange;
    });
    try {
      const { status, headers } = response;
      if (!isSuccess(response) || status === 206) throw statusError(url, status);
      const label = retrieval.contentType === undefined ? labelOf(response) : { contentType: retrieval.contentType };
      const { requireLabel, recognise } = retrieval.recogniser ?? DOCUMENT;
      requireLabel(label);
      const input = await recognise(await readContent(response, retrieval), label, retrieval);
      return { input: { headers, ...input }, url: url.href };
    } finally {
      discardBody(response);
    }
  });
}

/**
 * For a document that the user asked for by its URL. Code hosts serve every file as text/plain, so there, as where
 * no type is declared, Markdown and the like are told by their names, and the rest by their content.
 */
export function labelOf(exchange: Exchange): Label {
  const { headers, request } = exchange;
  const name = /[^/]*\.(?:md|markdown|txt|rst|adoc|asciidoc)$/i.exec(request.url.pathname.slice(-256))?.[0];
  return { contentType: declaresType(exchange) ? headers['content-type'] : undefined, name };
}
