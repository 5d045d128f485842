/** https://docusaurus.io/docs/create-doc#doc-urls and https://docusaurus.io/docs/markdown-features/links */

import { dirname, join, posix, resolve } from 'node:path';
import { slug } from 'github-slugger';
import { isInside } from '../../../../files/published.js';
import { isFile, isFolder } from '../../../../runtime/file-names.js';
import type { BuiltSite } from '../built-site.js';
import { allOf, type SiteGenerator } from '../generator.js';
import { type Fields, MARKDOWN, type Project, stringOf, stringsOf } from '../project.js';
import { type Literal, literalsIn, settingIn } from '../script-config.js';

type Kind = 'docs' | 'blog' | 'pages';
type PathRule = (name: string, matter: Fields) => string;

/** For each kind of content: its usual folder and path, and where it puts a file. */
const KINDS: Record<Kind, { folder: string; route: string; place: PathRule }> = {
  docs: { folder: 'docs', route: 'docs', place: placeOfDoc },
  blog: {
    folder: 'blog',
    route: 'blog',
    place: (name, matter) =>
      stringOf(matter.slug) ??
      name.replace(/(?:\/index)?\.\w+$/, '').replace(/^(.*?)(\d{4})[-/](\d\d?)[-/](\d\d?)[-/]?/, '$2/$3/$4/$1'),
  },
  pages: {
    folder: 'src/pages',
    route: '/',
    place: (name, matter) => stringOf(matter.slug) ?? name.replace(/\.\w+$/, '').replace(/(^|\/)index$/, '$1'),
  },
};
const LISTINGS = /^(?:category|tags|page|archive|authors|search)(?:\/|$)|^$/;

