/**
 * Turns a page into one that shows the same with no script and no network.
 *
 * The hazard: writing a tree out and reading it again can bring a script back (mutation XSS), and the file is opened
 * from disk. The decision: the page also gets a policy that allows nothing but styles and data: URLs.
 * Unlike rewriting, this builds a whole tree, and keeps no byte as it was.
 */

import {
  defaultTreeAdapter as adapter,
  type DefaultTreeAdapterTypes,
  html,
  parse,
  parseFragment,
  serialize,
} from 'parse5';
import { splitFragment } from '../../url/fragment.js';
import { findInSrcset } from '../syntax/lists.js';
import { hrefKind, LAZY_PLACES, PLACES } from '../syntax/markup/places.js';

type Element = DefaultTreeAdapterTypes.Element;
type Parent = DefaultTreeAdapterTypes.ParentNode;

const POLICY =
  "default-src 'none'; style-src data: 'unsafe-inline'; img-src data:; font-src data:; media-src data:; frame-src data:; object-src data:";
const HEAD = `<meta charset="utf-8"><meta http-equiv="Content-Security-Policy" content="${POLICY}">`;

export interface Surroundings {
  /** The page's scripts have run, so noscript is not needed and most lazy attributes are already applied. */
  wasRendered: boolean;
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
  setChildren(head, [...parseFragment(HEAD).childNodes, ...head.childNodes]);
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
    const isFallback = node.tagName === 'noscript';
    // The image in a noscript stands in for the lazy one before it.
    if (isFallback && previous !== undefined && isPicture(elementsIn(node)[0]))
      kept.splice(kept.lastIndexOf(previous), 1);
    previous = node.tagName === 'img' && node.attrs.some(({ name }) => LAZY_PLACES.has(name)) ? node : undefined;
    mend(node, around, sprites);
    clean('content' in node ? (node.content as Parent) : node, around, sprites);
    for (const child of isFallback ? node.childNodes : [node]) kept.push(child);
  }
  setChildren(parent, kept);
}

/** Whether the element is a real image, not a tracking pixel. */
function isPicture(element: Element | undefined): boolean {
  return element?.tagName === 'img' && !/^[01](?:px)?$/.test(attributeOf(element, 'width') ?? '');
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
  keepLargestCandidate(element);
  element.attrs = element.attrs.filter(
    ({ name, value }) =>
      !/^(?:on[a-z]+|integrity|crossorigin|nonce|ping|manifest|loading)$/.test(name) &&
      !(PLACES.get(name)?.holds === 'url' && /^[\0- ]*javascript:/i.test(value.slice(0, 256).replace(/[\t\n\r]/g, ''))),
  );
  if (tagName === 'iframe') {
    const own = attributeOf(element, 'srcdoc');
    const page = own === undefined ? around.frameAt(attributeOf(element, 'src') ?? '') : staticPage(own, around);
    if (page !== undefined) setAttribute(element, 'src', undefined);
    setAttribute(element, 'srcdoc', page);
  } else if (tagName === 'use' && element.namespaceURI === html.NS.SVG) {
    const [url, fragment] = splitFragment(attributeOf(element, 'href') ?? '');
    if (fragment === null || !(sprites.has(url) || around.spritesAt(url))) return;
    sprites.add(url);
    setAttribute(element, 'href', `#${fragment}`);
  }
}

/** Does what a lazy-loading script would. */
function loadLazily(element: Element, { wasRendered }: Surroundings): void {
  for (const { name, value } of element.attrs) {
    const place = LAZY_PLACES.get(name);
    if (place === undefined || !(/^https?:/.test(value) || /url\(/.test(value))) continue;
    setAttribute(element, name, undefined);
    const target = place.holds === 'srcset' ? 'srcset' : name === 'data-poster' ? 'poster' : 'src';
    const hasSource = /^(?:img|source|iframe|video|audio)$/.test(element.tagName) && !/^data-b/.test(name);
    if (hasSource && !(wasRendered && /^https?:/.test(attributeOf(element, 'src') ?? ''))) {
      setAttribute(element, target, value);
      // A placeholder there would win over src.
      if (target === 'src' && attributeOf(element, 'srcset')?.startsWith('data:'))
        setAttribute(element, 'srcset', undefined);
      setAttribute(element, 'class', attributeOf(element, 'class')?.replace(/(?<!\S)lazyload(?!\S)/, 'lazyloaded'));
    } else if (!hasSource && !wasRendered && place.isDoubtful) {
      const image = /url\(/.test(value) ? value : `url(${JSON.stringify(value)})`;
      setAttribute(element, 'style', `${attributeOf(element, 'style') ?? ''};background-image:${image}`);
    }
  }
}

/** Each candidate of a srcset would be in the file, and only one is ever shown. */
function keepLargestCandidate(element: Element): void {
  const text = attributeOf(element, 'srcset');
  if (text === undefined) return;
  let largest = { size: 0, candidate: text };
  findInSrcset({ text, decode: (start, end) => text.slice(start, end) }, (_start, end, url) => {
    const [descriptor = '', size = '1'] = /^\s+([\d.]+)[wx]/.exec(text.slice(end, end + 64)) ?? [];
    if (Number(size) > largest.size) largest = { size: Number(size), candidate: url + descriptor };
  });
  setAttribute(element, 'srcset', largest.candidate);
}

function elementsIn({ childNodes }: Parent): Element[] {
  return childNodes.filter((node) => adapter.isElementNode(node));
}

function setChildren(parent: Parent, children: Parent['childNodes']): void {
  parent.childNodes = children;
  for (const child of children) child.parentNode = parent;
}

function attributeOf({ attrs }: Element, wanted: string): string | undefined {
  return attrs.find(({ name }) => name === wanted)?.value;
}

/** A value of undefined removes the attribute. */
function setAttribute(element: Element, wanted: string, value: string | undefined): void {
  const others = element.attrs.filter(({ name }) => name !== wanted);
  element.attrs = value === undefined ? others : [...others, { name: wanted, value }];
}
