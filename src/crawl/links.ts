/** Which links of a page a crawl follows. */

import type { Role } from '../document/formats/format.js';
import type { Link, Warning } from '../document/results.js';
import { splitAtQuery, splitFragment } from '../url/fragment.js';
import { isSitemap } from './recognise-sitemap.js';

export type CrawlLink = Pick<Link, 'url' | 'kind' | 'element' | 'attribute' | 'rel'> & Partial<Pick<Link, 'text'>>;

/** What a crawl needs to know of a page. */
export interface CrawlPage {
  url: string | null;
  role: Role;
  links: readonly CrawlLink[];
  warnings: readonly Warning[];
  /** It is empty, or is text with no markup and no URL. */
  isBlank?: boolean;
}

/** Of a sitemap only the entries, and not the images, videos and translations beside them. */
export function linksToFollow({ role, links }: CrawlPage): readonly CrawlLink[] {
  return isSitemap(role) ? links.filter(({ kind }) => kind === 'navigation') : links;
}

export function mayBePage(link: CrawlLink): boolean {
  const { kind, element, attribute } = link;
  if (kind === 'metadata') return !isPrefix(link);
  return kind === 'navigation' || (attribute === 'src' && (element === 'iframe' || element === 'frame'));
}

/** The route that a fragment such as `#/x` or `#!/x` gives to a page's script. The root, `#/`, is the page itself. */
export function routeOf(url: string): string {
  return /^[^#]*(#!?\/[^#]+)/.exec(url)?.[1] ?? '';
}

/** Without its fragment, unless that is a route. */
export function withOnlyRoute(url: string): string {
  return splitFragment(url)[0] + routeOf(url);
}

/** In CSS, an import is told from an image by its name. One that has no extension is read to find out. */
export function isSheet({ url, kind, attribute, rel }: CrawlLink): boolean {
  if (kind !== 'resource') return false;
  const name = (): string =>
    splitAtQuery(url ?? '')[0]
      .split('/')
      .at(-1) ?? '';
  return rel.includes('stylesheet') || (attribute === null && /^[^.]*$|\.(?:css|php)$/i.test(name()));
}

/** A URL that others are resolved against or compared with, and that nothing loads. */
export function isPrefix({ element, attribute, kind, rel }: CrawlLink): boolean {
  if (/^(?:codebase|profile|scope|@id)$/.test(attribute ?? '')) return true;
  return kind === 'metadata' && ((element === 'script' && attribute === null) || rel.includes('profile'));
}
