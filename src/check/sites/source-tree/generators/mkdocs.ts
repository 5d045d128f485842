/** https://www.mkdocs.org/user-guide/writing-your-docs/ */

import { dirname, join, resolve } from 'node:path';
import { slug as githubSlug } from 'github-slugger';
import { isFile } from '../../../../runtime/file-names.js';
import { ANY_ID, allOf, BRACE_TAGS, lettersOf, type SiteGenerator, withHtmlBlocksEnded } from '../generator.js';
import { type Fields, fieldsOf, MARKDOWN, stringOf, stringsOf } from '../project.js';

/** Plugins that add pages, or find the targets of links by their names. */
const ADDS_PAGES =
  /gen-files|monorepo|multirepo|autoapi|autonav|jupyter|notebook|gallery|i18n|projects|doxy|simple|coverage/;
const FINDS_BY_NAME = /autolinks|ezlinks|roamlinks|obsidian/;
const OF_THEMES =
  /^\/(?:assets\/(?:javascripts|stylesheets|images\/favicon)|search(?:\.html|\/)|(?:css|js|webfonts)\/|img\/favicon)/;

export const mkdocs: SiteGenerator = {
  configs: ['mkdocs.yml', 'mkdocs.yaml'],
  async read(project, site) {
    const own = fieldsOf(project.data(project.config));
    const layers = [...stringsOf(own.INHERIT).map((name) => fieldsOf(project.data(project.path(name)))), own];
    const config: Fields = Object.assign({}, ...layers);
    const [plugins, extensions] = ['plugins', 'markdown_extensions'].map((key) =>
      byName(layers.map((each) => each[key])),
    );
    const uses = (pattern: RegExp): boolean => Object.keys(plugins).some((name) => pattern.test(name));
    const docs = project.contentFolder(stringOf(config.docs_dir) ?? 'docs');
    const pathOf = (name: string): string => {
      const stem = name.replace(MARKDOWN, '').replace(/(^|\/)README$/, '$1index');
      return config.use_directory_urls === false ? `${stem}.html` : `${stem}/`.replace(/(^|\/)index\/$/, '$1');
    };

    site.setBase(stringOf(config.site_url));
    site.addStatic(docs);
    site.outputFolders.push(project.path(stringOf(config.site_dir) ?? 'site'));
    for (const folder of stringsOf(fieldsOf(config.theme).custom_dir)) {
      site.addStatic(project.path(folder));
      site.templates.push(project.path(folder));
    }
    for (const [file, name] of await project.filesIn(docs)) {
      if (MARKDOWN.test(name)) site.addPage(file, pathOf(name));
      else if (name.endsWith('.ipynb')) site.addPage(file, pathOf(name.replace(/ipynb$/, 'md')));
      if (uses(FINDS_BY_NAME) || uses(/i18n/))
        site.addUnplaced(name, name.replace(/\.[a-z]{2}(?:[-_]\w+)?(?=\.\w+$)/, ''));
    }
    for (const [from, to] of Object.entries(fieldsOf(plugins.redirects, 'redirect_maps')))
      site.addPath(pathOf(from), join(docs, String(to).replace(/#.*/, '')));
    site.addGenerated(OF_THEMES);
    const blog = stringOf(fieldsOf(plugins.blog).blog_dir) ?? 'blog';
    if ('blog' in plugins) site.generated.push((path) => path.startsWith(join('/', blog, '/')) && !/\.\w+$/.test(path));
    if (uses(/rss/)) site.addGenerated(/^\/feed_\w+\.\w+$/);
    if (uses(ADDS_PAGES) || config.hooks !== undefined) site.addUnknownFolders();

    const snippets = fieldsOf(extensions['pymdownx.snippets']);
    const bases = [...stringsOf(snippets.base_path).map((name) => project.path(name)), project.root, docs];
    const toc = fieldsOf(extensions.toc);
    const isRelativeToDocs = JSON.stringify(config.validation ?? '').includes('relative_to_docs');
    return {
      definesLabels: uses(/autorefs|mkdocstrings/) || snippets.auto_append !== undefined,
      tags: uses(/macros|markdownextradata|include-markdown/) ? BRACE_TAGS : undefined,
      // The content of an admonition, a tab or a definition is indented like that of a list item.
      asCommonMark: (text) =>
        withHtmlBlocksEnded(text).replace(/^([\t ]*)(?:!!! |\?\?\?[+ ] ?|===[!+ ]{1,3}(?=")|: {3})/gm, (mark, indent) =>
          `${indent}-   `.padEnd(mark.length, 'x'),
        ),
      filesFor: ({ path, from, isHtml }) => {
        const file = path[0] !== '/' ? resolve(dirname(from), path) : isRelativeToDocs ? join(docs, path) : '';
        return !isHtml && file.startsWith(docs) ? [file] : [];
      },
      includes: (text, file) =>
        allOf(text, /^[\t ]*-{1,9}8<-{1,9}\s+["']?([^\s"':]+)/gm)
          .concat(allOf(text, /\{(?:%\s*include(?:-markdown)?\s+["']|!\s*)([^\s"'!]+)/g))
          .map((name) => [...bases, dirname(file)].map((base) => resolve(base, name)).find(isFile)),
      idHints: (text) => [
        // mkdocstrings starts its ids with the package's name. Its kin write any sections.
        ...allOf(text, /^[\t ]*::: ?(\w[\w-]*)/gm).map((name) =>
          name.includes('-') ? ANY_ID : new RegExp(`^${name}(?:\\.|--|$)`),
        ),
        ...(fieldsOf(extensions['pymdownx.tabbed']).slugify === undefined ? [] : allOf(text, /=== "(.*)/g)),
        ...(config.hooks === undefined ? [] : allOf(text, /<!--([^<>]*)/g)),
      ],
      slugs: (heading) => [toc.slugify === undefined ? slug(heading, stringOf(toc.separator)) : githubSlug(heading)],
      repeatMark: '_',
      normalise: toc.slugify === undefined ? undefined : lettersOf,
    };
  },
};

/** That of Python-Markdown's toc extension. */
function slug(heading: string, separator = '-'): string {
  const plain = heading.normalize('NFKD').replace(/[^\w\s-]/g, '');
  return plain
    .trim()
    .toLowerCase()
    .replace(separator === '-' ? /[-\s]+/g : /\s+/g, separator);
}

/** Plugins and extensions are listed by name, or as a mapping from the name to its settings. */
function byName(lists: unknown[]): Fields {
  const entries = lists
    .flat()
    .flatMap((item) => (typeof item === 'string' ? [[item, {}]] : Object.entries(fieldsOf(item))));
  return Object.fromEntries(
    entries.map(([name, value]) => [String(name).replace(/^material\/|^markdown\.extensions\./, ''), value]),
  );
}
