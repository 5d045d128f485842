/** Where URLs and HTML stand in RSS, RDF and Atom. Identifiers that readers compare, such as `guid`, are not here. */

import type { StartTag } from '../syntax/markup/visitor.js';
import { byKind } from './by-kind.js';

/** The usual prefix of each namespace. Those of the feeds themselves have none. */
const PREFIXES: [namespace: RegExp, prefix: string][] = [
  [/w3\.org\/2005\/atom|purl\.org\/atom\/ns|purl\.org\/rss\/1\.0\/?$|netscape\.com\/rdf|userland\.com\/rss/i, ''],
  [/modules\/content/, 'content'],
  [/search\.yahoo\.com\/mrss|rssboard\.org\/media-rss/, 'media'],
  [/itunes\.com\/dtds/i, 'itunes'],
  [/podcastindex/i, 'podcast'],
  [/play-podcasts/, 'googleplay'],
  [/podlove\.org\/simple-chapters/, 'psc'],
  [/wellformedweb\.org/, 'wfw'],
  [/syndication\/thread/, 'thr'],
  [/feedburner/, 'feedburner'],
  [/webfeeds\.org/, 'webfeeds'],
  [/w3\.org\/1999\/xhtml/, 'xhtml'],
];

/** An element's name with its usual prefix. A prefix that a faulty feed does not declare counts as it is written. */
export function usualName({ name, prefix = '', node }: StartTag): string {
  const namespace: string = node?.namespace ?? '';
  // The tree gives an undeclared prefix the namespace of the parent.
  const isInherited = namespace === node?.parent?.namespace;
  const known =
    isInherited || namespace.length > 200 ? undefined : PREFIXES.find(([pattern]) => pattern.test(namespace))?.[1];
  const usual = known ?? (prefix === 'atom' ? '' : prefix);
  return usual === '' ? name : `${usual}:${name}`;
}

/** Elements whose text is a URL. "parent>name" counts only in that parent. */
export const URL_ELEMENTS = byKind({
  navigation: 'link comments uri author>url contributor>url feedburner:origlink media:backlink',
  resource: 'image>url icon logo webfeeds:icon webfeeds:logo feedburner:origenclosurelink',
  metadata: 'docs wfw:commentrss itunes:new-feed-url googleplay:new-feed-url',
  form: 'textinput>link wfw:comment',
});

/** "element@attribute". */
export const URL_ATTRIBUTES = byKind({
  navigation:
    'link@href media:player@url podcast:funding@url podcast:person@href podcast:contentlink@href psc:chapter@href',
  resource: `enclosure@url enc:enclosure@rdf:resource enc:enclosure@enc:url content@src media:content@url media:thumbnail@url
    media:embed@url media:subtitle@href media:peerlink@href itunes:image@href googleplay:image@href podcast:transcript@url
    podcast:chapters@url podcast:trailer@url podcast:source@uri podcast:image@href podcast:images@srcset podcast:person@img
    psc:chapter@image webfeeds:cover@image webfeeds:featuredimage@url`,
  metadata: `source@url generator@uri generator@url media:license@href podcast:license@url podcast:socialinteract@uri
    podcast:remoteitem@feedurl thr:in-reply-to@href thr:in-reply-to@source`,
});

/** What the walk must report besides the attributes of HTML. */
export const FEED_ATTRIBUTES = ['xml:base', 'mode', ...[...URL_ATTRIBUTES.keys()].map((place) => place.split('@')[1])];

const ALWAYS_HTML = /^(?:description|content:encoded|itunes:summary|googleplay:description|fullitem)$/;
const TYPED_TEXT =
  /^(?:content|summary|title|subtitle|rights|tagline|copyright|info|media:(?:description|text|title))$/;

/** What an element holds: HTML as text, which a faulty feed mixes with tags; elements of XHTML; HTML in base64; or none. */
export function contentOf(
  name: string,
  keyword: (attribute: string) => string,
): 'html' | 'xhtml' | 'base64' | undefined {
  if (ALWAYS_HTML.test(name)) return 'html';
  if (name === 'xhtml:body' || name === 'xhtml:div') return 'xhtml';
  const type = TYPED_TEXT.test(name) ? keyword('type') : '';
  if (!type.includes('html')) return undefined;
  if (keyword('mode') === 'base64') return 'base64';
  return type.includes('xhtml') && keyword('mode') !== 'escaped' ? 'xhtml' : 'html';
}
