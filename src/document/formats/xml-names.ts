import type { StartTag } from '../syntax/markup/visitor.js';

/** The usual prefix of each namespace. Those of feeds and sitemaps themselves have none. */
const PREFIXES: [namespace: RegExp, prefix: string][] = [
  [/w3\.org\/2005\/atom|purl\.org\/atom\/ns|purl\.org\/rss\/1\.0\/?$|netscape\.com\/rdf|userland\.com\/rss/i, ''],
  [/sitemap-image/, 'image'],
  [/sitemap-video/, 'video'],
  [/schemas\/sitemap\//, ''],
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
export function usualName({ name, prefix = '', isDeclared, node }: StartTag): string {
  const namespace: string = node?.namespace ?? '';
  const isInherited = prefix === '' ? namespace === node?.parent?.namespace : !isDeclared;
  const known =
    isInherited || namespace.length > 200 ? undefined : PREFIXES.find(([pattern]) => pattern.test(namespace))?.[1];
  const usual = known ?? (prefix === 'atom' ? '' : prefix);
  return usual === '' ? name : `${usual}:${name}`;
}
