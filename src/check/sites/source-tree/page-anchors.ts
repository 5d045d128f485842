/** The ids that a source page has once it is built: those of its headings, its own, and those of what it includes. */

import { outlineOfMarkdown, renderedText } from '../../../document/formats/markdown-anchors.js';
import { isFile } from '../../../runtime/file-names.js';
import { ANY_ID, allOf, type Conventions, type IdHint } from './generator.js';
import { MARKDOWN, type Project } from './project.js';

export interface PageAnchors {
  ids: Set<string>;
  /** Whether a build may add an id. */
  mayGain(name: string): boolean;
}

const MOST_INCLUDES = 200;
const ATTRIBUTE_LIST =
  /\\?\{(?::|\/\*)? ?(?:[.\w][^\s{}]{0,80} ){0,8}(?:#|id=["']?)([^\s{}*"'\\]{1,200})[^{}\n]{0,200}\}/g;
const FIXED_ID = /\s(?:id|name)=["']([^"'{}<>\s]{1,200})["']/g;
/** In a template or a component: an id that is computed. */
const COMPUTED_ID = /\sid=["']?[^"'{}<>\s]{0,80}\{|[\s:]:id=|<Heading\b|^#{1,6} .{0,200}\{[{%]/m;
/** A loop over what lies outside the page. */
const LOOP =
  /\{[{%]-?\s*(?:range|for)\b[^{}]{0,200}(?:\bsite\b|data|pages|resources)|\.map\(|\sv-for=|(?:site|hugo)\.data\b|unmarshal/i;
/** Front matter, and the parameters of tags and components. */
const GIVEN = /(^(?:---|\+\+\+).*?\n(?:---|\+\+\+)|\{[{%][^{}]{0,2000}|<[A-Z][^<>]{0,2000})/gs;
const FENCED_CODE = /^[\t ]*(`{3,}|~{3,})(?!mdx-code-block)[^`\n]*\n.*?(?:^[\t ]*\1|$(?!.))/gms;

export const withoutCode = (text: string): string => text.replace(FENCED_CODE, '').replace(/`[^`\n]*`/g, '');
export const fixedIdsIn = (template: string): string[] => allOf(template, FIXED_ID);

export function anchorsOfPage(page: string, project: Project, conventions: Conventions): PageAnchors {
  const ids = new Set<string>();
  const hints: IdHint[] = [];
  const repeats = new Map<string, number>();
  const addHeading = (source: string): void => {
    const [own] = allOf(source, ATTRIBUTE_LIST);
    if (own !== undefined) return void ids.add(own);
    const text = renderedText(source.replace(/\s\{:? ?[.\w][^{}]*\}$/, (list) => (/[.=]/.test(list) ? '' : list)));
    // An emoji's name, and what a tag stands for, may be left out of the id.
    const forms = [text, text.replace(/:[\w+-]+:|\{[{%].*?[%}]\}/g, '')].flatMap((form) => [form, form.trim()]);
    for (const slug of new Set(forms.flatMap(conventions.slugs))) {
      const count = repeats.get(slug) ?? 0;
      repeats.set(slug, count + 1);
      ids.add(count === 0 ? slug : `${slug}${conventions.repeatMark ?? '-'}${count}`);
    }
  };

  const files = new Set([page]);
  for (const file of files) {
    const text = project.text(file);
    const prose = withoutCode(text);
    if (MARKDOWN.test(file)) {
      const syntax = conventions.isMdx ? 'mdx' : 'markdown';
      const outline = outlineOfMarkdown(conventions.asCommonMark?.(text) ?? text, syntax, project.limits);
      [...outline.headings, ...(conventions.moreHeadings?.(text) ?? [])].forEach(addHeading);
      for (const id of [...outline.ids, ...allOf(prose, ATTRIBUTE_LIST)]) ids.add(id);
      const names = [...outline.headings, ...outline.ids].map((name) => name.replace(/`[^`]*`/g, ''));
      for (const name of names.filter((each) => /\{[{%]/.test(each))) {
        const [start = ''] = /[a-z\d]+/i.exec(name.split(/\{[{%]/, 1)[0]) ?? [];
        hints.push(new RegExp(start, 'i'));
      }
      hints.push(...(conventions.idHints?.(prose) ?? []));
    } else {
      for (const id of fixedIdsIn(text)) ids.add(id);
      const computesIds = COMPUTED_ID.test(text);
      const mayHaveAny = file === page ? computesIds || !/\.(?:html?|svg)$/.test(file) : computesIds && LOOP.test(text);
      if (mayHaveAny) hints.push(ANY_ID);
      // Any other template makes its ids from what the page gives it.
      else if (computesIds) hints.push(...allOf(text, /\sid=([^{<>]{0,80})/g), ...allOf(project.text(page), GIVEN));
    }
    for (const included of conventions.includes(prose, file)) {
      if (included !== undefined && files.size < MOST_INCLUDES && isFile(included)) files.add(included);
      else hints.push(ANY_ID);
    }
  }
  // Such a page is all made by its layout.
  const { layout, template } = project.frontMatter(page) ?? {};
  if (ids.size === 0 && (layout ?? template) !== undefined) hints.push(ANY_ID);
  return { ids, mayGain: testOf(hints, ids) };
}

/** An id may join words of the hints with those of a heading, and with numbers. */
function testOf(hints: IdHint[], ids: Set<string>): PageAnchors['mayGain'] {
  const wordsOf = (text: string): string[] => text.toLowerCase().match(/\p{L}+/gu) ?? [];
  const hinted = new Set(wordsOf(hints.filter((hint) => typeof hint === 'string').join(' ')));
  const known = new Set(hinted.size === 0 ? [] : [...hinted, ...wordsOf([...ids].join(' '))]);
  return (name) =>
    hints.some((hint) => typeof hint !== 'string' && hint.test(name)) ||
    (wordsOf(name).some((word) => hinted.has(word)) && wordsOf(name).every((word) => known.has(word)));
}
