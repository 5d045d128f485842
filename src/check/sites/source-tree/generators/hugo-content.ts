/** Where Hugo publishes its content files, and which page a logical path names. https://gohugo.io/methods/page/path/ */

import { basename, dirname, posix } from 'node:path';
import type { BuiltSite } from '../built-site.js';
import { type Fields, fieldsOf, type Project, stringOf, stringsOf } from '../project.js';

const CONTENT = /\.(?:md|markdown|mdown|html?|adoc|asciidoc|org|rst|pdc)$/i;

interface ContentFile {
  file: string;
  language: string;
  /** The folder from the content root, and the name without its language and extension. */
  folder: string;
  stem: string;
}

export class HugoContent {
  private readonly languages: Fields;
  private readonly mainLanguage: string;
  private readonly byFile = new Map<string, ContentFile>();
  /** By language and logical path, and by language and last name. */
  private readonly byPath = new Map<string, string>();

  constructor(
    private readonly project: Project,
    private readonly site: BuiltSite,
    private readonly config: Fields,
  ) {
    this.languages = fieldsOf(config.languages);
    this.mainLanguage = stringOf(config.defaultcontentlanguage)?.toLowerCase() ?? 'en';
  }

  async read(): Promise<void> {
    const { project, site, config, languages, mainLanguage } = this;
    const roots = new Map([[project.contentFolder(stringOf(config.contentdir) ?? 'content'), [mainLanguage, '']]]);
    for (const [language, settings] of Object.entries(languages)) {
      for (const name of stringsOf(fieldsOf(settings).contentdir)) roots.set(project.path(name), [language, '']);
    }
    for (const { source, target, lang } of [fieldsOf(config.module).mounts].flat().map((mount) => fieldsOf(mount))) {
      const [, component, under = ''] = /^(content|static)(\/.*)?$/.exec(String(target)) ?? [];
      if (component === 'static') site.addStatic(project.path(String(source)), under);
      else if (component)
        roots.set(project.path(String(source)), [stringOf(lang)?.toLowerCase() ?? mainLanguage, under]);
    }
    // A language's folder may lie in the content folder.
    for (const [root, [ofRoot, under]] of [...roots].sort(([a], [b]) => b.length - a.length)) {
      site.addStatic(root, this.prefixOf(ofRoot) + under);
      for (const [file, name] of await project.filesIn(root)) {
        const folder = posix.join('/', under, posix.dirname(name));
        if (/_content\.(?:\w+\.)?gotmpl$/.test(name))
          site.generated.push((path) => path.includes(posix.join(folder, '/')));
        if (!CONTENT.test(name) || this.byFile.has(file)) continue;
        const whole = posix.basename(name).replace(CONTENT, '');
        const suffix = posix.extname(whole).slice(1).toLowerCase();
        const isTranslation = Object.hasOwn(languages, suffix);
        const stem = isTranslation ? whole.slice(0, -suffix.length - 1) : whole;
        this.byFile.set(file, { file, language: isTranslation ? suffix : ofRoot, folder, stem });
      }
    }
    for (const content of this.byFile.values()) this.add(content);
    for (const language of [mainLanguage, ...Object.keys(languages)])
      for (const path of ['/', `/${language}/`]) this.addList(path);
  }

  /** As `ref` and GetPage look: beside the page, from the content root, and by the name alone. */
  pageFor(path: string, from: string, language?: string): string | undefined {
    const own = this.byFile.get(from);
    const wanted = keyOf(path.replace(/\.\w\w(?:-\w+)?(?=\.md$)/, '').replace(CONTENT, ''));
    const places = path[0] === '/' || own === undefined ? ['/'] : [own.folder, posix.dirname(own.folder), '/'];
    const keys = [...places.map((place) => keyOf(posix.join(place, wanted))), wanted];
    return [language?.toLowerCase() ?? own?.language, this.mainLanguage]
      .flatMap((each) => keys.map((key) => this.byPath.get(`${each} ${key}`)))
      .find((file) => file !== undefined);
  }

