/** https://vitepress.dev/guide/routing */

import { basename, dirname, join, resolve } from 'node:path';
import { allOf, lettersOf, type SiteGenerator } from '../generator.js';
import { literalsIn, settingIn } from '../script-config.js';

const EXTENSIONS = ['ts', 'mts', 'js', 'mjs'];

const IMPORT = /import (\w+) from ["']([^"'\n]+)/g;

export const vitepress: SiteGenerator = {
  configs: ['config', 'config/index', 'theme/index'].flatMap((name) =>
    EXTENSIONS.map((end) => `.vitepress/${name}.${end}`),
  ),
  async read(project, site) {
    const own = await project.filesIn(project.path('.vitepress'));
    const scripts = own.filter(([, name]) => /^config(?:\/[^/]+)?\.m?[jt]s$/.test(name));
    const script = scripts.map(([file]) => project.text(file)).join('\n');
    const literals = literalsIn(script);
    const outermost = literals.filter(({ parent }) => parent?.parent === undefined && !parent?.fields.size);
    const source = project.path(settingIn(outermost, 'srcDir') ?? '.');
    const rewrites = [...(literals.find(({ label }) => label === 'rewrites')?.fields ?? [])];
    const isRewrittenByCode =
      /\brewrites\s*[(:,]/.test(script) && (rewrites.length === 0 || rewrites.some(([, to]) => !to));

    site.setBase(settingIn(outermost, 'base'));
    site.addStatic(join(source, 'public'));
    site.sources.push(source);
    for (const [file, name] of await project.filesIn(source)) {
      if (!name.endsWith('.md') || name.startsWith('public/')) continue;
      const path = rewritten(name, rewrites).replace(/\.md$/, '.html');
      site.addPage(file, path);
      if (isRewrittenByCode) site.addUnplaced(name);
      // A page such as [name].md is built once for each value that a script gives.
      const [fixed, parameter] = `/${path}`.split('[');
      if (parameter !== undefined) site.generated.push((other) => other.startsWith(fixed));
    }

    const components = new Map(own.map(([file]) => [basename(file, '.vue'), file]));
    const fileAt = (name: string, from: string): string =>
      /^@?\//.test(name) ? join(source, name.replace('@', '')) : resolve(dirname(from), name);
    return {
      addsBase: true,
      filesFor: ({ path, from, isResource }) => (isResource ? [fileAt(path, from)] : []),
      rewrite: ({ path, isHtml }) => (isHtml ? path : path.replace(/\.md$/, '.html')),
      includes(text, file) {
        const imports = new Map(Array.from(text.matchAll(IMPORT), ([, name, path]) => [name, fileAt(path, file)]));
        return [
          ...allOf(text, /<!--\s*@include:\s*([^\s{#>]+?)(?=[\s{#]|-->)/g).map((name) => fileAt(name, file)),
          ...allOf(text, /^[\t ]*<(?!Badge|VP)([A-Z]\w*)[^<>]*\/>/gm).map(
            (name) => imports.get(name) ?? components.get(name),
          ),
        ];
      },
      slugs: (heading) => [slug(heading)],
      // The fragment of a link is made a slug too.
      normalise: /\bslugify\b/.test(script) ? lettersOf : slug,
    };
  },
};

function slug(heading: string): string {
  return heading
    .normalize('NFKD')
    .replace(/[\u0300-\u036f]/g, '')
    .replace(/[\s!-/:-@[-`{-~“”‘’]+/g, '-')
    .replace(/^-|-$/g, '')
    .replace(/^\d/, '_$&')
    .toLowerCase();
}

/** By the first rule that fits. A parameter stands for one segment, or for the rest if it has a `*`, a `+` or `(.*)`. */
function rewritten(name: string, rules: [from: string, to: string | null][]): string {
  const segments = name.split('/');
  for (const [from, to] of rules) {
    const parts = from.split('/');
    const values = new Map<string, string>();
    let used = 0;
    const fits = parts.every((part) => {
      const [, key, isRest] = /^(:\w+|(?=\())([*+]|\(\.\*\))?$/.exec(part) ?? [];
      const taken = segments.slice(used, isRest ? undefined : used + 1);
      used += taken.length;
      if (key !== undefined) values.set(key, taken.join('/'));
      return key !== undefined || part === taken[0];
    });
    if (to && fits && used === segments.length)
      return to.replace(/(:\w+|(?=\())(?:[*+]|\(\.\*\))?/g, (_, key) => values.get(key) ?? '');
  }
  return name;
}
