/** https://jekyllrb.com/docs/permalinks/ */

import { dirname, join, posix, resolve } from 'node:path';
import { slug } from 'github-slugger';
import { isFile, isFolder } from '../../../../runtime/file-names.js';
import { globParts, matchesGlob } from '../../../../url/globs.js';
import { allOf, BRACE_TAGS, type SiteGenerator, withHtmlBlocksEnded } from '../generator.js';
import { type Fields, fieldsOf, MARKDOWN, stringOf, stringsOf } from '../project.js';

const STYLES: Record<string, string | undefined> = {
  date: '/:categories/:year/:month/:day/:title:output_ext',
  pretty: '/:categories/:year/:month/:day/:title/',
  ordinal: '/:categories/:year/:y_day/:title:output_ext',
  none: '/:categories/:title:output_ext',
};
const MAY_BE_PAGE = /\.(?:md|markdown|mkdn?|html?|xml|json|txt|s?css|sass|js|adoc|textile)$/i;
const CODE_BLOCK = /\{%-?\s*(highlight|comment)\b(?:(?!\{%-?\s*\1\b).){0,20000}?\{%-?\s*end\1/;
const SITE_PREFIX = /^(?:\{\{-?\s*site\.(?:url|baseurl|github\.url)\s*-?\}\})+/;
const FILTERED =
  /^\{\{-?\s*(["'])([^"']*)\1\s*(?:\|\s*(?:relative_url|absolute_url|prepend:\s*site\.(?:base)?url)\s*)+-?\}\}/;
const LINK_TAG = /^\/?\{%-?\s*(link|post_url)\s+["']?([^{}"']+?)["']?\s*-?%\}/;

export const jekyll: SiteGenerator = {
  configs: ['_config.yml', '_config.yaml', '_config.toml'],
  // Jupyter Book and Hexo name their configs alike.
  isOwn: (_config, root) => !isFile(join(root, '_toc.yml')) && !isFolder(join(root, 'source/_posts')),
  async read(project, site) {
    const config = fieldsOf(project.data(project.config));
    const source = project.path(stringOf(config.source) ?? '.');
    const plugins = [...stringsOf(config.plugins), ...stringsOf(config.gems)].join(' ');
    const gems = project.text(project.path('Gemfile'));
    // GitHub Pages turns these on: Markdown needs no front matter, and may link to Markdown.
    const isLikeGitHub = gems === '' || /github-pages|relative-links|optional-front-matter/.test(gems + plugins);
    const includes = join(source, stringOf(config.includes_dir) ?? '_includes');
    site.setBase(stringOf(config.baseurl));
    site.addStatic(source);
    site.templates.push(includes, join(source, '_layouts'), join(source, '_sass'));
    site.outputFolders.push(project.path(stringOf(config.destination) ?? '_site'));

    const excluded = [...stringsOf(config.exclude), 'vendor/bundle'].map((glob) =>
      globParts(`${glob.replace(/^\/|\/$/g, '')}`),
    );
    const isExcluded = (name: string): boolean =>
      name.split('/').some((_, at, all) => excluded.some((glob) => matchesGlob(glob, all.slice(0, at + 1).join('/'))));
    const posts = new Map<string, string>();
    for (const [file, name] of await project.filesIn(source)) {
      const place = isExcluded(name) ? undefined : placeOf(name, config);
      if (place === undefined) continue;
      const own = MAY_BE_PAGE.test(name) ? project.frontMatter(file) : undefined;
      const matter = { ...defaultsFor(name, place.type, config), ...own };
      if (own === undefined && !(place.type === 'posts' && MARKDOWN.test(name))) {
        if (place.type !== 'pages') site.addPath(`${place.type}/${place.inner}`, file);
        else if (isLikeGitHub && MARKDOWN.test(name))
          for (const each of [name, name.replace(/README(?=\.\w+$)/i, 'index')])
            site.addPath(pathOf({ ...place, inner: each }, matter, config), file);
        continue;
      }
      const path = pathOf(place, matter, config);
      const stem = posix.parse(name).name;
      site.addPage(file, path, matter.published === false);
      if (/:[a-z]/.test(path)) site.addUnplaced(stem.replace(/^[\d-]{11}/, ''), stringOf(matter.slug));
      if (place.type === 'posts') posts.set(stem, file);
      for (const from of stringsOf(matter.redirect_from)) site.addPath(from.replace(/\/$/, ''), file);
    }
    site.addGenerated(/\/page\/?\d+\/?$|^\/feed\//);
    if (config.theme || config.remote_theme || isLikeGitHub) site.addGenerated(/^\/assets\/(?:css\/|js\/|main\.css)/);
    if (plugins.includes('archives')) site.addGenerated(/^\/(?:tags?|categor(?:y|ies))\/|^[/\d]+$/);
    if (isFolder(join(source, '_plugins'))) site.addUnknownFolders();

    return {
      tags: new RegExp(`${CODE_BLOCK.source}|${BRACE_TAGS.source}`, 'gs'),
      asCommonMark: withHtmlBlocksEnded,
      expand(raw) {
        const rest = raw.replace(SITE_PREFIX, '');
        const [tag, kind, name] = LINK_TAG.exec(rest) ?? [];
        if (tag === undefined) {
          const plain = rest.replace(FILTERED, (_, _quote, path) => posix.join('/', path));
          const isOwn = plain !== raw && !/^\{\{[^|]*:\/\//.test(rest);
          return isOwn ? { href: site.base + plain.replace(/^\//, '') } : 'generated';
        }
        const file =
          kind === 'link'
            ? [source, join(source, stringOf(config.collections_dir) ?? '')]
                .map((each) => join(each, name))
                .find(isFile)
            : posts.get(posix.basename(name));
        const path = file && site.pathOf(file);
        return path ? { href: encodeURI(site.base + path.slice(1)) + rest.slice(tag.length) } : 'missing';
      },
      filesFor: ({ path, from, isHtml }) =>
        isLikeGitHub && !isHtml ? [path[0] === '/' ? join(source, path) : resolve(dirname(from), path)] : [],
      includes: (text, file) => [
        ...allOf(text, /\{%-?\s*include\s+([^\s%]+)/g).map((name) => join(includes, name)),
        ...allOf(text, /\{%-?\s*include_relative\s+([^\s%]+)/g).map((name) => resolve(dirname(file), name)),
      ],
      // The second is that of kramdown's own parser.
      slugs: (heading) =>
        /^kramdown$/i.test(String(fieldsOf(config.kramdown).input))
          ? [slug(heading.replace(/^[^a-z]+|[^a-z\d -]/gi, '')) || 'section']
          : [slug(heading)],
    };
  },
};

/** `type` is "pages" or a collection, and `inner` is the file's path in that. */
interface FilePlace {
  type: string;
  inner: string;
  /** The folders above _posts. */
  categories: string[];
}

/** Undefined if the file is not published. */
function placeOf(name: string, config: Fields): FilePlace | undefined {
  const [, above, type, inner] = /^((?:[^_/][^/]*\/)*)_([^/]+)\/(.*)$/.exec(name) ?? [];
  const isIncluded = stringsOf(config.include).some((each) => each.replace(/\/$/, '') === `_${type}`);
  if (type === undefined || (isIncluded && !fieldsOf(config.collections)[type]))
    return posix.basename(name)[0] === '_' ? undefined : { type: 'pages', inner: name, categories: [] };
  if (type !== 'posts' && fieldsOf(config.collections, type).output !== true) return undefined;
  return { type, inner, categories: above.split('/').filter((each) => each !== config.collections_dir) };
}

function defaultsFor(name: string, type: string, config: Fields): Fields {
  const pathIn = (rule: unknown): string => stringOf(fieldsOf(rule, 'scope').path)?.replace(/^\.?\/|^\.$/, '') ?? '';
  const fits = (rule: unknown): boolean =>
    (fieldsOf(rule, 'scope').type ?? type) === type &&
    [name, name.replace(/^[^_]*\//, '')].some((each) => matchesGlob(globParts(`${pathIn(rule)}*`), each));
  const rules = [config.defaults].flat().filter(fits);
  return Object.assign(
    {},
    ...rules.sort((a, b) => pathIn(a).length - pathIn(b).length).map((rule) => fieldsOf(rule, 'values')),
  );
}

function pathOf({ type, inner, categories }: FilePlace, matter: Fields, config: Fields): string {
  const style = stringOf(config.permalink) ?? 'date';
  const forPosts = STYLES[style] ?? style;
  const { dir, name, ext } = posix.parse(inner);
  const extension = MARKDOWN.test(inner) ? '.html' : ext.replace(/^\.s[ac]ss$/, '.css');
  const end =
    extension !== '.html' || forPosts.endsWith(':output_ext') ? ':output_ext' : forPosts.endsWith('/') ? '/' : '';
  const usual =
    type === 'pages'
      ? `/:path/${name === 'index' && extension === '.html' ? '' : `:basename${end}`}`
      : (stringOf(fieldsOf(config.collections, type).permalink) ??
        (type === 'posts' ? forPosts : `/:collection/:path${end}`));
  const undated = name.replace(/^\d{2,4}-\d\d?-\d\d?-/, '');
  const [, year, month, day] = /^(\d{4})-(\d\d?)-(\d\d?)/.exec(stringOf(matter.date) ?? name) ?? [];
  const title = (stringOf(matter.slug) ?? undated).replace(/[^\p{L}\p{N}._~!$&'()+,;=@]+/gu, '-');
  const slugOf = (text: string): string =>
    text
      .toLowerCase()
      .replace(/[^\p{L}\p{N}]+/gu, '-')
      .replace(/^-|-$/g, '');
  const listed = [matter.categories].flatMap((each) =>
    typeof each === 'string' ? each.split(/\s+/) : stringsOf(each),
  );
  // biome-ignore format: related placeholders share a line
  const values: Record<string, string | undefined> = {
    path: type === 'pages' ? dir : posix.join(dir, name), basename: name, output_ext: extension, collection: type,
    name: slugOf(name), title, slug: slugOf(title),
    categories: [...new Set([...categories, ...stringsOf(matter.category), ...listed])].join('/').toLowerCase(),
    year, short_year: year?.slice(2), month: month?.padStart(2, '0'), day: day?.padStart(2, '0'),
    i_month: month?.replace(/^0/, ''), i_day: day?.replace(/^0/, ''),
  };
  const pattern = stringOf(matter.permalink) ?? usual;
  return (STYLES[pattern] ?? pattern).replace(/:([a-z]+(?:_[a-z]+)?)/g, (whole, key) => values[key] ?? whole);
}
