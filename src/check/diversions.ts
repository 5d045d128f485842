/** Links that are checked somewhere other than where they point. */

import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { DISK, type Folder, NOWHERE, pathOfUrl, urlOfFile } from '../files/published.js';
import { onDisk } from '../runtime/file-names.js';
import { splitAtQuery, splitFragment } from '../url/fragment.js';
import { levelsAbove } from './mistakes.js';
import type { Page } from './page.js';
import type { ListedLink } from './results.js';
import type { Rules } from './rules.js';

/** A link to the page itself stays, as the page is at hand. */
export function withDiversions(page: Page, rules: Rules, folder: Folder | undefined): Page {
  const unpublished = folder?.url === NOWHERE && !folder.isRootUnknown ? folder : undefined;
  if (rules.remapTargets.length === 0 && unpublished === undefined) return page;
  const [own] = splitFragment(page.url ?? '');
  const diverted = (link: ListedLink): ListedLink => {
    if (link.url === null) return link;
    const url =
      (unpublished && aboveFolder(link, link.url, page, unpublished)) ??
      (link.url.startsWith(`${own}#`) ? link.url : rules.remapped(link.url));
    return url === link.url ? link : { ...link, url };
  };
  return { ...page, links: page.links.map(diverted) };
}

/**
 * Nobody has said where the folder is published, so a link that climbs above it may well reach the file that is there.
 * If none is, a browser stops at the root. A code host does not.
 */
function aboveFolder(link: ListedLink, url: string, page: Page, folder: Folder): string | undefined {
  const levels = levelsAbove(link, page.base, folder);
  const path = levels > 0 ? pathOfUrl({ ...folder, root: join(folder.root, '../'.repeat(levels)) }, url) : null;
  if (path === null || !(page.isOnCodeHost || existsSync(onDisk(path)))) return undefined;
  return urlOfFile(DISK, path) + splitAtQuery(url)[1];
}
