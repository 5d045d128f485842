import { type DocumentType, documentTypeOf } from '../document/formats/recognise.js';
import type { DocumentInput } from '../document/read.js';
import type { BodyBounds } from './body.js';
import { fetchDocument } from './fetch-document.js';
import { type Fetcher, parseFetchUrl } from './fetcher.js';

/** A document's bytes, and how to read them. */
export interface Retrieved {
  input: DocumentInput<Uint8Array>;
  /** Its media type, without parameters. */
  essence: string;
  /** Where it came from, if that is known. */
  url: string | undefined;
}

/** Fetches a document. Its `url` is the last of the redirect chain. */
export async function retrieve(
  fetcher: Fetcher,
  address: string | undefined,
  bounds: BodyBounds & { signal?: AbortSignal },
  typeOf: (contentType: string | undefined) => DocumentType = documentTypeOf,
): Promise<Retrieved & { url: string }> {
  const { url, headers, content, accepted } = await fetchDocument(fetcher, parseFetchUrl(address), {
    ...bounds,
    accept: typeOf,
  });
  const { essence, format, charset } = accepted;
  return { input: { content, format, charset, headers }, essence, url };
}
