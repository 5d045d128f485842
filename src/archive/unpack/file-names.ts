/**
 * A path for each URL, safe on Linux, macOS and Windows, and as like the URL as it can be.
 *
 * The hazard: URLs that differ may name one file, by letter case, Unicode form, a query, or a page that is also a
 * folder. The decision: a path is handed out once, and a later URL that wants it gets a number. Packages that clean a
 * name do only the first half of that.
 */

import { unescape as percentDecode } from 'node:querystring';

/** In bytes. With these, a path has 200 at most, which leaves Windows 60 for the folder. */
const LONGEST_NAME = 72;
const LONGEST_FOLDERS = 104;
const RESERVED = /^(?:con|prn|aux|nul|conin\$|conout\$|(?:com|lpt)[\d¹²³]) *(?:\.|$)/i;
/** All but letters, digits and harmless signs; what hides in a name; and the tilde of a short name on Windows. */
const UNSAFE = /[^\p{L}\p{M}\p{N} _.,+=@()[\]~$!&'-]|\p{Default_Ignorable_Code_Point}|~(?=\d)/gu;

export const INDEX_NAME = 'index.html';

export class FileNames {
  /** Each path that is given out, folded, with the last number that was tried after it. */
  private readonly taken = new Map([[INDEX_NAME, 1]]);
  /** By the parent's path and the URL's segment. */
  private readonly folders = new Map<string, string>();

  /** A new path, with `/` between its parts. It ends in `extension`, unless that is empty. */
  add(address: string, extension: string): string {
    const { host, pathname, search } = new URL(address);
    const segments = pathname.split('/').slice(1);
    const name = percentDecode(segments.pop() ?? '') || 'index';
    const folder = [host, ...segments].reduce((parent, segment) => this.folderIn(parent, segment), '');
    const [own = ''] = /(?<=.)\.[a-z0-9]{1,12}$/i.exec(name) ?? [];
    const keepsOwn = extension === '' || own.toLowerCase() === extension;
    const [stem, ending] = keepsOwn ? [name.slice(0, name.length - own.length), own] : [name, extension];
    // From disk a query is ignored, so a script that builds `app.js?v=2` finds `app.js`.
    const needsQuery = search !== '' && this.taken.has(folded(folder + safeName(stem) + ending));
    return this.claim(folder, safeName(needsQuery ? `${stem}@${percentDecode(search.slice(1))}` : stem), ending);
  }

  /** A folder that would lie too deep is its parent. */
  private folderIn(parent: string, segment: string): string {
    const name = safeName(percentDecode(segment));
    if (Buffer.byteLength(parent + name) > LONGEST_FOLDERS) return parent;
    const path = this.folders.get(parent + segment) ?? `${this.claim(parent, name, '')}/`;
    this.folders.set(parent + segment, path);
    return path;
  }

  private claim(folder: string, stem: string, ending: string): string {
    let path = folder + stem + ending;
    const wanted = folded(path);
    let number = this.taken.get(wanted) ?? 1;
    while (this.taken.has(folded(path))) {
      number += 1;
      path = `${folder}${stem}-${number}${ending}`;
    }
    this.taken.set(folded(path), 1).set(wanted, number);
    return path;
  }
}

/** The URL by which the file at one path refers to that at another. */
export function relativeUrl(from: string, to: string): string {
  const [folders, parts] = [from.split('/').slice(0, -1), to.split('/')];
  let shared = 0;
  while (shared < folders.length && folders[shared] === parts[shared]) shared += 1;
  return '../'.repeat(folders.length - shared) + parts.slice(shared).map(encodeURIComponent).join('/');
}

function safeName(text: string): string {
  const cleaned = text.slice(0, LONGEST_NAME).normalize().replace(UNSAFE, '_');
  const marked = RESERVED.test(cleaned) ? `_${cleaned}` : cleaned;
  const { read } = new TextEncoder().encodeInto(marked, new Uint8Array(LONGEST_NAME));
  return marked.slice(0, read).replace(/^[. ]|[. ]$/g, '_') || '_';
}

/** Equal for any two names that some file system takes for one. */
function folded(path: string): string {
  return path.normalize('NFKD').toLowerCase().toUpperCase().toLowerCase().normalize('NFKD');
}
