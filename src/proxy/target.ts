import { AbsolutizeError, quote } from '../errors.js';
import type { HeaderList } from '../fetch/headers.js';
import { parseFetchUrl } from '../url/http-url.js';
import { percentEncodeByte } from '../url/percent-encoding.js';

export interface ProxyTarget {
  url: URL;
  /** The path and query as the client wrote them. */
  target: string;
}

export interface ProxyRequest extends ProxyTarget {
  method: string;
  headers: HeaderList;
  body?: AsyncIterable<Buffer>;
}

/** Reads an absolute URL from a request line. Servers in front of us may have merged its two slashes. */
export function parseTarget(written: string): ProxyTarget {
  const [, scheme, authority, rest] = /^([a-z][a-z0-9+.-]*:)\/\/?([^/\\?#]*)([^#]*)/i.exec(written) ?? [];
  if (scheme === undefined || !URL.parse(`${scheme}//${authority}`)) {
    const message = `The target must be an absolute URL, as in /proxy/https://example.org/. It was ${quote(written)}.`;
    throw new AbsolutizeError('invalid-option', message);
  }
  const target = rest.startsWith('/') ? rest : `/${rest}`;
  return { url: parseFetchUrl(`${scheme}//${authority}${target}`), target };
}

/**
 * What follows "/proxy/": the URL as it is; or percent-encoded as a whole, as generated clients send it; or after a
 * "?", where servers in front of us do not judge its escapes.
 */
export function parseGatewayTarget(written: string): ProxyTarget {
  const [, encoded, query = ''] = /^(https?%3a[^?]*)(\?.*)?$/is.exec(written) ?? [];
  if (encoded === undefined) return parseTarget(written.replace(/^\?/, ''));
  const decoded = encoded.replace(/%([0-9a-f]{2})/gi, (_, hex: string) =>
    String.fromCharCode(Number.parseInt(hex, 16)),
  );
  return parseTarget(decoded.replace(/[^!-~]/g, percentEncodeByte) + query);
}
