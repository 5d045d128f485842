/** Links that may work for their author, and will not for a reader. */

import { distance } from 'fastest-levenshtein';
import type { Warning } from '../../document/results.js';
import { quote } from '../../errors.js';
import { type Folder, isUrlIn, NOWHERE } from '../../files/published.js';
import { splitAtQuery } from '../../url/fragment.js';
import { isHttp } from '../../url/http-url.js';
import type { Page } from '../page.js';
import type { ListedLink } from '../results.js';

const LOOPBACK = /^https?:\/\/(?:[^/?#]*@)?((?:[^/?#]*\.)?localhost|127(?:\.\d+){3}|0\.0\.0\.0|\[::1\])(?=[:/]|$)/;
const COMMON_SCHEMES = ['http', 'https', 'mailto'];
/** Real schemes that are one letter from those. */
const NEIGHBOURS = /^(?:shttp|hxxps?)$/;
const HAS_HOST = /^\s*(?:[a-z][a-z0-9+.-]*:|[/\\]{2})/i;

/** A `file:` URL or a drive's path, in a document that is not itself opened from disk. A browser loads no metadata. */
export function isLocalFile({ url, raw, kind }: ListedLink, page: Page): boolean {
  const isPath = /^(?:file:|[a-z]:(?:[\\/]|%5c))/i.test(url ?? raw.trim());
  return isPath && kind !== 'metadata' && page.role !== 'list' && !page.base?.startsWith('file:');
}

/** By how many levels a relative link climbs above the root of its folder. A browser would stop at the root. */
export function levelsAbove({ raw }: Pick<ListedLink, 'raw'>, base: string | null, folder: Folder): number {
  if (!raw.includes('..') || HAS_HOST.test(raw) || !base?.startsWith(folder.url)) return 0;
  const [path] = splitAtQuery(raw.trim());
  const own = path[0] === '/' ? '' : splitAtQuery(base)[0].slice(folder.url.length);
  let depth = 0;
  for (let at = own.indexOf('/'); at !== -1; at = own.indexOf('/', at + 1)) depth += 1;
  let lowest = 0;
  // Past the last "..", the path only goes down.
  for (const segment of path.slice(0, path.lastIndexOf('..') + 3).split('/')) {
    depth += segment === '..' ? -1 : segment === '.' || segment === '' ? 0 : 1;
    lowest = Math.min(lowest, depth);
  }
  return -lowest;
}

export function mistakeIn(
  link: Pick<ListedLink, 'url' | 'raw'>,
  page: Pick<Page, 'url' | 'base' | 'role' | 'isOnCodeHost'>,
  folder: Folder | undefined,
): Pick<Warning, 'code' | 'message'> | undefined {
  const { url, raw } = link;
  if (url === null || page.role === 'list') return undefined;
  const shown = (): string => quote(raw.trim());
  if (!isHttp(url)) {
    const scheme = url.slice(0, Math.min(url.indexOf(':'), 10));
    const meant = NEIGHBOURS.test(scheme) ? undefined : COMMON_SCHEMES.find((name) => isSlipFor(name, scheme));
    return meant ? { code: 'misspelt-scheme', message: `${shown()} probably means ${meant}:` } : undefined;
  }
  if (HAS_HOST.test(raw)) {
    const [, host] = LOOPBACK.exec(url) ?? [];
    const isOwn = host === undefined || host === URL.parse(page.url ?? '')?.hostname;
    return isOwn ? undefined : { code: 'localhost-link', message: `${shown()} leads to the reader's own machine` };
  }
  if (folder === undefined || folder.isRootUnknown || !page.base?.startsWith(folder.url)) return undefined;
  if (levelsAbove(link, page.base, folder) === 0) {
    if (isUrlIn(folder, url)) return undefined;
    return { code: 'leaves-site', message: `${shown()} leads out of the site at ${folder.url}` };
  }
  // A code host has folders above too.
  if (page.isOnCodeHost && folder.url === NOWHERE) return undefined;
  const message = `${shown()} climbs above the folder. If the site is larger, give the option root`;
  return { code: 'leaves-site', message };
}

function isSlipFor(name: string, scheme: string): boolean {
  const letters = (word: string): string => [...word].sort().join('');
  return scheme !== name && (distance(name, scheme) === 1 || letters(name) === letters(scheme));
}
