/** Settles the links between the pages of a site from its source, as its generator would write them. */

import { dirname, join, posix, relative, resolve } from 'node:path';
import { unescape as percentDecode } from 'node:querystring';
import { startsWithAlias } from '../../../document/syntax/template-tags.js';
import { hasCode } from '../../../errors.js';
import { isInside } from '../../../files/published.js';
import { gitIgnoreAt, type PathTest, repositoryOf } from '../../../files/repository.js';
import { isFile } from '../../../runtime/file-names.js';
import { splitAtQuery, splitFragment } from '../../../url/fragment.js';
import { judgeFragment } from '../../judge/fragments.js';
import type { LinkEnd } from '../../page.js';
import { RedirectsFile } from '../redirects-file.js';
import { BuiltSite } from './built-site.js';
import type { Conventions, SiteGenerator, SourceLink } from './generator.js';
import { anchorsOfPage, fixedIdsIn, type PageAnchors, withoutCode } from './page-anchors.js';
import { MARKDOWN, type Project } from './project.js';

/** A `part` is included in a page or is copied to the site, and may be read on a code host too. */
export type SourceRole = 'page' | 'template' | 'part';

const HAS_HOST = /^(?:[a-z][a-z0-9+.-]*:|\/\/)/i;
/** Footnotes, tabs and lines of code, and the frame that themes put around a page. */
const USUAL_ID =
  /^(?:(?:user-content-)?fn(?:ref)?\d*[:-]|footnote-|fr-|__|(?:main|content|main-content|toc|TableOfContents)$)/;
const USUAL_FILE =
  /^\/(?:404\.html|robots\.txt|llms(?:-full)?\.txt)$|\/(?:sitemap|feed|atom|rss|index)\.(?:xml|json|rss)(?:\.gz)?$/;

export class SourceTree {
  private readonly anchors = new Map<string, PageAnchors>();
  /** For each included file, a page that includes it. */
  private readonly includers = new Map<string, string>();
  private readonly byLowerCase = new Map<string, string>();
  private readonly isIgnoredByGit: PathTest;
  private readonly redirects: RedirectsFile;

  private constructor(
    private readonly project: Project,
    private readonly site: BuiltSite,
    readonly conventions: Conventions,
    private readonly layoutIds: ReadonlySet<string>,
  ) {
    for (const page of site.pages.keys()) {
      this.byLowerCase.set(page.toLowerCase(), page);
      for (const file of this.includesOf(page)) if (file !== undefined) this.includers.set(file, page);
    }
    this.isIgnoredByGit = gitIgnoreAt(repositoryOf(project.root) ?? project.root);
    const folders = [project.root, ...site.staticFolders.map(({ folder }) => folder)];
    this.redirects = new RedirectsFile(folders.map((folder) => project.text(join(folder, '_redirects'))).join('\n'));
  }

  static async open(generator: SiteGenerator, project: Project): Promise<SourceTree> {
    const site = new BuiltSite();
    const conventions = await generator.read(project, site);
    const templates = (await Promise.all(site.templates.map((folder) => project.filesIn(folder)))).flat();
    const ids = templates.flatMap(([file]) => (file.endsWith('.html') ? fixedIdsIn(project.text(file)) : []));
    return new SourceTree(project, site, conventions, new Set(ids));
  }

