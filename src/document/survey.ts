/** A listing for the link checker, with what else decides a link's verdict. */

import { unescape as percentDecode } from 'node:querystring';
import { quote } from '../errors.js';
import type { Limits } from '../limits.js';
import { Outline } from './find/outline.js';
import type { Format } from './formats/format.js';
import { FORMATS } from './formats/table.js';
import { type Directive, IgnoreComments } from './ignore-comments.js';
import { Lister } from './list.js';
import type { OpenDocument } from './open-document.js';
import type { ReadingOptions } from './options.js';
import { type DocumentInput, openerOf } from './read.js';
import type { Part, Pass, Reference } from './reference.js';
import type { LinkListing } from './results.js';
import { findInRefresh } from './syntax/lists.js';
import { attributeValue, keywordOf, type Markup, topMarkup } from './syntax/markup/markup.js';
import { isTemplateContent, type TreeNode } from './syntax/markup/tree.js';
import { attributeNamed, type MarkupVisitor, type StartTag } from './syntax/markup/visitor.js';
import { readDocument, WHOLE_ENGINE } from './whole-engine.js';

/** What a fragment can reach in a page. */
export interface FragmentTargets {
  anchors: string[];
  /** The URL that the page refreshes to at once. */
  refresh?: string;
}

export interface Survey extends LinkListing, FragmentTargets {
  /**
   * By link index. `ignored`: inside data-absolutize-ignore, or covered by a comment. `placeholder`: it holds a template
   * tag. `local`: it names an id in its own template element or nested document. `module`: it is a module script.
   */
  marks: Map<number, 'ignored' | 'placeholder' | 'local' | 'module'>;
}

/**
 * Makes a filter for each reading of a document. The filter sees the unmarked links of the page's own markup. A link
 * for which it returns true is left out of the survey.
 */
export type SieveFactory = (document: OpenDocument) => (reference: Reference) => boolean;

export function survey(input: DocumentInput, options: ReadingOptions, limits: Limits, sifting?: SieveFactory): Survey {
  return readDocument(input, options, limits, (document) => new Surveyor(document, sifting?.(document)));
}

