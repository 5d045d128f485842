/** Answers from a folder, as a static host would give them. */

import { readFile, stat } from 'node:fs/promises';
import { join, relative, resolve, sep } from 'node:path';
import { extensionOf, formatOfExtension, hasAnchors, isPageType } from '../../document/formats/table.js';
import type { Warning } from '../../document/results.js';
import { AbsolutizeError, messageOf } from '../../errors.js';
import { isRequisite, type Purpose } from '../../fetch/browser-headers.js';
import type { HeaderList } from '../../fetch/headers.js';
import { type Folder, pathOfUrl } from '../../files/published.js';
import { limitExceeded } from '../../limits.js';
import { folderEntries, onDisk } from '../../runtime/file-names.js';
import { readDocumentFile } from '../../runtime/files.js';
import { Semaphore } from '../../runtime/semaphore.js';
import { asShortage } from '../../runtime/shortage.js';
import { type ReadContext, readFragmentTargets } from '../page.js';
import type { SiftedFolder } from '../sieve/sieve.js';
import { readFilePage, type Sources } from './file-page.js';
import { fileFor, isIndexOf, redirectsFileOf, typeOfFile } from './folder.js';
import { type RedirectRule, RedirectsFile } from './redirects-file.js';
import { type Answer, bareAnswer, type FetchLevel, isAtLeast, type Probe, pageAnswer, type Site } from './site.js';

const OPEN_FILES = 16;

/** What was learnt of a folder before its check. */
export interface FolderKnowledge {
  sifted?: SiftedFolder;
  sources?: Sources;
}

export class FolderSite implements Site {
  private readonly files = new Semaphore(OPEN_FILES);
  private redirects: Promise<RedirectsFile> | undefined;
  /** For suggestions: the names in each folder, by their lower case. */
  private readonly names = new Map<string, Promise<Map<string, string>>>();

  constructor(
    private readonly folder: Folder,
    private readonly reading: ReadContext,
    private readonly elsewhere: Site,
    private readonly warn: (warning: Warning) => void,
    private readonly known: FolderKnowledge = {},
  ) {}

  ask(url: URL, credentials: HeaderList, probe: Probe): Promise<Answer> {
    const path = pathOfUrl(this.folder, url.href);
    if (path === null) return this.elsewhere.ask(url, credentials, probe);
    return this.files.run(() =>
      this.answer(path, url, probe).catch((error) => {
        if (asShortage(error)) throw error;
        const unreadable =
          error instanceof AbsolutizeError ? error : new AbsolutizeError('invalid-body', messageOf(error));
        return { ...bareAnswer(200, 'unread'), unreadable };
      }),
    );
  }

  private async answer(path: string, url: URL, { level, purpose }: Probe): Promise<Answer> {
    const file = fileFor(this.folder, path);
    this.redirects ??= this.readRedirects();
    // The folder's own files are read, even if a rule hides them.
    const rule =
      level === 'document' && file
        ? undefined
        : (await this.redirects).ruleFor(url.pathname, { hasFile: file !== undefined });
    if (rule !== undefined) return this.answerBy(rule, url, purpose);
    if (file === undefined) return this.missing(path, url);
    // An index resolves its links against the folder, so a host first sends the browser there.
    if (isIndexOf(path, file) && !url.pathname.endsWith('/'))
      return { ...bareAnswer(302), headers: { location: `${url.origin}${url.pathname}/${url.search}` } };
    const answer = await this.read(file, url.href, level);
    return isPageType(typeOfFile(file)) ? { ...answer, content: 'html' } : answer;
  }

  /** A rewrite to a page often serves an application, whose anchors its scripts make. It is no image and no script. */
  private answerBy({ status, to }: RedirectRule, url: URL, purpose: Purpose): Answer {
    if (status >= 400) return bareAnswer(status);
    const path = pathOfUrl(this.folder, URL.parse(to, url.href)?.href ?? '');
    // The hosts pass the query on, unless the rule has one of its own.
    const location = to.includes('?') ? to : to.replace(/#|$/, (rest) => url.search + rest);
    if (status >= 300 || path === null) return { ...bareAnswer(status >= 300 ? status : 302), headers: { location } };
    const file = fileFor(this.folder, path);
    return bareAnswer(file === undefined || (isRequisite(purpose) && isPageType(typeOfFile(file))) ? 404 : 200);
  }

  private async readRedirects(): Promise<RedirectsFile> {
    const name = redirectsFileOf(this.folder);
    if (name === undefined) return new RedirectsFile('');
    const file = new RedirectsFile(String(await readDocumentFile(name, this.reading.limits)));
    const { length, 0: first } = file.unread;
    const message = `line ${first} of ${relative('', name)}${length > 1 ? ` and ${length - 1} more` : ''} cannot be followed here`;
    if (length > 0) this.warn({ code: 'unused-option', message });
    return file;
  }

  private async missing(path: string, url: URL): Promise<Answer> {
    const { root } = this.folder;
    let found = root;
    for (const name of relative(root, path).split(sep).filter(Boolean)) {
      const names = await this.namesIn(found);
      const actual = names.get(name) ?? names.get(name.toLowerCase());
      if (actual === undefined) return bareAnswer(404);
      found = join(found, actual);
    }
    if (found !== resolve(path)) return { ...bareAnswer(404), suggestion: relative('', found) };
    if (!(await stat(onDisk(found)).catch(() => undefined))?.isDirectory()) return bareAnswer(404);
    const readme = (await this.namesIn(found)).get('readme.md');
    const shown = readme && (await this.read(join(found, readme), url.href, 'anchors').catch(() => undefined));
    return { ...bareAnswer(404, shown ? shown.anchors : 'not-html'), isBareFolder: true };
  }

  private namesIn(folder: string): Promise<Map<string, string>> {
    const read = async (): Promise<Map<string, string>> => {
      const entries = await folderEntries(folder).catch((error) => (asShortage(error) ? Promise.reject(error) : []));
      const names = entries.map(({ name }) => name);
      return new Map([
        ...names.map((name) => [name.toLowerCase(), name] as const),
        ...names.map((name) => [name, name] as const),
      ]);
    };
    const names = this.names.get(folder) ?? read();
    this.names.set(folder, names);
    return names;
  }

  private async read(file: string, url: string, level: FetchLevel): Promise<Answer> {
    const { limits } = this.reading;
    const format = formatOfExtension(extensionOf(file));
    const isSvg = typeOfFile(file) === 'image/svg+xml';
    if (!isAtLeast(level, 'document') && !hasAnchors(format) && !(isSvg && level === 'anchors'))
      return { ...bareAnswer(200), isUnreadSvg: isSvg };
    if (!isAtLeast(level, 'anchors')) return bareAnswer(200, 'unread');
    const fragmentTargets = level === 'anchors' ? this.known.sifted?.fragmentTargetsOf(file) : undefined;
    if (fragmentTargets !== undefined) return { ...bareAnswer(200), ...fragmentTargets };
    if ((await stat(onDisk(file))).size > limits.documentBytes) throw limitExceeded('documentBytes', limits);
    const content = { bytes: await readFile(onDisk(file)), label: { name: file }, url };
    if (level === 'anchors') return { ...bareAnswer(200), ...(await readFragmentTargets(content, this.reading)) };
    return pageAnswer(200, await readFilePage(file, content, this.known.sources ?? { trees: [] }, this.reading));
  }
}
