/** The base URL, layer by layer. https://www.rfc-editor.org/rfc/rfc1808#section-3 */

import { quote } from '../../errors.js';
import type { Dialect } from '../../url/dialect.js';
import { escapeHeaderBytes } from '../../url/percent-encoding.js';
import { lacksScheme, notAbsolute } from '../../url/typed-url.js';
import { stripUrl } from '../../url/whatwg.js';
import type { Base, BaseLayer, HeaderFields } from '../results.js';
import type { Warnings } from '../warnings.js';

/** In order of precedence. */
export const BASE_HEADER_NAMES = ['base-url', 'content-base', 'base'];

/** A relative value resolves against the layer below. Null if the value cannot serve as a base. */
export function usableBase(value: string, below: string | null, dialect: Dialect, encoding?: string): string | null {
  const written = stripUrl(value);
  const url = dialect.isCurrentDocument(written) ? below : dialect.against(below)(written, encoding);
  return url === null || /^(?:data|javascript):/i.test(url) ? null : url;
}

/** §3.3: the URL that the document came from. */
export function urlLayer(url: string, dialect: Dialect): BaseLayer {
  const absolute = usableBase(url, null, dialect);
  if (absolute === null || lacksScheme(url)) throw notAbsolute(url);
  return { source: 'url', value: url, url: absolute };
}

/** §3.2: the base headers, up to the first that is usable. */
export function headerLayers(headers: HeaderFields, below: string | null, dialect: Dialect): BaseLayer[] {
  const layers: BaseLayer[] = [];
  const names = Object.keys(headers);
  for (const wanted of BASE_HEADER_NAMES) {
    const name = names.find((candidate) => candidate.toLowerCase() === wanted);
    if (name === undefined) continue;
    const [value] = [headers[name]].flat();
    if (typeof value !== 'string') continue;
    const written = unwrapHeader(value);
    const url = written === '' ? null : usableBase(escapeHeaderBytes(written), below, dialect);
    layers.push({ source: 'header', value, url });
    if (url !== null) break;
  }
  return layers;
}

/** Bare, quoted, <…> or <URL:…>. White space inside brackets comes from folding, and is dropped. */
function unwrapHeader(value: string): string {
  const trimmed = stripUrl(value);
  const unquoted = /^(["'])(.*?)\1(?:$|\s*,)/s.exec(trimmed)?.[2] ?? trimmed;
  const bracketed = /^<([^>]*)>/.exec(unquoted)?.[1];
  return bracketed === undefined ? unquoted : bracketed.replace(/[\t\n\r ]/g, '').replace(/^URL:/i, '');
}

/** The first usable layer, of layers given from the innermost out. */
export function baseOf(layers: BaseLayer[]): Base {
  const { url = null, source = 'none' } = layers.find((layer) => layer.url !== null) ?? {};
  return { url, source };
}

export function warnOfUnusable(layers: BaseLayer[], warnings: Warnings): void {
  for (const { source, value, url } of layers) {
    if (url === null) warnings.add('unusable-base', `the base ${source} ${quote(value)} is not usable`);
  }
}
