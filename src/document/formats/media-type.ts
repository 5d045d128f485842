import { MIMEType } from 'node:util';

export interface MediaType {
  /** Type and subtype in lower case; empty if there is none or it cannot be read. */
  essence: string;
  charset?: string;
}

/** Node's parser takes quadratic time in the length of a value. Parameters past this length are dropped. */
const LONGEST_VALUE = 1024;

/** One value of a header: up to a comma that is not in quotes. */
const HEADER_VALUE = /(?:"(?:[^"\\]|\\.)*"?|[^",])+/gs;

/**
 * `contentType` is all the Content-Type headers, joined with commas. The last type counts, and keeps the charset of
 * the same type before it. https://fetch.spec.whatwg.org/#concept-header-extract-mime-type
 */
export function parseMediaType(contentType = ''): Readonly<MediaType> {
  if (last.contentType !== contentType) last = { contentType, type: extract(contentType) };
  return last.type;
}

/** Caches the last result, because a service gets the same header many times in a row. */
let last = { contentType: '', type: { essence: '' } as MediaType };

function extract(contentType: string): MediaType {
  let type: MediaType = { essence: '' };
  let inherited: string | undefined;
  for (const value of contentType.match(HEADER_VALUE) ?? []) {
    const next = parseOne(value.slice(0, LONGEST_VALUE));
    if (next === undefined || next.essence === '*/*') continue;
    if (next.essence !== type.essence) inherited = next.charset;
    type = { essence: next.essence, charset: next.charset ?? inherited };
  }
  return type;
}

function parseOne(value: string): MediaType | undefined {
  // Throwing is slow, and a header can hold many thousands of values.
  if (!/^[\t ]*[\w!#$%&'*+.^`|~-]+\/[\w!#$%&'*+.^`|~-]+[\t ]*(?:;|$)/.test(value)) return undefined;
  const { essence, params } = new MIMEType(value.trim());
  return { essence, charset: params.get('charset') ?? undefined };
}
