/** Links that are checked somewhere other than where they point. */

import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { DISK, type Folder, NOWHERE, pathOfUrl, urlOfFile } from '../../files/published.js';
import { onDisk } from '../../runtime/file-names.js';
import { splitAtQuery, splitFragment } from '../../url/fragment.js';
import { levelsAbove } from '../judge/mistakes.js';
import type { Page } from '../page.js';
import type { ListedLink } from '../results.js';
import type { Rules } from '../rules.js';

export class LinkRemapper {
  private readonly unpublished: Folder | undefined;
  /** By how far a link climbs and where a browser stops. Such a link often stands in every page's footer. */
  private readonly above = new Map<string, { url: string; exists: boolean } | null>();

  constructor(
    private readonly rules: Rules,
    folder: Folder | undefined,
  ) {
    this.unpublished = folder?.url === NOWHERE && !folder.isRootUnknown ? folder : undefined;
  }

  /** A link to the page itself stays, as the page is at hand. */
  applyTo(page: Page): Page {
    const { rules, unpublished } = this;
    if (rules.remapTargets.length === 0 && unpublished === undefined) return page;
    const own = `${splitFragment(page.url ?? '')[0]}#`;
    const remapped = (link: ListedLink): ListedLink => {
      if (link.url === null) return link;
      const url =
        (unpublished && this.aboveFolder(link, link.url, page, unpublished)) ??
        (link.url.startsWith(own) ? link.url : rules.remapped(link.url));
      return url === link.url ? link : { ...link, url };
    };
    return { ...page, links: page.links.map(remapped) };
  }

  /**
   * Nobody has said where the folder is published, so a link that climbs above it may well reach the file that is there.
   * If none is, a browser stops at the root. A code host does not.
   */
  private aboveFolder(link: ListedLink, url: string, page: Page, folder: Folder): string | undefined {
    const levels = levelsAbove(link, page.base, folder);
    if (levels === 0) return undefined;
    const [address, rest] = splitAtQuery(url);
    const key = `${levels} ${address}`;
    if (!this.above.has(key)) {
      const path = pathOfUrl({ ...folder, root: join(folder.root, '../'.repeat(levels)) }, address);
      this.above.set(key, path === null ? null : { url: urlOfFile(DISK, path), exists: existsSync(onDisk(path)) });
    }
    const file = this.above.get(key);
    return file && (page.isOnCodeHost || file.exists) ? file.url + rest : undefined;
  }
}
