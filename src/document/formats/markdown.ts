/** Markdown, as CommonMark and GFM have it, and MDX: links, images, definitions and tags, but no code or front matter. */

import { type Limits, limitExceeded } from '../../limits.js';
import { attributeContext } from '../find/attribute-context.js';
import { Collector, wholeDocumentHolder } from '../find/collector.js';
import { asSurrounding, findInNestedHtml } from '../find/in-markup.js';
import { type Directive, directiveIn } from '../ignore-comments.js';
import type { OpenDocument } from '../open-document.js';
import type { Holder, ReferenceVisitor } from '../reference.js';
import type { Finder } from '../syntax/found.js';
import { findWholeUrl } from '../syntax/lists.js';
import { type Block, type MarkdownSyntax, scanBlocks } from '../syntax/markdown/blocks.js';
import { scanInlines } from '../syntax/markdown/inlines.js';
import type { JsxTag } from '../syntax/markdown/jsx.js';
import { definitionsIn, normalisedLabel, unescapeMarkdown } from '../syntax/markdown/link-syntax.js';
import { isMeantAsLink } from '../syntax/markdown/undefined-references.js';
import type { Context } from '../text/escape.js';
import { BLANK, decodedLayer, HTML_ATTRIBUTE, type Layer, rawLayer } from '../text/layer.js';
import { View } from '../text/view.js';
import type { Format } from './format.js';
import { anchorsOfMarkdown } from './markdown-anchors.js';

