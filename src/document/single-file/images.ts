/** Which image a page without scripts shows: does what a lazy-loading script would, with the files that were saved. */

import { findInSrcset } from '../syntax/lists.js';
import { LAZY_PLACES } from '../syntax/markup/places.js';
import { attributeOf, type Element, setAttribute } from './elements.js';

export interface SavedImages {
  /** The page's scripts have run, so noscript is not needed and most lazy attributes are already applied. */
  wasRendered: boolean;
  /** Whether the file at a URL was saved. */
  has(url: string): boolean;
}

export function loadLazily(element: Element, { wasRendered, has }: SavedImages): void {
  const works = (list: string | undefined): boolean => candidatesIn(list ?? '').some(({ url }) => has(url));
  for (const { name, value } of element.attrs) {
    const place = LAZY_PLACES.get(name);
    if (place === undefined || !(/^https?:/.test(value) || /url\(/.test(value))) continue;
    setAttribute(element, name, undefined);
    const target = place.holds === 'srcset' ? 'srcset' : name === 'data-poster' ? 'poster' : 'src';
    const hasSource = /^(?:img|source|iframe|video|audio)$/.test(element.tagName) && !/^data-b/.test(name);
    if (hasSource) {
      const own = attributeOf(element, target) ?? attributeOf(element, 'src') ?? '';
      const isLoaded = wasRendered && /^https?:/.test(attributeOf(element, 'src') ?? '') && has(own.split(' ')[0]);
      if (isLoaded) continue;
      setAttribute(element, 'class', attributeOf(element, 'class')?.replace(/(?<!\S)lazyload(?!\S)/, 'lazyloaded'));
      if (works(own) && !works(value)) continue;
      setAttribute(element, target, value);
      // A placeholder there would win over src.
      if (target === 'src' && attributeOf(element, 'srcset')?.startsWith('data:'))
        setAttribute(element, 'srcset', undefined);
    } else if (!wasRendered && (place.isDoubtful || name === 'data-background-image')) {
      const image = /url\(/.test(value) ? value : `url(${JSON.stringify(value.split(/,\s*(?=https?:)/)[0])})`;
      setAttribute(element, 'style', `${attributeOf(element, 'style') ?? ''};background-image:${image}`);
    }
  }
}

/** Each candidate of a srcset would be in the file, and only one is ever shown. A dead one would hide what works. */
export function keepBestCandidate(element: Element, { has }: SavedImages): void {
  const text = attributeOf(element, 'srcset');
  if (text === undefined) return;
  const [best] = candidatesIn(text)
    .filter(({ url }) => has(url))
    .sort((a, b) => b.size - a.size);
  setAttribute(element, 'srcset', best && best.url + best.descriptor);
}

/** Whether the image in a noscript stands in for the lazy one before it. Both have been loaded. */
export function isFallbackOf(fallback: Element, lazy: Element): boolean {
  const nameOf = (image: Element): string =>
    (attributeOf(image, 'src') ?? '').replace(/[?#].*/, '').replace(/^.*\/|(?:[-_@]\d[\w.]*)?\.\w+$/g, '');
  const [alt, ownAlt] = [fallback, lazy].map((image) => attributeOf(image, 'alt'));
  const isPixel = /^[01](?:px)?$/.test(attributeOf(fallback, 'width') ?? '');
  return (
    fallback.tagName === 'img' && !isPixel && (nameOf(fallback) === nameOf(lazy) || (Boolean(alt) && alt === ownAlt))
  );
}

function candidatesIn(text: string): { url: string; descriptor: string; size: number }[] {
  const candidates: ReturnType<typeof candidatesIn> = [];
  findInSrcset({ text, decode: (start, end) => text.slice(start, end) }, (_start, end, url) => {
    const [descriptor = '', size = '1'] = /^\s+([\d.]+)[wx]/.exec(text.slice(end, end + 64)) ?? [];
    candidates.push({ url, descriptor, size: Number(size) });
  });
  return candidates;
}
