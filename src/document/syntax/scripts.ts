/** The URLs in the text of a script element: an import map, a module, or JSON-LD. */

import { URL_LIKE } from '../../url/import-map.js';
import type { Finder } from './found.js';
import { importsOf } from './javascript.js';
import { scanJson, unescapeJson } from './json.js';

/** These decide where the script element ends, so a URL that holds one must stay. */
const STEERS_THE_PARSER = /<!--|-->|<\/?script/i;

/** https://html.spec.whatwg.org/multipage/webappapis.html#parse-an-import-map-string */
const findInImportMap: Finder = (layer, found) => {
  scanJson(layer, {
    string({ start, end, isKey, keys }) {
      const value = unescapeJson(layer.decode(start, end));
      if (keys[0] === 'integrity' && keys.length === 2 && !isKey) layer.onDigests?.(start, end, keys[1]);
      if (!isUrlOfImportMap(keys[0], keys.length, isKey, value) || STEERS_THE_PARSER.test(layer.text.slice(start, end)))
        return;
      // Keys, and addresses that end in a slash, are matched or extended. They are not loaded.
      found(start, end, value, 'json', isKey || value.endsWith('/') ? 'metadata' : 'resource');
    },
  });
};

function isUrlOfImportMap(section: string, depth: number, isKey: boolean, value: string): boolean {
  if (section === 'scopes' && depth === 2) return isKey;
  if (section === 'integrity') return depth === 2 && isKey && URL_LIKE.test(value);
  const inSpecifierMap = (section === 'imports' && depth === 2) || (section === 'scopes' && depth === 3);
  return inSpecifierMap && URL_LIKE.test(value);
}

/** The specifiers of imports, of exports, and of `import()` with a literal. */
const findInModule: Finder = ({ text, decode, onFault }, found) => {
  if (!/\b(?:import|from)\b/.test(text)) return;
  const imports = importsOf(text);
  if (imports === undefined) {
    onFault?.('a module has a syntax error, so its imports stay as written');
    return;
  }
  for (const { n: specifier, s, e, d: dynamicStart } of imports.toSorted((a, b) => a.s - b.s)) {
    if (specifier === undefined || !URL_LIKE.test(specifier)) continue;
    // The span of a dynamic import takes in the quotes.
    const [start, end] = dynamicStart === -1 ? [s, e] : [s + 1, e - 1];
    const quote = text[start - 1];
    if (text[end] !== quote || STEERS_THE_PARSER.test(text.slice(start, end))) continue;
    const written = decode(start, end);
    const value = written.includes('\\') ? importsOf(`import(${quote}${written}${quote})`)?.[0]?.n : written;
    if (value !== undefined) found(start, end, value, 'js-string');
  }
};

const words = (list: string): ReadonlySet<string> => new Set(list.split(' '));

/** schema.org's properties whose values are URLs, or things that a URL may stand for. */
const URL_PROPERTIES = words(
  'url image logo photo screenshot sameAs contentUrl embedUrl thumbnailUrl downloadUrl installUrl discussionUrl replyToUrl ' +
    'serviceUrl paymentUrl trackingUrl targetUrl codeRepository relatedLink significantLink acquireLicensePage archivedAt',
);
/** These may hold a URL, but pages also use them for a name or a word. */
const DOUBTFUL_PROPERTIES = words(
  'item mainEntityOfPage target urlTemplate license isBasedOn isPartOf hasMap hasMenu menu publishingPrinciples',
);

/** https://www.w3.org/TR/json-ld11/#embedding-json-ld-in-html-documents */
const findInJsonLd: Finder = (layer, found) => {
  const { text } = layer;
  if (text.includes('"@base"')) return;
  const isSchemaOrg = text.includes('schema.org') || !text.includes('"@context"');
  scanJson(layer, {
    string({ start, end, isKey, keys }) {
      if (isKey) return;
      const key = keys.at(-1) || (keys.at(-2) ?? '');
      const property = key.length > 64 ? '' : key.replace(/^(?:schema:|https?:\/\/schema\.org\/)/, '');
      const isDoubtful = DOUBTFUL_PROPERTIES.has(property);
      if (property !== '@id' && !(isSchemaOrg && (isDoubtful || URL_PROPERTIES.has(property)))) return;
      const value = unescapeJson(layer.decode(start, end));
      const isOtherwise =
        keys.includes('@context') ||
        value.startsWith('_:') ||
        (isDoubtful && (/\s/.test(value) || !/[/#?]|\.[a-z]/.test(value)));
      // Only the part of a search's template before its first variable is a URL.
      const variable = isDoubtful ? text.slice(start, end).indexOf('{') : -1;
      if (isOtherwise || variable === 0 || STEERS_THE_PARSER.test(text.slice(start, end))) return;
      if (variable === -1) found(start, end, value, 'json', 'metadata', property);
      else
        found(start, start + variable, unescapeJson(layer.decode(start, start + variable)), 'json', 'form', property);
    },
  });
};

/** By the script's type, in lower case. */
export const SCRIPT_FINDERS: ReadonlyMap<string, Finder> = new Map([
  ['importmap', findInImportMap],
  ['module', findInModule],
  ['application/ld+json', findInJsonLd],
]);
