/**
 * https://mimesniff.spec.whatwg.org/#parse-a-mime-type, as far as the charset. Node's parser is on no other runtime, and
 * whatwg-mimetype would bring its sniffer into every bundle.
 */

export interface MediaType {
  /** Type and subtype in lower case; empty if there is none or it cannot be read. */
  essence: string;
  charset?: string;
}

/** Parameters past this length are dropped. */
const LONGEST_VALUE = 1024;

const ESSENCE = /^[\t ]*([\w!#$%&'*+.^`|~-]+\/[\w!#$%&'*+.^`|~-]+)[\t ]*(?:;|$)/;
const PARAMETER = /;[\t\n\r ]*([^;=]*)(?:=(?:"((?:[^"\\]|\\.|\\$)*)[^;]*|([^;]*)))?/gs;
const PARAMETER_VALUE = /^[\t -~\x80-\xff]*$/;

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
  const essence = ESSENCE.exec(value)?.[1].toLowerCase();
  if (essence === undefined) return undefined;
  for (const [, name, quoted, bare] of value.trimEnd().matchAll(PARAMETER)) {
    const charset = quoted?.replace(/\\(.)/gs, '$1') ?? (bare?.trimEnd() || undefined);
    if (charset !== undefined && name.toLowerCase() === 'charset' && PARAMETER_VALUE.test(charset))
      return { essence, charset };
  }
  return { essence };
}
