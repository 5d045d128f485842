/** Answers from a folder, as a static host would give them. */
import { readdir, readFile, realpath, stat } from 'node:fs/promises';
import { dirname, extname, join, relative, resolve, sep } from 'node:path';
import { unescape as percentDecode } from 'node:querystring';
import { typeOfExtension } from '../document/formats/recognise.js';
import { AbsolutizeError, messageOf } from '../errors.js';
import type { HeaderList } from '../fetch/headers.js';
import { limitExceeded } from '../limits.js';
import { Semaphore } from '../runtime/semaphore.js';
import { isHtml, type PageReading, readAnchors, readPage } from './page.js';
import { type Answer, bareAnswer, isAtLeast, type Site, type Want } from './site.js';

/** Where a folder lies when nobody says. The name can never resolve. */
export const NOWHERE = 'https://folder.invalid/';

const INDEXES = ['index.html', 'index.htm'];
const OPEN_FILES = 16;

export interface Folder {
  /** An absolute path. */
  root: string;
  /** The URL at which it is served, ending in a slash. */
  url: string;
  /** For a lone file, where "/" could be any folder above it. */
  isRootUnknown?: boolean;
}

export function urlOfFile({ root, url }: Folder, path: string): string {
  const segments = relative(root, path).split(sep);
  return new URL(`./${segments.map((segment) => segment.replace(/[%?#\\\0- ]/g, encodeURIComponent)).join('/')}`, url)
    .href;
}

/** Null if the URL lies outside the folder. */
export function pathOfUrl({ root, url }: Folder, address: string): string | null {
  const [beforeQuery] = address.split(/[?#]/, 1);
  if (!`${beforeQuery}/`.startsWith(url)) return null;
  return join(root, percentDecode(beforeQuery.slice(url.length)));
}

/** The pages and style sheets in a folder, but not in hidden folders or node_modules. */
export async function documentsIn(folder: string, above: string[] = []): Promise<string[]> {
  // A symbolic link may lead back to where it lies.
  const real = await realpath(folder);
  if (above.includes(real)) return [];
  const found: string[][] = [];
  const entries = await readdir(folder, { withFileTypes: true });
  for (const entry of entries.sort((a, b) => (a.name < b.name ? -1 : 1))) {
    const path = join(folder, entry.name);
    const type = typeOfExtension(extname(path));
    if (entry.name.startsWith('.') || entry.name === 'node_modules') continue;
    const isFolder = (entry.isSymbolicLink() ? await stat(path).catch(() => entry) : entry).isDirectory();
    if (isFolder) found.push(await documentsIn(path, [...above, real]));
    else if (isHtml(type) || type === 'text/css') found.push([path]);
  }
  return found.flat();
}

export class FolderSite implements Site {
  private readonly files = new Semaphore(OPEN_FILES);

  constructor(
    private readonly folder: Folder,
    private readonly reading: PageReading,
    private readonly elsewhere: Site,
  ) {}

  ask(url: URL, credentials: HeaderList, want: Want, isResource: boolean): Promise<Answer> {
    const path = pathOfUrl(this.folder, url.href);
    if (path === null) return this.elsewhere.ask(url, credentials, want, isResource);
    return this.files.run(async () => {
      const file = await this.fileAt(path);
      if (file === undefined) return bareAnswer(404);
      // An index resolves its links against the folder, so a host first sends the browser there.
      if (dirname(file) === resolve(path) && !url.pathname.endsWith('/')) {
        return { ...bareAnswer(302), headers: { location: `${url.origin}${url.pathname}/${url.search}` } };
      }
      return this.read(file, url.href, want).catch((error) => {
        const unreadable =
          error instanceof AbsolutizeError ? error : new AbsolutizeError('invalid-body', messageOf(error));
        return { ...bareAnswer(200), anchors: undefined, unreadable };
      });
    });
  }

  /** The file itself, a folder's index, or the page that a name without ".html" stands for. */
  private async fileAt(path: string): Promise<string | undefined> {
    // "..%2F" survives URL parsing, and would leave the folder.
    if (relative(this.folder.root, path).split(sep)[0] === '..') return undefined;
    const bare = path.endsWith(sep) || path === this.folder.root ? [] : [`${path}.html`];
    for (const candidate of [path, ...INDEXES.map((index) => join(path, index)), ...bare]) {
      if ((await stat(candidate).catch(() => undefined))?.isFile()) return candidate;
    }
    return undefined;
  }

  private async read(file: string, url: string, want: Want): Promise<Answer> {
    const { limits } = this.reading;
    const contentType = typeOfExtension(extname(file));
    if (want !== 'input' && !isHtml(contentType)) return bareAnswer(200);
    if (!isAtLeast(want, 'anchors')) return { ...bareAnswer(200), anchors: undefined };
    if ((await stat(file)).size > limits.documentBytes) throw limitExceeded('documentBytes', limits);
    const content = { bytes: await readFile(file), contentType, url };
    if (want === 'anchors') return bareAnswer(200, await readAnchors(content, this.reading));
    const page = await readPage(content, this.reading);
    return { ...bareAnswer(200, page.anchors), page };
  }
}