  /** Undefined if the file is nothing to the site. */
  roleOf(file: string): SourceRole | undefined {
    const { pages, templates, sources } = this.site;
    if (pages.has(file)) return 'page';
    if (templates.some((folder) => isInside(folder, file))) return 'template';
    if (this.site.outputFolders.some((folder) => isInside(folder, file))) return undefined;
    const isHtmlOfProject = file.endsWith('.html') && isInside(this.project.root, file);
    if (isHtmlOfProject && /(?:href|src)=["'][^"'<>{]{0,200}\{[{%]/.test(this.project.text(file))) return 'template';
    return this.includers.has(file) || sources.some((folder) => isInside(folder, file)) ? 'part' : undefined;
  }

  /** Whether the definition of a label may come from elsewhere. */
  lacksLabels(file: string): boolean {
    return this.conventions.definesLabels === true || this.includers.has(file) || this.includesOf(file).length > 0;
  }

  /** Undefined for a link that is checked like that of any other file. */
  endOf(written: string, link: Omit<SourceLink, 'path'>, role: SourceRole): LinkEnd | undefined {
    const { conventions } = this;
    const hasTags = conventions.tags !== undefined && /\{[{%]/.test(written);
    const expanded = hasTags ? (conventions.expand?.(written, link.from) ?? 'generated') : { href: written };
    if (typeof expanded === 'string') return { kind: role === 'template' ? 'generated' : expanded };
    const { href } = expanded;
    if (hasTags && (HAS_HOST.test(href) || /\{[{%]/.test(href))) return { kind: 'generated' };
    if (HAS_HOST.test(href)) return undefined;
    const [address, fragment] = splitFragment(href);
    const path = percentDecode(splitAtQuery(address)[0]);
    const page = role === 'page' ? link.from : (this.includers.get(link.from) ?? link.from);
    const end = this.find({ ...link, path, isHtml: link.isHtml || hasTags }, page, fragment);
    // A bundler resolves an alias, and a sheet's import of a package.
    const isBundled =
      startsWithAlias(path, !link.isResource) || (link.from.endsWith('.css') && /^[\w@][\w/-]*$/.test(path));
    if (end.kind === 'missing' && isBundled) return { kind: 'generated' };
    if (role === 'page' || end.kind === 'generated') return end;
    return works(end) ? end : role === 'template' ? { kind: 'generated' } : hasTags ? end : undefined;
  }

  private find(link: SourceLink, page: string, fragment: string | null): LinkEnd {
    if (link.path === '') return this.endAt(page, fragment);
    const files = [...new Set([link.from, page])].flatMap((from) => this.conventions.filesFor({ ...link, from }));
    const named = files.find((file) => file && (this.site.pages.has(file) ? this.isBuilt(file, page) : isCopied(file)));
    const byFile = named === undefined ? undefined : this.endAt(named, fragment);
    if (byFile !== undefined && works(byFile)) return byFile;
    // A theme's hook may take a link for a file or leave it as a URL, so either will do.
    const byUrl = this.findByUrl(link, page, fragment);
    if (byFile !== undefined || byUrl.kind !== 'missing') return works(byUrl) ? byUrl : (byFile ?? byUrl);
    if (files.some((file) => file !== undefined && this.mayBuild(file))) return { kind: 'generated' };
    const wanted = resolve(dirname(link.from), link.path);
    const near = this.byLowerCase.get(wanted.toLowerCase()) ?? wanted;
    return { kind: 'missing', suggestion: near === wanted ? undefined : relative('', near) };
  }

  private findByUrl(link: SourceLink, page: string, fragment: string | null): LinkEnd {
    const { site, conventions } = this;
    const written = conventions.rewrite?.(link) ?? link.path;
    const isRooted = written.startsWith('/');
    const own = site.base + (site.pathOf(page) ?? '/').slice(1);
    const joined = isRooted ? written : `${own.replace(/[^/]*$/, '')}${written}`;
    const full = posix.normalize(joined.replace(/\/\.\.?$/, '$&/'));
    const inBase = `${full}/`.startsWith(site.base) ? [full.slice(site.base.length - 1) || '/'] : [];
    const withoutBase = isRooted && site.base !== '/' ? [full] : [];
    const paths = conventions.addsBase ? [...inBase, ...withoutBase] : inBase;
    const served = paths.map((path) => site.fileAt(path)).find((file) => file && this.isBuilt(file, page));
    if (served !== undefined) return this.endAt(served, fragment, paths);

    const leavesSite = !isRooted && (inBase.length === 0 || posix.normalize(`.${joined}`).startsWith('../'));
    const isGenerated =
      (leavesSite && site.hasNeighbours) ||
      // The base is often set at deployment, so a link that lacks it may be right.
      (!conventions.addsBase && withoutBase.some((path) => site.fileAt(path) !== undefined)) ||
      [...inBase, ...withoutBase].some((path) => this.mayGenerate(path));
    return { kind: isGenerated ? 'generated' : 'missing' };
  }

  /** A draft is there only for other drafts, and for files that are no pages. */
  private isBuilt(file: string, from: string): boolean {
    return !this.site.pages.get(file)?.isDraft || this.site.pages.get(from)?.isDraft !== false;
  }

  private mayGenerate(path: string): boolean {
    const { site } = this;
    const rule = this.redirects.ruleFor(site.base + path.slice(1), { hasFile: false });
    if (site.mayGenerate(path) || USUAL_FILE.test(path) || (rule !== undefined && rule.status < 400)) return true;
    const name = path.replace(/\/$|\.html$/, '');
    return site.sources.some((folder) =>
      [name, `${name}.md`, `${name}/index.md`].some((each) => this.isMadeByBuild(join(folder, each))),
    );
  }

  /** For a source file that is not there. */
  private mayBuild(file: string): boolean {
    const path = this.site.pages.has(file) ? undefined : this.site.pathOf(file);
    return (path !== undefined && this.site.mayGenerate(path)) || this.isMadeByBuild(file);
  }

  /** What git ignores among the sources is written by a step before the build. */
  private isMadeByBuild(file: string): boolean {
    return this.site.sources.some((folder) => isInside(folder, file)) && this.isIgnoredByGit(file);
  }

  /** `paths` are those that the file was found by. If none is the page's own, a redirect leads to it. */
  private endAt(file: string, fragment: string | null, paths?: string[]): LinkEnd {
    const { site, conventions } = this;
    const own = site.pages.get(file)?.path;
    const bare = (path: string): string => path.replace(/(?:\/(?:index\.html)?|\.html)$/, '');
    const isRedirected = own !== undefined && paths?.every((path) => bare(path) !== bare(own));
    const hasAnchors = own !== undefined || MARKDOWN.test(file) || /\.(?:html?|svg)$/i.test(file);
    if (fragment === null || isRedirected || !hasAnchors) return { kind: 'file', file, fragment, anchors: 'not-html' };
    const { ids, mayGain } = this.anchorsOf(file);
    const name = percentDecode(fragment);
    const { normalise } = conventions;
    const alike = ids.has(name) || !normalise ? undefined : [...ids].find((id) => normalise(id) === normalise(name));
    const isElsewhere = mayGain(name) || (own !== undefined && (USUAL_ID.test(name) || this.layoutIds.has(name)));
    if (isElsewhere && judgeFragment(alike ?? fragment, ids) === 'missing') return { kind: 'generated' };
    return { kind: 'file', file, fragment: alike ?? fragment, anchors: ids };
  }

  private anchorsOf(file: string): PageAnchors {
    let anchors = this.anchors.get(file);
    try {
      anchors ??= anchorsOfPage(file, this.project, this.conventions);
    } catch (error) {
      if (!hasCode(error, 'limit-exceeded')) throw error;
      anchors = { ids: new Set(), mayGain: () => true };
    }
    this.anchors.set(file, anchors);
    return anchors;
  }

  private includesOf(file: string): (string | undefined)[] {
    return this.conventions.includes(withoutCode(this.project.text(file)), file);
  }
}

const isCopied = (file: string): boolean => !MARKDOWN.test(file) && isFile(file);
const works = (end: LinkEnd): boolean =>
  end.kind === 'file' && judgeFragment(end.fragment ?? '', end.anchors) !== 'missing';
