/**
 * Whether a browser would refuse an answer for the use that a link makes of it.
 * https://mimesniff.spec.whatwg.org/#context-specific-sniffing and https://fetch.spec.whatwg.org/#main-fetch
 */

import { openingOf } from '../../document/formats/opening.js';
import { destinationOf } from '../../fetch/browser-headers.js';
import type { Page } from '../page.js';
import type { ListedLink } from '../results.js';
import type { Answer, ContentKind } from '../sites/site.js';

/** `file` is a font, a media file or anything that CSS names, which may have many forms but is never a page. */
export type ResourceUse = 'image' | 'script' | 'module' | 'sheet' | 'quirks-sheet' | 'file';

const SCRIPT_TYPE = /^(?:text|application)\/(?:x-)?(?:(?:java|ecma)script[\d.]*|jscript|livescript)$/;
const BINARY = /^(?:GIF8|\x89PNG|\xff\xd8|RIFF|BM|wOF)|[\0-\x08\x0e-\x1a\x1c-\x1f]/;

/** A server that gives one of these has found a file, so its content need not be looked at. */
export function isTellingType(essence: string): boolean {
  return /^(?:image|audio|video)\/|font|^text\/css$/.test(essence) || SCRIPT_TYPE.test(essence);
}

export function contentKindOf(start: Uint8Array): ContentKind {
  const opening = openingOf(start);
  const text = opening.text.slice(0, 1024);
  if (BINARY.test(text)) return 'binary';
  if (text === '') return 'empty';
  // An old script or sheet may start with "<!--".
  if (opening.root === undefined && !/^<(?:[a-z]|!doctype)/i.test(text)) return 'text';
  return /<(?:!doctype html|html|body)\b/i.test(text) || !/<(?:\?xml|svg|!doctype svg|mpd)/i.test(text)
    ? 'html'
    : 'xml';
}

/** Undefined if anything will do. */
export function useOf(link: ListedLink, page: Page, offset: number): ResourceUse | undefined {
  const { kind, element, attribute, rel, url } = link;
  if (kind !== 'resource') return undefined;
  if (element === 'script' || rel.includes('modulepreload'))
    return attribute === null || element === 'link' || page.marks?.get(offset) === 'module' ? 'module' : 'script';
  if (rel.includes('stylesheet')) {
    const isOwn = URL.parse(url ?? '')?.origin === URL.parse(page.url ?? '')?.origin;
    return isOwn && !page.isInStandardsMode ? 'quirks-sheet' : 'sheet';
  }
  if (attribute === null || attribute === 'style') return 'file';
  // A code host shows the picture that one of its own file pages holds.
  if (element === 'use' || (page.isOnCodeHost && url?.includes('/blob/'))) return undefined;
  if (destinationOf(link) === 'image') return 'image';
  return /^(?:video|audio|source|track)$/.test(element ?? '') || rel.includes('manifest') ? 'file' : undefined;
}

/** An answer from a folder or from an earlier release's cache has no `served`, and is judged only by its content. */
export function isWrongType(use: ResourceUse, { status, served, content }: Answer): boolean {
  const { type, noSniff } = served ?? { type: undefined, noSniff: false };
  if (status === 204 || status > 299) return false;
  if (content === 'html') return true;
  if (type === undefined) return false;
  switch (use) {
    case 'image':
      return content === 'xml' ? type !== 'image/svg+xml' : content === 'text' && !type.startsWith('image/');
    case 'module':
      return !SCRIPT_TYPE.test(type) && !/json$|^text\/css$|wasm$/.test(type);
    case 'script':
      return (
        content === 'xml' || (noSniff ? !SCRIPT_TYPE.test(type) : /^(?:image|audio|video)\/|^text\/csv$/.test(type))
      );
    case 'sheet':
    case 'quirks-sheet':
      return type !== 'text/css' && (noSniff || (use === 'sheet' && type !== ''));
    case 'file':
      return false;
  }
}
