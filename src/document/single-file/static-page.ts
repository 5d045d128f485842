/**
 * Turns a page into one that shows the same with no script and no network.
 *
 * The hazard: writing a tree out and reading it again can bring a script back (mutation XSS), and the file is opened
 * from disk. The decision: the page also gets a policy that allows nothing but styles and data: URLs.
 * Unlike rewriting, this builds a whole tree, and keeps no byte as it was.
 */

import { defaultTreeAdapter as adapter, html, parse, parseFragment, serialize } from 'parse5';
import { splitFragment } from '../../url/fragment.js';
import { hrefKind, LAZY_PLACES, PLACES } from '../syntax/markup/places.js';
import { attributeOf, type Element, elementsIn, type Parent, setAttribute, setChildren } from './elements.js';
import { isFallbackOf, keepBestCandidate, loadLazily, type SavedImages } from './images.js';

const POLICY =
  "default-src 'none'; style-src data: 'unsafe-inline'; img-src data:; font-src data:; media-src data:; frame-src data:; object-src data:";
const HEAD = `<meta charset="utf-8"><meta http-equiv="Content-Security-Policy" content="${POLICY}">`;

export interface Surroundings extends SavedImages {
  /** Where and when the page was saved. A frame does not say so. */
  source: { url: string; date: string } | undefined;
  /** The static page of a frame. */
  frameAt(url: string): string | undefined;
  /** The text of an SVG file that `use` refers to, with its URLs absolute. */
  spritesAt(url: string): string | undefined;
}

/** `page` has its URLs absolute. */
export function staticPage(page: string, around: Surroundings): string {
  const document = parse(page, { scriptingEnabled: around.wasRendered });
  const sprites = new Set<string>();
  clean(document, around, sprites);
  const [head, body] = elementsIn(elementsIn(document)[0]);
  const meta = (name: string, value: string): Element =>
    adapter.createElement('meta', html.NS.HTML, [
      { name: 'name', value: name },
      { name: 'content', value },
    ]);
  const { source } = around;
  const origin = source ? [meta('dcterms.source', source.url), meta('dcterms.created', source.date)] : [];
  setChildren(head, [...parseFragment(HEAD).childNodes, ...origin, ...head.childNodes]);
  // Browsers let `use` refer to no data: URL, so the file joins the page. "display: none" would lose its gradients.
  for (const url of sprites) {
    const holder = parseFragment(
      `<div style="position:absolute;width:0;height:0;overflow:hidden">${around.spritesAt(url)}`,
    );
    clean(holder, around, new Set());
    setChildren(body, [...body.childNodes, ...holder.childNodes]);
  }
  // An old doctype keeps its identifiers, which decide how the page is laid out.
  const doctype = document.childNodes.find((node) => adapter.isDocumentTypeNode(node));
  const identifiers = [doctype?.publicId, doctype?.systemId].flatMap((id) =>
    id ? ` "${id.replace(/[">]/g, '')}"` : [],
  );
  const written = serialize(document);
  return doctype?.publicId
    ? written.replace(/<!DOCTYPE [^>]*/, (start) => `${start} PUBLIC${identifiers.join('')}`)
    : written;
}

function clean(parent: Parent, around: Surroundings, sprites: Set<string>): void {
  const kept: Parent['childNodes'] = [];
  let previous: Element | undefined;
  for (const node of parent.childNodes) {
    // Comments are dropped, since the URLs in a conditional comment would be inlined but never used.
    if (adapter.isCommentNode(node)) continue;
    if (!adapter.isElementNode(node)) {
      kept.push(node);
      continue;
    }
    if (isDropped(node, around)) continue;
    const isLazy = node.tagName === 'img' && node.attrs.some(({ name }) => LAZY_PLACES.has(name));
    mend(node, around, sprites);
    clean('content' in node ? (node.content as Parent) : node, around, sprites);
    const isNoscript = node.tagName === 'noscript';
    const [fallback] = isNoscript ? elementsIn(node) : [];
    // Of a lazy image and its fallback, one that works stays.
    if (previous && fallback && isFallbackOf(fallback, previous)) {
      if (around.has(attributeOf(fallback, 'src') ?? '')) kept.splice(kept.lastIndexOf(previous), 1);
      else
        setChildren(
          node,
          node.childNodes.filter((child) => child !== fallback),
        );
    }
    previous = isLazy ? node : undefined;
    for (const child of isNoscript ? node.childNodes : [node]) kept.push(child);
  }
  setChildren(parent, kept);
}

/** No script defines the file's custom elements, and sheets often hide those until one has. A snapshot marks the exceptions. */
export function withElementsDefined(css: string): string {
  return css.replace(/(?<!\\):defined(?![\w-])/gi, ':not([data-absolutize-undefined])');
}

function isDropped(element: Element, { wasRendered }: Surroundings): boolean {
  switch (element.tagName) {
    case 'script':
    case 'base':
      return true;
    case 'noscript':
      return wasRendered;
    case 'meta':
      return ['charset', 'http-equiv'].some((name) => attributeOf(element, name) !== undefined);
    case 'link': {
      // Its onload handler would have turned it into a style sheet.
      if (/stylesheet/.test(attributeOf(element, 'onload') ?? '')) setAttribute(element, 'rel', 'stylesheet');
      const rel = attributeOf(element, 'rel')?.toLowerCase() ?? '';
      return hrefKind('link', rel, false) !== 'metadata' && !/stylesheet|icon/.test(rel);
    }
    default:
      return false;
  }
}

function mend(element: Element, around: Surroundings, sprites: Set<string>): void {
  const { tagName } = element;
  const media = /\.media\s*=\s*["']([^"']*)/.exec(attributeOf(element, 'onload') ?? '')?.[1];
  if (media !== undefined) setAttribute(element, 'media', media);
  loadLazily(element, around);
  keepBestCandidate(element, around);
  for (const child of tagName === 'style' ? element.childNodes : [])
    if (adapter.isTextNode(child)) child.value = withElementsDefined(child.value);
  element.attrs = element.attrs.filter(
    ({ name, value }) =>
      !/^(?:on[a-z]+|integrity|crossorigin|nonce|ping|manifest|loading)$/.test(name) &&
      !(PLACES.get(name)?.holds === 'url' && /^[\0- ]*javascript:/i.test(value.slice(0, 256).replace(/[\t\n\r]/g, ''))),
  );
  if (tagName === 'iframe') {
    const own = attributeOf(element, 'srcdoc');
    const page =
      own === undefined
        ? around.frameAt(attributeOf(element, 'src') ?? '')
        : staticPage(own, { ...around, source: undefined });
    if (page !== undefined) setAttribute(element, 'src', undefined);
    setAttribute(element, 'srcdoc', page);
  } else if (tagName === 'use' && element.namespaceURI === html.NS.SVG) {
    const [url, fragment] = splitFragment(attributeOf(element, 'href') ?? '');
    if (fragment === null || !(sprites.has(url) || around.spritesAt(url))) return;
    sprites.add(url);
    setAttribute(element, 'href', `#${fragment}`);
  }
}
