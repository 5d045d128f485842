/** https://rust-lang.github.io/mdBook/format/ */

import { dirname, join, posix, resolve } from 'node:path';
import { unescape as percentDecode } from 'node:querystring';
import { isFile } from '../../../../runtime/file-names.js';
import { allOf, type SiteGenerator } from '../generator.js';
import { fieldsOf, stringOf } from '../project.js';

const OF_THEME = /^\/(?:(?:print|toc)\.html|(?:favicon\.\w+|[\w.-]+\.(?:css|js))$|(?:css|fonts|FontAwesome)\/)/;

export const mdbook: SiteGenerator = {
  configs: ['book.toml'],
  async read(project, site) {
    const config = project.data(project.config);
    const source = project.contentFolder(stringOf(fieldsOf(config, 'book').src) ?? 'src');
    const html = fieldsOf(config, 'output', 'html');
    site.setBase(stringOf(html['site-url']));
    site.hasNeighbours = true;
    site.addStatic(source);
    site.templates.push(project.path(stringOf(html.theme) ?? 'theme'));
    site.outputFolders.push(project.path(stringOf(fieldsOf(config, 'build')['build-dir']) ?? 'book'));
    site.addGenerated(OF_THEME);

    // Only the chapters in the summary are built.
    const summary = project.text(join(source, 'SUMMARY.md')).replace(/<!--.*?(?:-->|$)/gs, '');
    const chapters = allOf(summary, /\]\(<?([^()<>\n]{1,1000})>?\)/g).map((name) =>
      posix.normalize(percentDecode(name.trim())),
    );
    for (const name of chapters.filter((each) => isFile(join(source, each)))) {
      const path = name.replace(/(^|\/)README\.md$/i, '$1index.md').replace(/\.\w+$/, '.html');
      site.addPage(join(source, name), path);
    }
    if (chapters.length > 0) site.addPath('/', join(source, chapters[0]));
    for (const from of Object.keys(fieldsOf(html.redirect))) {
      if (!from.includes('#')) site.addPath(from, project.config ?? source);
    }

    return {
      tags: /\{\{(?:(?!\{\{).){0,2000}?\}\}/g,
      filesFor: () => [],
      rewrite: ({ path }) => path.replace(/\.md$/, '.html'),
      includes: (text, file) =>
        allOf(text, /(?<!\\)\{\{\s*#include\s+([^\s:}]+)/g).map((name) => resolve(dirname(file), name)),
      // Releases before 0.5 lower only ASCII letters.
      slugs: (heading) => {
        const id = heading.replace(/[^\p{Alphabetic}\p{N}\s_-]/gu, '').replace(/\s/g, '-');
        return [id.toLowerCase(), id.replace(/[A-Z]/g, (letter) => letter.toLowerCase())];
      },
    };
  },
};
