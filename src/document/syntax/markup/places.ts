/** The attributes that hold URLs or digests, called places. To add one, add a row to PLACES. */

import type { LinkKind } from '../../results.js';

export interface Place {
  /** How the value holds its URLs. What `meta` holds depends on the element's other attributes. */
  holds: 'url' | 'srcset' | 'url-list' | 'file-list' | 'css' | 'html' | 'meta' | 'digests';
  kind: LinkKind;
  /** The elements on which it counts: any, if there is no list. */
  on?: readonly string[] | 'svg';
  /** Pages use its name for other things too, so it counts only if its value looks like a path or holds `url(`. */
  isDoubtful?: boolean;
  /** It counts only with the option `lazy`. */
  isLazy?: boolean;
}

const TABLE_PARTS = ['table', 'thead', 'tbody', 'tfoot', 'tr', 'td', 'th', 'col', 'colgroup'];
const SVG_PRESENTATION: Place = { holds: 'css', kind: 'resource', on: 'svg' };
const AMP_STORY_IMAGE: Place = { holds: 'url', kind: 'resource', on: ['amp-story'] };

export const PLACES: ReadonlyMap<string, Place> = new Map(
  Object.entries({
    href: { holds: 'url', kind: 'navigation' },
    'xlink:href': { holds: 'url', kind: 'navigation' },
    src: { holds: 'url', kind: 'resource' },
    srcset: { holds: 'srcset', kind: 'resource' },
    poster: { holds: 'url', kind: 'resource' },
    style: { holds: 'css', kind: 'resource' },

    action: { holds: 'url', kind: 'form', on: ['form'] },
    formaction: { holds: 'url', kind: 'form', on: ['button', 'input'] },
    ping: { holds: 'url-list', kind: 'form', on: ['a', 'area'] },
    cite: { holds: 'url', kind: 'metadata', on: ['blockquote', 'q', 'del', 'ins'] },
    imagesrcset: { holds: 'srcset', kind: 'resource', on: ['link'] },
    background: { holds: 'url', kind: 'resource', on: ['body', ...TABLE_PARTS] },
    longdesc: { holds: 'url', kind: 'metadata', on: ['img', 'frame', 'iframe'] },
    lowsrc: { holds: 'url', kind: 'resource', on: ['img', 'input'] },
    dynsrc: { holds: 'url', kind: 'resource', on: ['img', 'input'] },
    manifest: { holds: 'url', kind: 'resource', on: ['html'] },
    profile: { holds: 'url-list', kind: 'metadata', on: ['head'] },
    codebase: { holds: 'url', kind: 'metadata', on: ['object', 'applet', 'embed'] },
    data: { holds: 'url', kind: 'resource', on: ['object'] },
    srcdoc: { holds: 'html', kind: 'resource', on: ['iframe'] },
    content: { holds: 'meta', kind: 'metadata', on: ['meta'] },
    integrity: { holds: 'digests', kind: 'metadata', on: ['link', 'script'] },

    'action-xhr': { holds: 'url', kind: 'form', on: ['form'] },
    'verify-xhr': { holds: 'url', kind: 'form', on: ['form'] },
    artwork: { holds: 'url', kind: 'resource', on: ['amp-audio', 'amp-video', 'amp-video-iframe'] },
    config: { holds: 'url', kind: 'resource', on: ['amp-analytics'] },
    'background-audio': { holds: 'url', kind: 'resource', on: ['amp-story', 'amp-story-page'] },
    'poster-portrait-src': AMP_STORY_IMAGE,
    'poster-landscape-src': AMP_STORY_IMAGE,
    'poster-square-src': AMP_STORY_IMAGE,
    'publisher-logo-src': AMP_STORY_IMAGE,
    'entity-logo-src': AMP_STORY_IMAGE,
    'entity-url': { holds: 'url', kind: 'navigation', on: ['amp-story'] },
    'data-iframe-src': { holds: 'url', kind: 'resource', on: ['amp-install-serviceworker'] },
    'data-show-if-href': { holds: 'url', kind: 'form', on: ['amp-user-notification'] },
    'data-dismiss-href': { holds: 'url', kind: 'form', on: ['amp-user-notification'] },

    fill: SVG_PRESENTATION,
    stroke: SVG_PRESENTATION,
    filter: SVG_PRESENTATION,
    mask: SVG_PRESENTATION,
    cursor: SVG_PRESENTATION,
    'clip-path': SVG_PRESENTATION,
    marker: SVG_PRESENTATION,
    'marker-start': SVG_PRESENTATION,
    'marker-mid': SVG_PRESENTATION,
    'marker-end': SVG_PRESENTATION,
  } satisfies Record<string, Place>),
);

