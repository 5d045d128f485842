/** Where the links of a folder's pages plainly lead. Whatever is not plain is left to the check itself. */

import type { Scope } from '../../document/base/scope.js';
import { holdsTemplateTag } from '../../document/syntax/template-tags.js';
import { type Folder, isUrlIn, pathOfUrl } from '../../files/published.js';
import type { Limits } from '../../limits.js';
import { splitAtQuery } from '../../url/fragment.js';
import { isHttp } from '../../url/http-url.js';
import { mistakeIn } from '../judge/mistakes.js';
import type { ParsedCheckOptions } from '../options.js';
import { Rules } from '../rules.js';
import { fileFor, isIndexOf } from '../sites/folder.js';

export interface SieveRules {
  folder: Folder;
  /** The files that were found in it, by their addresses. */
  listed: ReadonlyMap<string, string>;
  options: ParsedCheckOptions;
  limits: Limits;
  /** Whether a link out of the folder needs only to be counted. */
  countsOutside: boolean;
}

/** `file` is there, and is served at `address` with no redirect. Without one, the address lies outside the folder. */
export interface LinkTarget {
  address: string;
  file: string | undefined;
}

const MOST_REMEMBERED = 50_000;
/** What resolves in the same way in every encoding, and can hold no template's tag. */
const PLAIN = /^[\w!$&'()+,./:;=?@~-]*$/;
/** These lead to their own page, and so not to one place for all the pages of a directory. */
const OF_ITS_PAGE = /^(?:https?:)?(?:\?|$)/i;
const HAS_LOGIN = /^https?:\/\/[^/]*@/;

export class LinkTargets {
  readonly rules: Rules;
  private readonly files = new Map<string, string | null>();
  /** By how they are written, for the pages of one directory. */
  private readonly written = new Map<string, LinkTarget | null>();
  private directory = '';

  constructor(readonly given: SieveRules) {
    this.rules = new Rules(given.options, { mayReadDisk: true });
  }

  /** Gives a function for the links of one page. It takes a link without its fragment, and gives null unless that is plain. */
  forPage(url: string, scope: Scope): (written: string) => LinkTarget | null {
    const { base } = scope;
    const directory = splitAtQuery(base ?? '')[0].replace(/[^/]*$/, '');
    if (directory !== this.directory || this.written.size > MOST_REMEMBERED) this.written.clear();
    this.directory = directory;
    const page = { url, base, role: 'page' } as const;
    const own = this.find('', scope, page);
    return (written) => {
      if (written === '') return own;
      let destination = this.written.get(written);
      if (destination === undefined) {
        // A copy, as a slice would keep its page in memory.
        const copy = Buffer.from(written).toString();
        destination = OF_ITS_PAGE.test(written) ? null : this.find(copy, scope, page);
        this.written.set(copy, destination);
      }
      return destination;
    };
  }

  private find(written: string, scope: Scope, page: Parameters<typeof mistakeIn>[1]): LinkTarget | null {
    const { folder, countsOutside } = this.given;
    const address =
      PLAIN.test(written.replace(/%[0-9a-f]{2}/gi, '')) && !holdsTemplateTag(written)
        ? scope.resolve(written, 'UTF-8')
        : null;
    if (address === null || !isHttp(address) || HAS_LOGIN.test(address) || this.rules.remapped(address) !== address)
      return null;
    if (mistakeIn({ url: address, raw: written }, page, folder) !== undefined) return null;
    if (!isUrlIn(folder, address))
      return countsOutside && this.rules.folders.length === 0 ? { address, file: undefined } : null;
    let file = this.given.listed.get(address) ?? this.files.get(address);
    if (file === undefined) {
      file = this.fileAt(address);
      if (this.files.size > MOST_REMEMBERED) this.files.clear();
      this.files.set(address, file);
    }
    return file === null ? null : { address, file };
  }

  private fileAt(address: string): string | null {
    const { folder } = this.given;
    const path = pathOfUrl(folder, address) as string;
    const file = fileFor(folder, path);
    return file === undefined || (isIndexOf(path, file) && !splitAtQuery(address)[0].endsWith('/')) ? null : file;
  }
}
