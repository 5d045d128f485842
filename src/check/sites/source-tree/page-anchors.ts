/** The ids that a source page has once it is built: those of its headings, its own, and those of what it includes. */

import { outlineOfMarkdown, renderedText } from '../../../document/formats/markdown-anchors.js';
import { allOf, type Conventions } from './generator.js';
import { isFile, MARKDOWN, type Project } from './project.js';

export interface PageAnchors {
  ids: Set<string>;
  /** False if a build may add more. */
  isComplete: boolean;
}

const MOST_INCLUDES = 200;
const ATTRIBUTE_LIST =
  /\\?\{(?::|\/\*)? ?(?:[.\w][^\s{}]{0,80} ){0,8}(?:#|id=["']?)([^\s{}*"'\\]{1,200})[^{}\n]{0,200}\}/g;
const FIXED_ID = /\s(?:id|name)=["']([^"'{}<>\s]{1,200})["']/g;
/** In a template or a component: an id that is computed, or other content that is taken in. */
const MAKES_IDS =
  /\sid=["']?[^"'{}<>\s]{0,80}\{|[\s:]:id=|<Heading\b|^#{1,6} .{0,200}\{[{%]|\.RenderShortcodes|\.Content\b|readFile/m;
const FENCED_CODE = /^[\t ]*(`{3,}|~{3,})(?!mdx-code-block)[^`\n]*\n.*?(?:^[\t ]*\1|$(?!.))/gms;

export const withoutFencedCode = (text: string): string => text.replace(FENCED_CODE, '');
export const fixedIdsIn = (template: string): string[] => allOf(template, FIXED_ID);

export function anchorsOfPage(page: string, project: Project, conventions: Conventions): PageAnchors {
  const anchors = { ids: new Set<string>(), isComplete: true };
  const repeats = new Map<string, number>();
  const addHeading = (source: string): void => {
    const [own] = allOf(source, ATTRIBUTE_LIST);
    if (own !== undefined) return void anchors.ids.add(own);
    const text = renderedText(source.replace(/\s\{:? ?[.\w][^{}]*\}$/, (list) => (/[.=]/.test(list) ? '' : list)));
    // An emoji's name, and what a tag stands for, may be left out of the id.
    const forms = [text, text.replace(/:[\w+-]+:|\{[{%].*?[%}]\}/g, '')].flatMap((form) => [form, form.trim()]);
    for (const slug of new Set(forms.flatMap(conventions.slugs))) {
      const count = repeats.get(slug) ?? 0;
      repeats.set(slug, count + 1);
      anchors.ids.add(count === 0 ? slug : `${slug}${conventions.repeatMark ?? '-'}${count}`);
    }
  };

  const files = new Set([page]);
  for (const file of files) {
    const text = project.text(file);
    const prose = withoutFencedCode(text);
    if (MARKDOWN.test(file)) {
      const syntax = conventions.isMdx ? 'mdx' : 'markdown';
      const { headings, ids } = outlineOfMarkdown(conventions.asCommonMark?.(text) ?? text, syntax, project.limits);
      headings.forEach(addHeading);
      for (const id of [...ids, ...allOf(prose, ATTRIBUTE_LIST)]) anchors.ids.add(id);
      if ([...headings, ...ids].some((name) => /\{\{|\{%/.test(name.replace(/`[^`]*`/g, ''))))
        anchors.isComplete = false;
    } else {
      for (const id of fixedIdsIn(text)) anchors.ids.add(id);
      if (MAKES_IDS.test(text) || (file === page && !/\.html?$/.test(file))) anchors.isComplete = false;
    }
    for (const included of conventions.includes(prose, file)) {
      if (included !== undefined && files.size < MOST_INCLUDES && isFile(included)) files.add(included);
      else anchors.isComplete = false;
    }
  }
  // Such a page is all made by its layout.
  const { layout, template } = project.frontMatter(page) ?? {};
  if (anchors.ids.size === 0 && (layout ?? template) !== undefined) anchors.isComplete = false;
  return anchors;
}