  private add(content: ContentFile): void {
    const { project, site, config } = this;
    const { file, language, folder, stem } = content;
    const matter = fieldsOf(lowerKeys(project.frontMatter(file)));
    const isIndex = stem === 'index' || stem === '_index';
    const logical = isIndex ? folder : posix.join(folder, stem);
    for (const key of [keyOf(logical), keyOf(posix.basename(logical))]) this.byPath.set(`${language} ${key}`, file);

    const prefix = this.prefixOf(language);
    const [, section] = logical.split('/');
    const permalinks = fieldsOf(fieldsOf(this.languages[language]).permalinks ?? config.permalinks);
    const isSection = stem === '_index';
    const key = folder === '/' ? '/' : section.toLowerCase();
    const pattern = stringOf(
      fieldsOf(permalinks[isSection ? 'section' : 'page'])[key] ?? (isSection ? undefined : permalinks[key]),
    );
    const slug = isSection ? undefined : stringOf(matter.slug);
    const usual = pattern ?? (slug === undefined ? logical : posix.join(posix.dirname(logical), slug));
    const url = stringOf(matter.url);
    const filled = (url ?? usual).replace(
      /:[a-z]+(?:\[[^\]]*\])?/g,
      (token) => tokensOf(logical, matter)[token] ?? token,
    );
    const lowered = config.disablepathtolower === true ? urlize(filled) : urlize(filled).toLowerCase();
    const isUgly = (config.uglyurls === true || fieldsOf(config.uglyurls)[key] === true) && !isSection;
    const path =
      url === undefined
        ? prefix + posix.join('/', lowered).replace(/\/?$/, isUgly ? '.html' : '/')
        : posix.join(url[0] === '/' ? '' : prefix, '/', filled, /\.\w+$/.test(url) ? '' : '/');
    site.addPage(file, path, matter.draft === true && config.builddrafts !== true);
    if (/:[a-z]/.test(filled) || Array.isArray(config.permalinks))
      site.addUnplaced(logical, slug, urlize(stringOf(matter.title) ?? ''));
    if (isIndex) site.addStatic(dirname(file), path.replace(/\.html$/, ''));
    if (folder !== '/') this.addList(`${prefix}/${urlize(section).toLowerCase()}/`);
    for (const alias of stringsOf(matter.aliases)) {
      const from = alias[0] === '/' ? alias : posix.join(posix.dirname(path), alias);
      for (const each of [from, prefix + from]) site.addPath(each.replace(/\/$/, ''), file);
    }
  }

  /** The home page and each top section have a page, even without a file. */
  private addList(path: string): void {
    this.site.addPath(path, this.project.config ?? this.project.root);
  }

  private prefixOf(language: string): string {
    return language === this.mainLanguage && this.config.defaultcontentlanguageinsubdir !== true ? '' : `/${language}`;
  }
}

function tokensOf(logical: string, matter: Fields): Record<string, string | undefined> {
  const name = basename(logical);
  const [, year, month, day] = /^(\d{4})-(\d\d)-(\d\d)/.exec(stringOf(matter.date ?? matter.publishdate) ?? name) ?? [];
  const [slug, title] = [stringOf(matter.slug), stringOf(matter.title)?.replaceAll('/', '-')];
  const sections = posix.dirname(logical).slice(1);
  // biome-ignore format: related tokens share a line
  return {
    ':year': year, ':month': month, ':day': day,
    ':section': logical.split('/')[1], ':sections': sections,
    ':title': title, ':slug': slug ?? title,
    ':filename': name, ':contentbasename': name, ':slugorfilename': slug ?? name, ':slugorcontentbasename': slug ?? name,
  };
}

const keyOf = (path: string): string =>
  path
    .toLowerCase()
    .replaceAll(' ', '-')
    .replace(/(?<=.)\/$|(?:^|\/)_?index$/, '') || (path[0] === '/' ? '/' : '.');

const urlize = (text: string): string =>
  text
    .trim()
    .replace(/[^\p{L}\p{N}\p{M}\s./_#+~@-]/gu, '')
    .replace(/-?\s+-?\s*/g, '-');

/** Hugo's keys have no letter case. An alias in YAML may make a circle, so this goes only so deep. */
export function lowerKeys(value: unknown, depth = 6): unknown {
  if (depth === 0 || value instanceof Date || typeof value !== 'object' || value === null) return value;
  if (Array.isArray(value)) return value.map((item) => lowerKeys(item, depth - 1));
  return Object.fromEntries(
    Object.entries(value).map(([key, item]) => [key.toLowerCase(), lowerKeys(item, depth - 1)]),
  );
}
