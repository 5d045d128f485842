/** https://gohugo.io/content-management/urls/ */

import { readFileSync } from 'node:fs';
import { basename, dirname, join, posix } from 'node:path';
import { folderEntries, isFile, isFolder, onDisk } from '../../../../runtime/file-names.js';
import { splitFragment } from '../../../../url/fragment.js';
import { allOf, lettersOf, type SiteGenerator } from '../generator.js';
import { type Fields, fieldsOf, type Project, stringOf, stringsOf } from '../project.js';
import { HugoContent, lowerKeys } from './hugo-content.js';

const CONFIGS = ['', 'config/_default/'].flatMap((folder) =>
  ['hugo', 'config'].flatMap((name) => ['toml', 'yaml', 'yml', 'json'].map((end) => `${folder}${name}.${end}`)),
);
const TAGS =
  /\{\{[<%] *highlight\b(?:(?!\{\{[<%] *highlight\b).){0,20000}?\/highlight|\{\{(?:(?!\{\{).){0,2000}?\}\}/gs;
const REF = /\{\{[<%]\s*(?:rel)?ref\s+(?:path=)?["`]?([^"`\s]*?)["`]?(?:\s+lang="([\w-]+)")?\s*\/?[>%]\}\}/i;
const SHORTCODE = /\{\{[<%]\s*([\w-][\w/-]*)(?:\s+(?:\w+=)?"([^"\n]+)")?/g;
const BUILT_IN = /^(?:(?:rel)?ref|figure|highlight|param|youtube|vimeo|instagram|x|tweet|gist|qr|details|comment)$/;

export const hugo: SiteGenerator = {
  configs: CONFIGS,
  // Zola has a config.toml and a content folder too.
  isOwn: (config, root) =>
    basename(config).startsWith('hugo') ||
    basename(dirname(config)) === '_default' ||
    (isFolder(join(root, 'content')) && !/^base_url\b/m.test(readFileSync(onDisk(config), 'latin1'))),
  async read(project, site) {
    const config = await configOf(project);
    site.setBase(stringOf(config.baseurl));
    const content = new HugoContent(project, site, config);
    await content.read();

    // A theme's example site lies in the theme.
    const names = stringsOf(config.theme).map((name) => project.path(stringOf(config.themesdir) ?? 'themes', name));
    const around = isFile(project.path('../theme.toml')) ? [project.path('..')] : [];
    const vendored = (await project.filesIn(project.path('_vendor'))).flatMap(
      ([file]) => /^.*(?=.layouts.)/.exec(file) ?? [],
    );
    const themes = [...new Set([...names, ...around, ...vendored])].filter((theme) => isFolder(join(theme, 'layouts')));
    const lacksTheme = themes.length === 0 && (names.length > 0 || fieldsOf(config.module).imports !== undefined);
    for (const name of stringsOf(config.staticdir)) site.addStatic(project.path(name));
    const layouts = new Map<string, string>();
    for (const home of [...themes, project.root]) {
      for (const name of ['static', 'assets']) site.addStatic(join(home, name));
      site.templates.push(...['layouts', 'archetypes', 'assets'].map((name) => join(home, name)));
      for (const [file, name] of await project.filesIn(join(home, 'layouts')))
        layouts.set(name.replace(/^_(?:default\/_?)?|\.\w+$/g, ''), file);
    }
    site.templates.push(project.path('themes'));
    site.outputFolders.push(project.path(stringOf(config.publishdir) ?? 'public'));
    if (lacksTheme) site.addUnknownFolders();
    site.addGenerated(/\/page\/\d+\/?$/);
    const taxonomies =
      config.taxonomies === undefined ? ['tags', 'categories'] : Object.values(fieldsOf(config.taxonomies));
    site.generated.push((path) => path.split('/', 3).some((segment) => taxonomies.includes(segment)));

    // A render hook takes a link as the path of a page or a resource. A site in several languages has one by default.
    const hasHook = (kind: string): boolean =>
      lacksTheme ||
      layouts.has(`markup/render-${kind}`) ||
      Object.keys(fieldsOf(config.languages)).length > 1 ||
      fieldsOf(config.markup, 'goldmark', 'renderhooks')[kind] !== undefined;
    // A site's own hook may give a word a meaning, as in [term](g).
    site.addUnplaced(...allOf(project.text(layouts.get('markup/render-link')), /\beq \S+ "([\w-]+)"/g));
    const takesContent = new Set(
      [...layouts.values()].filter((file) => /\.RenderShortcodes|\.Content\b|[rR]eadFile/.test(project.text(file))),
    );
    const parser = fieldsOf(config.markup, 'goldmark', 'parser');
    return {
      tags: TAGS,
      addsBase: config.canonifyurls === true || config.relativeurls === true || hasHook('link'),
      expand(raw, from) {
        const [tag, target, language] = REF.exec(raw) ?? [];
        if (tag === undefined) return 'generated';
        const [path, fragment] = splitFragment(target);
        const page = site.pages.get(path === '' ? from : (content.pageFor(path, from, language) ?? ''));
        if (page === undefined) return site.mayGenerate(posix.join('/', path)) ? 'generated' : 'missing';
        const href = encodeURI(site.base + page.path.slice(1)) + (fragment === null ? '' : `#${fragment}`);
        return { href: raw.replace(tag, () => href) };
      },
      filesFor({ path, from, isHtml, isResource }) {
        const isUrl = isHtml || !hasHook(isResource ? 'image' : 'link');
        return isUrl ? [] : [content.pageFor(path, from), join(dirname(from), path)];
      },
      includes(text, from) {
        const wrappers = new Set(allOf(text, /\{\{[<%]\s*\/([\w/-]+)/g));
        return [...text.matchAll(SHORTCODE)].flatMap(([, name, argument]) => {
          const template = layouts.get(`shortcodes/${name}`);
          if (template === undefined) return BUILT_IN.test(name) || wrappers.has(name) ? [] : [undefined];
          if (!takesContent.has(template)) return [template];
          return [argument && (content.pageFor(argument, from) ?? project.path(`./${argument}`))];
        });
      },
      moreHeadings: (text) => (parser.autodefinitiontermid === true ? allOf(text, /^([^\s:].{0,200})\r?\n: /gm) : []),
      slugs: (heading) => [
        heading
          .toLowerCase()
          .replace(/[^\p{L}\p{Nd} _-]/gu, '')
          .replaceAll(' ', '-'),
      ],
      normalise: (parser.autoheadingidtype ?? parser.autoidtype ?? 'github') === 'github' ? undefined : lettersOf,
    };
  },
};

/** In the config folder, a file that is named after a key holds that key's value. */
async function configOf(project: Project): Promise<Fields> {
  const config = fieldsOf(lowerKeys(project.data(project.config)));
  const folder = project.path('config/_default');
  for (const { name } of isFolder(folder) ? await folderEntries(folder) : []) {
    const [, key, language] = /^(\w+)(?:\.([\w-]+))?\.(?:toml|ya?ml|json)$/.exec(name.toLowerCase()) ?? [];
    if (key === undefined || (language !== undefined && key !== 'languages')) continue;
    const data = fieldsOf(lowerKeys(project.data(join(folder, name))));
    if (key === 'hugo' || key === 'config') Object.assign(config, data);
    else config[key] = { ...fieldsOf(config[key]), ...(language ? { [language]: data } : fieldsOf(data[key] ?? data)) };
  }
  return config;
}
