/** What a generator would build from its source: which file a visitor gets at which path. Paths are decoded, and lack the base. */

import { join, posix, sep } from 'node:path';
import { pathFrom } from '../../../files/published.js';
import { isFile, isFolder } from '../../../runtime/file-names.js';
import { MARKDOWN } from './project.js';

export interface SourcePage {
  /** Where it is published, which its relative links resolve against. */
  path: string;
  /** It is left out of a build. */
  isDraft?: boolean;
}

export class BuiltSite {
  /** The path that the site is served under, with a slash at each end. */
  base = '/';
  /** It is usually published in a folder beside other sites, which its relative links may climb to. */
  hasNeighbours = false;
  /** Folders among the sources that hold a build. */
  readonly outputFolders: string[] = [];
  /** By file. */
  readonly pages = new Map<string, SourcePage>();
  /** The folders of files that are not pages and may be parts of them. */
  readonly sources: string[] = [];
  /** The folders of layouts and the like, whose links depend on the page that uses them. */
  readonly templates: string[] = [];
  /** Each says whether a build may make a path that has no source file. */
  readonly generated: ((path: string) => boolean)[] = [];
  readonly staticFolders: { folder: string; path: string }[] = [];
  /** The source of each file of the output. */
  private readonly outputs = new Map<string, string>();
  private readonly unplaced = new Set<string>();
  private readonly firstSegments = new Set<string>();

  /** Null is a base that a script computes, so any first folder of a path may be that base. */
  setBase(url: string | null | undefined): void {
    if (url === null) this.generated.push((path) => this.fileAt(path.replace(/^\/[^/]+(?=\/)/, '')) !== undefined);
    this.base = posix.join('/', (url ?? '').replace(/^(?:https?:)?\/\/[^/]*/i, ''), '/');
  }

  addPage(file: string, path: string, isDraft = false): void {
    if (!this.pages.has(file)) this.pages.set(file, { path: posix.join('/', path), isDraft });
    this.addPath(path, file);
  }

  /** A further path that leads to a file, such as a redirect. */
  addPath(given: string, file: string): void {
    const path = posix.join('/', given);
    this.firstSegments.add(firstSegmentOf(path));
    const names = path.endsWith('/') ? ['index.html'] : path.endsWith('.html') ? [''] : ['', '.html', '/index.html'];
    for (const output of names.map((name) => path + name)) {
      const known = this.outputs.get(output);
      // A page wins over a redirect and over a draft.
      if (known === undefined || this.pages.get(known)?.isDraft || this.pages.get(file)?.path === path)
        this.outputs.set(output, file);
    }
  }

  /** A page whose path only a build can tell. A link that ends in one of its names may lead to it. */
  addUnplaced(...names: (string | undefined)[]): void {
    for (const name of names) if (name) this.unplaced.add(nameOf(name));
  }

  /** A folder whose files, but for Markdown, are copied as they are. */
  addStatic(folder: string, path = '/'): void {
    this.staticFolders.push({ folder, path: posix.join('/', path, '/') });
    if (!this.sources.some((known) => folder.startsWith(known + sep))) this.sources.push(folder);
  }

  addGenerated(pattern: RegExp): void {
    this.generated.push((path) => pattern.test(path));
  }

  /** For a plugin or a theme that adds files: they may be in any top folder that the source has nothing in. */
  addUnknownFolders(): void {
    const isKnown = (name: string): boolean =>
      this.firstSegments.has(name) || this.staticFolders.some(({ folder }) => isFolder(join(folder, name)));
    this.generated.push((path) => /^\/[^/]+\/./.test(path) && !isKnown(firstSegmentOf(path)));
  }

  /** As a static host looks for it. */
  fileAt(path: string): string | undefined {
    for (const output of path.endsWith('/') ? [`${path}index.html`] : [path, `${path}/index.html`, `${path}.html`]) {
      const file = this.outputs.get(output) ?? this.staticFileAt(output);
      if (file !== undefined) return file;
    }
    return undefined;
  }

  /** Undefined if it is neither a page nor in a static folder. */
  pathOf(file: string): string | undefined {
    const page = this.pages.get(file);
    const copied = page ? undefined : this.staticFolders.findLast(({ folder }) => file.startsWith(folder + sep));
    return copied ? copied.path + pathFrom(copied.folder, file) : page?.path;
  }

  mayGenerate(path: string): boolean {
    return this.unplaced.has(nameOf(path)) || this.generated.some((mayMake) => mayMake(path));
  }

  private staticFileAt(output: string): string | undefined {
    return this.staticFolders
      .filter(({ path }) => output.startsWith(path))
      .map(({ folder, path }) => join(folder, output.slice(path.length)))
      .find((file) => !(MARKDOWN.test(file) && this.pages.has(file)) && isFile(file));
  }
}

const firstSegmentOf = (path: string): string => path.split('/', 2)[1];
const nameOf = (path: string): string => posix.basename(path.replace(/(?:\/index)?\.(?:html|mdx?)$/, '')).toLowerCase();