export const docusaurus: SiteGenerator = {
  configs: ['js', 'ts', 'mjs', 'cjs', 'mts'].map((end) => `docusaurus.config.${end}`),
  async read(project, site) {
    const script = project.text(project.config);
    const literals = literalsIn(script);
    const listed = (label: string): string[] => literals.flatMap((each) => (each.label === label ? each.items : []));
    site.setBase(settingIn(literals, 'baseUrl'));
    for (const name of ['static', ...listed('staticDirectories')]) site.addStatic(project.path(name));
    site.sources.push(project.path('src'));
    site.outputFolders.push(project.path('build'));
    site.templates.push(project.path('i18n'));

    const roots: string[] = [];
    for (const kind of ['docs', 'blog', 'pages'] as const) {
      const presets = literals.filter(({ label, parent }) => label === kind && /classic/.test(parent?.label ?? ''));
      const plugins = literals.filter(({ label }) => label.endsWith(`content-${kind}`));
      for (const options of [presets[0], ...plugins])
        roots.push(...(await addContent(project, site, kind, options, literals)));
    }
    const redirects = [...listed('from'), ...literals.flatMap(({ fields }) => fields.get('from') ?? [])];
    for (const from of redirects) site.addPath(from, project.config ?? project.root);
    const locales = listed('locales');
    site.generated.push((path) => locales.includes(path.split('/')[1]));
    if (script.includes('createRedirects')) site.addUnplaced(...[...site.pages.values()].map(({ path }) => path));
    if (/typedoc|openapi|redoc|remote-content|addRoute|["'`]\.{1,2}\/[\w/.-]*plugin/.test(script))
      site.addUnknownFolders();

    const fileAt = (name: string, from: string): string =>
      name.startsWith('@site/') ? project.path(name.slice('@site/'.length)) : resolve(dirname(from), name);
    return {
      isMdx:
        settingIn(
          literals.filter(({ label }) => label === 'markdown'),
          'format',
        ) !== 'detect',
      addsBase: true,
      filesFor: ({ path, from, isHtml }) => {
        if (isHtml && MARKDOWN.test(from)) return [];
        const others = MARKDOWN.test(path) ? [...roots.filter((root) => isInside(root, from)), project.root] : [];
        const named = /^\.\.?\//.test(path) ? [] : others.map((root) => join(root, path));
        return /\.\w+$/.test(path) ? [path[0] === '/' ? undefined : fileAt(path, from), ...named] : [];
      },
      includes: (text, file) =>
        allOf(text, /^import\s[^'"]{1,200}["']((?:\.|@site\/)[^'"\n]+)/gm).flatMap((name) => {
          const path = fileAt(name, file);
          const ends = ['', '.tsx', '.js', '.jsx', '.ts', '/index.tsx', '/index.js', '/index.jsx'];
          const found = ends.map((end) => path + end).find(isFile);
          return /\.(?:css|png|jpe?g|svg|gif|json)$/.test(name) ? [] : [found];
        }),
      slugs: (heading) => [slug(heading)],
    };
  },
};

/** Adds the pages of one instance of a content plugin, and gives its folders. */
async function addContent(
  project: Project,
  site: BuiltSite,
  kind: Kind,
  options: Literal | undefined,
  literals: Literal[],
): Promise<string[]> {
  const usual = KINDS[kind];
  const [route, id] = [options?.fields.get('routeBasePath'), options?.fields.get('id')];
  const name = options?.fields.get('path') ?? usual.folder;
  const current = kind === 'docs' ? project.contentFolder(name) : project.path(name);
  const prefix = id && id !== 'default' ? `${id}_` : '';
  const versions = kind === 'docs' ? stringsOf(project.data(project.path(`${prefix}versions.json`))) : [];
  const last = options?.fields.get('lastVersion') ?? versions[0] ?? 'current';
  const slash = settingIn(literals, 'trailingSlash');
  const folders: string[] = [];
  for (const version of ['current', ...versions]) {
    const folder = version === 'current' ? current : project.path(`${prefix}versioned_docs`, `version-${version}`);
    if (!isFolder(folder)) continue;
    const settings = literals.find(({ label, parent }) => label === version && parent?.parent === options);
    const versionPath = settings?.fields.get('path') ?? (version === last ? '' : version.replace('current', 'next'));
    const base = posix.join('/', route ?? usual.route, versionPath, '/');
    folders.push(folder);
    site.sources.push(folder);
    site.generated.push((path) => `${path}/`.startsWith(base) && isListing(path.slice(base.length), kind));
    for (const [file, name] of await project.filesIn(folder)) {
      if (/_category_\.\w+$/.test(name)) site.addUnplaced(...allOf(project.text(file), /slug"?: *["']?([^"'\s]+)/g));
      const isPage = MARKDOWN.test(name) || (kind === 'pages' && /\.[jt]sx?$/.test(name));
      if (!isPage || /(?:^|\/)_/.test(name)) continue;
      const matter = project.frontMatter(file) ?? {};
      const path = posix.join(base, usual.place(name, matter));
      site.addPage(
        file,
        slash === 'true' ? `${path}/` : slash === 'false' ? path.replace(/\/$/, '') : path,
        matter.draft === true,
      );
      site.addPath(path.replace(/(?<=.)\/$/, ''), file);
      if (route === null || options?.fields.get('lastVersion') === null) site.addUnplaced(path);
    }
  }
  const sidebars = ['sidebars.js', 'sidebars.ts', 'sidebars.json', options?.fields.get('sidebarPath') ?? ''];
  for (const file of sidebars)
    site.addUnplaced(
      ...literalsIn(project.text(project.path(file))).map(({ fields }) => fields.get('slug') ?? undefined),
    );
  return folders;
}

/** Docs have no page at their base, unless one says so. */
function isListing(path: string, kind: Kind): boolean {
  return kind === 'pages' ? path === 'search' : LISTINGS.test(path) && (kind === 'blog' || path !== '');
}

function placeOfDoc(name: string, matter: Fields): string {
  const keepsNumbers = matter.parse_number_prefixes === false;
  const bare = (part: string): string =>
    keepsNumbers || /^\d+[-_.]\d/.test(part) ? part : part.replace(/^\d+\s*[-_.]+\s*(?=[^-_.\s])/, '');
  const parts = name.replace(/\.\w+$/, '').split('/');
  const stem = parts.pop() ?? '';
  const folder = parts.map(bare).join('/');
  const given = stringOf(matter.slug);
  if (given !== undefined) return given[0] === '/' ? given : posix.join(folder, given);
  const isIndex = ['index', 'readme', parts.at(-1)?.toLowerCase()].includes(stem.toLowerCase());
  return `${folder}/${isIndex ? '' : (stringOf(matter.id) ?? bare(stem))}`;
}