export function countsOn({ on }: Place, element: string, inSvg: boolean): boolean {
  return on === undefined || (on === 'svg' ? inSvg : on.includes(element));
}

const URL_RESOURCE: Place = { holds: 'url', kind: 'resource' };
const SRCSET: Place = { holds: 'srcset', kind: 'resource' };
const FILE_LIST: Place = { holds: 'file-list', kind: 'resource' };
const lazyPlaces = (names: string, place: Place): [string, Place][] =>
  names.split(' ').map((name) => [name, { ...place, isLazy: true }]);

/** Where lazy-loading scripts and slide decks keep a URL until it is needed. */
export const LAZY_PLACES: ReadonlyMap<string, Place> = new Map([
  ...lazyPlaces('data-src data-lazy-src data-original-src data-poster data-background-iframe', URL_RESOURCE),
  ...lazyPlaces('data-srcset data-lazy-srcset data-original-set', SRCSET),
  ...lazyPlaces('data-original data-lazy data-echo data-bg data-background', { ...URL_RESOURCE, isDoubtful: true }),
  ...lazyPlaces('data-background-image', { ...FILE_LIST, isDoubtful: true }),
  ...lazyPlaces('data-background-video', FILE_LIST),
]);

/** The places that the options `attributes` and `lazy` add, by their names in lower case. */
export function morePlaces(options: { attributes: readonly string[]; lazy: boolean }): ReadonlyMap<string, Place> {
  const named = options.attributes.map((name): [string, Place] => [name.toLowerCase(), namedPlace(name.toLowerCase())]);
  return new Map(options.lazy ? [...LAZY_PLACES, ...named] : named);
}

function namedPlace(attribute: string): Place {
  if (attribute.endsWith('srcset')) return SRCSET;
  return { holds: 'url', kind: attribute.endsWith('href') ? 'navigation' : 'resource' };
}

/** The Open Graph, Twitter and msapplication properties whose content is a URL. */
const URL_PROPERTIES = [
  'og:(?:url|(?:image|video|audio)(?::(?:url|secure_url))?)',
  'twitter:(?:url|image[0-3]?(?::src)?|player(?::stream)?)',
  'msapplication-(?:tileimage|config|starturl|(?:square|wide)\\d+x\\d+logo)',
];
const URL_PROPERTY = new RegExp(`^(?:${URL_PROPERTIES.join('|')})$`);

/** `name` is in lower case. */
export function isUrlProperty(name: string): boolean {
  return URL_PROPERTY.test(name);
}

const LINK_RELATIONS: [kind: LinkKind, relation: RegExp][] = [
  [
    'resource',
    /(?:^|[\s-])icon|(?:^|\s)(?:stylesheet|apple-touch-startup-image|(?:module)?preload|prefetch|manifest)(?!\S)/,
  ],
  ['hint', /(?:^|\s)(?:preconnect|dns-prefetch)(?!\S)/],
  ['form', /(?:^|\s)(?:pingback|webmention)(?!\S)/],
];

/** What an `href` is for. `rel` is in lower case. */
export function hrefKind(element: string, rel: string, inSvg: boolean): LinkKind {
  if (element === 'a' || element === 'area') return 'navigation';
  if (element === 'link') return LINK_RELATIONS.find(([, relation]) => relation.test(rel))?.[0] ?? 'metadata';
  return inSvg || element === 'xml-stylesheet' ? 'resource' : 'navigation';
}