const LONGEST_TEXT = 500;
const IN_TAG: Context = { syntax: 'markdown-html', outer: null };
const CODE_TAG = /^<(\/?)(?:code|kbd|pre|samp|tt)[\s>]/i;
/** It is a definition once a site generator has filled in the tag. */
const TEMPLATED_DEFINITION = /^[\t ]*\[([^[\]\n]{1,999})\]:[\t ]*\S{0,999}?\{[{%]/gm;

/** Something to report, with its span in the source. `lead` is how far before that span its link starts. */
type Finding = { start: number; end: number } & (
  | { kind: 'link' | 'image' | 'autolink'; text: string; lead: number }
  | { kind: 'definition'; label: string; lead: number }
  | { kind: 'undefined'; label: string }
  | { kind: 'comment'; directive: Directive }
  | { kind: 'component'; tag: JsxTag }
  | { kind: 'html'; view: string }
);

export const markdown: Format = {
  role: 'other',
  isOnCodeHost: true,
  anchors: (document) => anchorsOfMarkdown(document, 'markdown'),
  findReferences: (document, visitor) => findInMarkdown(document, visitor, 'markdown'),
};

export const mdx: Format = {
  role: 'other',
  isOnCodeHost: true,
  anchors: (document) => anchorsOfMarkdown(document, 'mdx'),
  findReferences: (document, visitor) => findInMarkdown(document, visitor, 'mdx'),
};

function findInMarkdown(document: OpenDocument, visitor: ReferenceVisitor, syntax: MarkdownSyntax): undefined {
  const { layer, scope } = document;
  const collector = new Collector(document, visitor);
  const surrounding = asSurrounding(document);
  // A definition is a link or an image by its use, which may come after it.
  const { findings, imageLabels } = scan(document, syntax, visitor.undefinedReference !== undefined);
  for (const finding of findings) {
    const span = rawLayer(layer, finding.start, finding.end);
    if (finding.kind === 'comment') visitor.ignoreComment?.(finding.directive, finding.start, finding.end);
    else if (finding.kind === 'undefined') visitor.undefinedReference?.(finding.label, finding.start);
    else if (finding.kind === 'component') findInComponent(collector, { ...span, context: IN_TAG }, finding.tag);
    else if (finding.kind === 'html')
      findInNestedHtml(collector, surrounding, { ...span, view: new View(finding.view), context: IN_TAG }, scope);
    else {
      const isImage = finding.kind === 'definition' ? imageLabels.has(finding.label) : finding.kind === 'image';
      const holder: Holder = {
        ...wholeDocumentHolder(document, isImage ? 'resource' : 'navigation'),
        element: isImage ? 'img' : 'a',
        attribute: isImage ? 'src' : 'href',
        text: isImage || finding.kind === 'definition' ? undefined : finding.text,
        start: finding.start - finding.lead,
      };
      const needsSpaces = span.view.text.includes(' ') && liesInDestination(layer.view.text, finding.start);
      const finder = finding.kind === 'autolink' ? findInAutolink : needsSpaces ? findKeepingSpaces : findInDestination;
      collector.findIn(span, finder, holder);
    }
  }
}

/** A component is no HTML element, even if it is named Link or Base, so the table of places does not apply. */
function findInComponent(collector: Collector, span: Layer, tag: JsxTag): void {
  for (const attribute of tag.attributes) {
    const { name } = attribute;
    if (name !== 'href' && name !== 'src' && !(name === 'to' && tag.name === 'Link')) continue;
    const [valueStart, valueEnd] = [attribute.valueStart - tag.start, attribute.valueEnd - tag.start];
    const context = attributeContext(span, { ...attribute, valueStart, valueEnd });
    collector.findIn(decodedLayer(span, valueStart, valueEnd, HTML_ATTRIBUTE, context), findWholeUrl, {
      ...wholeDocumentHolder(collector.document, name === 'src' ? 'resource' : 'navigation'),
      element: tag.name,
      attribute: name,
      start: span.locate(0),
    });
  }
}

/** The tag of an HTML element in JSX, with spaces for all but its name and the attributes that are strings. */
function asHtml(text: string, { name, start, end, attributes }: JsxTag): string {
  let html = `<${name}`;
  for (const { start: from, valueEnd, quote } of attributes)
    html = html.padEnd(from - start) + text.slice(from, quote === 'none' ? valueEnd : valueEnd + 1);
  return `${html.padEnd(end - start - 1)}>`;
}

const findInDestination: Finder = ({ text, decode }, found) =>
  found(0, text.length, unescapeMarkdown(decode(0, text.length)), 'markdown-destination');

/** Spaces at its ends stay outside the URL, and those inside it stay spaces. */
const findKeepingSpaces: Finder = (layer, found) =>
  findWholeUrl(layer, (start, end, url) => found(start, end, unescapeMarkdown(url), 'markdown-with-spaces'));

/** Whether an unfinished link or definition comes before the link at `start`, with no white space to end it. */
function liesInDestination(text: string, start: number): boolean {
  const words = text
    .slice(Math.max(start - LONGEST_TEXT, 0), start)
    .replace(/\]\(\s*<$/, '')
    .split(/\s[\s>]*/);
  const [before = '', last] = words.length === 1 ? ['', words[0]] : words.slice(-2);
  if (/\][(:]$/.test(before)) return last !== '<';
  const open: string[] = [];
  for (const [token] of last.matchAll(/\\.|\]?\(|\)/g)) {
    if (token === ')') open.pop();
    else if (token[0] !== '\\') open.push(token);
  }
  return open.includes('](') || last.includes(']:');
}

const findInAutolink: Finder = ({ text, decode }, found) =>
  found(0, text.length, decode(0, text.length), 'markdown-autolink');

function labelIn(layer: Layer, block: Block, start: number, end: number): string {
  const seen = block.text.slice(start, end);
  return normalisedLabel(/[^\0-\x7f]/.test(seen) ? layer.decode(block.start + start, block.start + end) : seen);
}

/** The labels of all the link definitions and footnotes. */
function definedLabels(
  text: string,
  syntax: MarkdownSyntax,
  layer: Layer,
  limits: Limits,
): Record<'labels' | 'footnotes', Set<string>> {
  const labels = new Set<string>();
  const footnotes = new Set<string>();
  const note = (set: Set<string>, label: string): void => {
    if (set.add(label).size > limits.items) throw limitExceeded('items', limits);
  };
  const footnote = (start: number, end: number): void => note(footnotes, normalisedLabel(layer.decode(start, end)));
  const block = (found: Block): void => {
    if (found.kind !== 'paragraph') return;
    for (const { label } of definitionsIn(found.text)) note(labels, labelIn(layer, found, ...label));
  };
  scanBlocks(text, syntax, { footnote, block }, limits);
  return { labels, footnotes };
}

function templatedLabels({ decode, view }: Layer): ReadonlySet<string> {
  return new Set(
    Array.from(decode(0, view.length).matchAll(TEMPLATED_DEFINITION), ([, label]) => normalisedLabel(label)),
  );
}

function scan(
  { layer, budget }: OpenDocument,
  syntax: MarkdownSyntax,
  wantsUndefined: boolean,
): { findings: Finding[]; imageLabels: ReadonlySet<string> } {
  // A template tag must count as part of a word. BLANK is a control character in Markdown, so "_" replaces it.
  const text = layer.hasBlanks ? layer.view.text.replaceAll(BLANK, '_') : layer.view.text;
  // Whether brackets make a link depends on definitions anywhere in the document, so those are read first.
  const { labels, footnotes } = definedLabels(text, syntax, layer, budget.limits);
  const findings: Finding[] = [];
  const imageLabels = new Set<string>();
  let templated: ReadonlySet<string> | undefined;
  const block = (found: Block): void => {
    let isInCode = false;
    const noteCode = (tag: string): void => {
      const [, slash] = CODE_TAG.exec(tag) ?? [];
      if (slash !== undefined) isInCode = slash === '';
    };
    const add = (finding: Finding): void => {
      budget.spend('items', 1);
      findings.push({ ...finding, start: found.start + finding.start, end: found.start + finding.end });
    };
    const textOf = (start: number, end: number): string =>
      layer
        .decode(found.start + start, found.start + Math.min(end, start + LONGEST_TEXT))
        .replace(/\s+/g, ' ')
        .trim();
    const html = (start: number, end: number): void => {
      const view = found.text.slice(start, end);
      noteCode(view);
      if (/=|<style|absolutize-ignore/i.test(view)) add({ kind: 'html', start, end, view });
    };
    if (found.kind === 'html') {
      html(0, found.text.length);
      return;
    }
    let from = 0;
    for (const { label, destination, after } of found.kind === 'paragraph' ? definitionsIn(found.text) : []) {
      const { start, end } = destination;
      add({ kind: 'definition', start, end, label: labelIn(layer, found, ...label), lead: start - label[0] });
      from = after;
    }
    scanInlines(found.text, from, syntax, {
      html,
      jsx(tag) {
        const { name, start, end } = tag;
        noteCode(found.text.slice(start, end));
        if (tag.attributes.length === 0) return;
        if (/^[a-z][^.]*$/.test(name)) add({ kind: 'html', start, end, view: asHtml(found.text, tag) });
        else add({ kind: 'component', start, end, tag });
      },
      expression(start, end) {
        const directive = directiveIn(/^\{\s*\/\*(.*)/s.exec(found.text.slice(start, end))?.[1] ?? '');
        if (directive !== undefined) add({ kind: 'comment', start, end, directive });
      },
      undefinedReference(span, label) {
        if (!wantsUndefined || isInCode || !isMeantAsLink(found.text, span, label)) return;
        templated ??= templatedLabels(layer);
        if (templated.has(labelIn(layer, found, ...label))) return;
        add({
          kind: 'undefined',
          start: span[0] - (found.text[span[0] - 2] === '!' ? 2 : 1),
          end: label[1],
          label: textOf(...label),
        });
      },
      autolink: (start, end) => add({ kind: 'autolink', start, end, text: textOf(start, end), lead: 0 }),
      destination: ({ start, end }, kind, span) =>
        add({ kind, start, end, text: textOf(...span), lead: start - span[0] }),
      isFootnote: (start, end) => footnotes.has(labelIn(layer, found, start, end)),
      refersTo(start, end, use) {
        const label = labels.size === 0 ? '' : labelIn(layer, found, start, end);
        if (use === 'image' && labels.has(label)) imageLabels.add(label);
        return labels.has(label);
      },
    });
  };
  scanBlocks(text, syntax, { block }, budget.limits);
  return { findings, imageLabels };
}
