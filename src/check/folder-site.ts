/** Answers from a folder, as a static host would give them. */

import { readFile, stat } from 'node:fs/promises';
import { dirname, join, relative, resolve, sep } from 'node:path';
import { isPageType } from '../document/formats/table.js';
import { AbsolutizeError, messageOf } from '../errors.js';
import type { HeaderList } from '../fetch/headers.js';
import { type Folder, pathOfUrl } from '../files/published.js';
import { limitExceeded } from '../limits.js';
import { Semaphore } from '../runtime/semaphore.js';
import { typeOfFile } from './folder.js';
import { type PageReading, readAnchors, readPage } from './page.js';
import { type Answer, bareAnswer, isAtLeast, type Question, type Site, type Want } from './site.js';

export const INDEXES = ['index.html', 'index.htm'];
const OPEN_FILES = 16;

export class FolderSite implements Site {
  private readonly files = new Semaphore(OPEN_FILES);

  constructor(
    private readonly folder: Folder,
    private readonly reading: PageReading,
    private readonly elsewhere: Site,
  ) {}

  ask(url: URL, credentials: HeaderList, question: Question): Promise<Answer> {
    const path = pathOfUrl(this.folder, url.href);
    if (path === null) return this.elsewhere.ask(url, credentials, question);
    return this.files.run(async () => {
      const file = await this.fileAt(path);
      if (file === undefined) return bareAnswer(404);
      // An index resolves its links against the folder, so a host first sends the browser there.
      if (dirname(file) === resolve(path) && !url.pathname.endsWith('/')) {
        return { ...bareAnswer(302), headers: { location: `${url.origin}${url.pathname}/${url.search}` } };
      }
      return this.read(file, url.href, question.want).catch((error) => {
        const unreadable =
          error instanceof AbsolutizeError ? error : new AbsolutizeError('invalid-body', messageOf(error));
        return { ...bareAnswer(200, 'unread'), unreadable };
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
    if (!isAtLeast(want, 'listed') && !isPageType(typeOfFile(file))) return bareAnswer(200);
    if (!isAtLeast(want, 'anchors')) return bareAnswer(200, 'unread');
    if ((await stat(file)).size > limits.documentBytes) throw limitExceeded('documentBytes', limits);
    const content = { bytes: await readFile(file), label: { name: file }, url };
    if (want === 'anchors') return bareAnswer(200, await readAnchors(content, this.reading));
    const page = await readPage(content, this.reading);
    return { ...bareAnswer(200, page.anchors), page };
  }
}