/** For a page that is only the target of fragments. Few have a refresh, and only those are read in full. */
export function surveyFragmentTargets(input: DocumentInput, options: ReadingOptions, limits: Limits): FragmentTargets {
  const format: Format = FORMATS[input.format];
  const document = openerOf(WHOLE_ENGINE, input, options, limits)({});
  if (format.markup === undefined) return { anchors: document.anchors?.() ?? [] };
  if (/http-equiv\s*=\s*["']?refresh/i.test(document.layer.view.text)) {
    const { anchors, refresh } = survey(input, options, limits);
    return { anchors, refresh };
  }
  const markup = topMarkup(format.markup, document.layer, document.budget);
  const outline = new Outline();
  markup.walk(document.layer, outline.observe(markup), markup.settings);
  return { anchors: outline.finish() };
}

/** The content of a refresh with no delay. */
const AT_ONCE = /^\s*(?:0+(?:\.\d*)?|\.\d+)\s*[;,\s]/;

/** Where a page's Refresh header leads at once. */
export function refreshIn(header: string | undefined, url: string | undefined): string | undefined {
  let target: string | undefined;
  if (header === undefined || !AT_ONCE.test(header)) return undefined;
  findInRefresh({ text: header, decode: (start, end) => header.slice(start, end) }, (_start, _end, value) => {
    target = URL.parse(value, url)?.href;
  });
  return target;
}

/** Whether a meta element is a refresh with no delay. */
export function refreshesAtOnce(markup: Markup, tag: StartTag): boolean {
  return (
    keywordOf(markup, tag, 'http-equiv') === 'refresh' &&
    AT_ONCE.test(keywordOf(markup, tag, 'content')) &&
    !isTemplateContent(tag.node?.section ?? null)
  );
}

class Surveyor implements Pass<Survey> {
  private readonly lister: Lister;
  private readonly marks: Survey['marks'] = new Map();
  private refresh: string | undefined;
  /** The last start tag at each level of nested markup. Together they enclose what is being read. */
  private readonly holders: StartTag[] = [];
  /** Undefined until an element asks to be ignored. */
  private ignored: WeakMap<TreeNode, boolean> | undefined;
  /** Undefined until a comment asks for links to be ignored. */
  private comments: IgnoreComments | undefined;
  /** The ids in each template or nested document, and the fragment-only links that may name them. */
  private readonly ids = new Map<object, Set<string>>();
  private readonly inner: { index: number; island: object; name: string }[] = [];

  constructor(
    private readonly document: OpenDocument,
    private readonly takes: ReturnType<SieveFactory> | undefined,
  ) {
    this.lister = new Lister(document);
  }

  observe(markup: Markup): MarkupVisitor {
    const outline = this.lister.observe(markup);
    const startTag = (tag: StartTag): void => {
      outline.startTag(tag);
      this.holders[markup.nesting] = tag;
      if (tag.attributes.length > 0) this.noteTag(markup, tag);
    };
    return { ...outline, startTag };
  }

  reference(reference: Reference): void {
    const isCovered = this.comments?.covers(this.startOf(reference)) === true;
    if (!isCovered && this.takes !== undefined && this.isUnmarked(reference) && this.takes(reference)) {
      this.document.budget.spend('links', 1);
      return;
    }
    const { links } = this.lister;
    const index = links.length;
    this.lister.reference(reference);
    const { value, holder } = reference;
    const { tag, markup } = holder;
    if (links.length === index) return;
    if (markup && tag?.name === 'script' && keywordOf(markup, tag, 'type') === 'module')
      this.marks.set(index, 'module');
    if (reference.placeholderAt !== -1) this.marks.set(index, 'placeholder');
    if (isCovered) this.marks.set(index, 'ignored');
    if (markup === null) return;
    if (
      this.ignored !== undefined &&
      this.holders.slice(0, markup.nesting + 1).some((each) => this.isIgnored(each.node))
    )
      this.marks.set(index, 'ignored');
    const island = tag && value[0] === '#' ? islandOf(markup, tag) : undefined;
    if (island !== undefined) this.inner.push({ index, island, name: percentDecode(value.slice(1)) });
    if (tag?.name === 'meta' && refreshesAtOnce(markup, tag)) this.refresh ??= links[index].url ?? undefined;
  }

  ignoreComment(directive: Directive, start: number, end: number): void {
    this.comments ??= new IgnoreComments(this.document.source.view);
    this.comments.add(directive, start, end);
  }

  undefinedReference(label: string, start: number): void {
    if (this.comments?.covers(start)) return;
    this.document.warnings.addAt(
      start,
      'undefined-reference',
      () => `the label ${quote(label)} has no definition, so this is shown as text and not as a link`,
    );
  }

  part(part: Part): 'unchanged' {
    return this.lister.part(part);
  }

  finish(): Survey {
    const { marks, refresh } = this;
    for (const { index, island, name } of this.inner) {
      if (this.ids.get(island)?.has(name) && !marks.has(index)) marks.set(index, 'local');
    }
    const openAt = this.comments?.openAt;
    if (openAt !== undefined) {
      const message = 'absolutize-ignore-start has no absolutize-ignore-end, so no link after it is checked';
      this.document.warnings.addAt(openAt, 'unclosed-ignore', () => message);
    }
    return { ...this.lister.finish(), marks, refresh };
  }

  /** Where the outermost tag or the Markdown link that holds a reference starts. */
  private startOf({ start, holder }: Reference): number {
    const outermost: StartTag | undefined = this.holders[0];
    if (outermost !== undefined && start < outermost.end) return outermost.start;
    return holder.tag && holder.markup ? holder.markup.layer.locate(holder.tag.start) : (holder.start ?? start);
  }

  private isUnmarked({ placeholderAt, holder: { tag, markup } }: Reference): boolean {
    if (this.ignored !== undefined || placeholderAt !== -1 || tag === null || markup === null) return false;
    return tag.name !== 'meta' && islandOf(markup, tag) === undefined;
  }

  private noteTag(markup: Markup, tag: StartTag): void {
    if (tag.node !== null && attributeNamed(tag, 'data-absolutize-ignore') !== undefined) {
      this.ignored ??= new WeakMap();
      this.ignored.set(tag.node, true);
    }
    const island = islandOf(markup, tag);
    const id = island && (attributeNamed(tag, 'id') ?? (tag.name === 'a' ? attributeNamed(tag, 'name') : undefined));
    if (island === undefined || id === undefined) return;
    this.document.budget.spend('anchors', 1);
    this.ids.set(island, (this.ids.get(island) ?? new Set<string>()).add(attributeValue(markup, id)));
  }

  /** Caches the answer on each ancestor visited, so that a deep tree is climbed only once. */
  private isIgnored(start: TreeNode | null): boolean {
    const path: TreeNode[] = [];
    let node = start;
    for (; node !== null && !this.ignored?.has(node); node = node.parent) path.push(node);
    const isIgnored = node !== null && this.ignored?.get(node) === true;
    for (const passed of path) this.ignored?.set(passed, isIgnored);
    return isIgnored;
  }
}

/** The template content or the nested document that a tag lies in, whose ids are not the page's. */
function islandOf(markup: Markup, { node }: StartTag): object | undefined {
  const section = node?.section ?? null;
  return section !== null && isTemplateContent(section) ? section : markup.nesting > 0 ? markup : undefined;
}
