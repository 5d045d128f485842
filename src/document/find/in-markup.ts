/** Markup in, references out: walks a document, and the documents nested in it, in source order. */

import { html } from 'parse5';
import { Budget, limitExceeded } from '../../limits.js';
import { findBaseHref } from '../base/base-element.js';
import type { Scope } from '../base/scope.js';
import type { Declarations, OpenDocument } from '../open-document.js';
import type { Holder, ReferenceVisitor } from '../reference.js';
import { findInCss } from '../syntax/css.js';
import { findInImportMap } from '../syntax/import-map.js';
import { walkHtml } from '../syntax/markup/html-tokens.js';
import { keywordOf, type Markup, type MarkupSyntax, topMarkup } from '../syntax/markup/markup.js';
import { countsOn, namedPlace, type Place } from '../syntax/markup/places.js';
import type { TreeNode } from '../syntax/markup/tree.js';
import type { Attribute, MarkupVisitor, StartTag } from '../syntax/markup/visitor.js';
import { withoutTemplateTags } from '../syntax/template-tags.js';
import { type Layer, rawLayer } from '../text/layer.js';
import { TextPieces } from '../text/text-pieces.js';
import { Collector } from './collector.js';
import { AttributeReferences } from './in-attribute.js';

const CONDITIONAL_COMMENT = /^[\t\n\f\r ]*\[if[^\]>]*\][\t\n\f\r ]*>/i;

/** What all the layers of one document share. */
interface Reading {
  document: OpenDocument;
  visitor: ReferenceVisitor;
  collector: Collector;
}

/** `Format.findReferences` for a document that is markup. */
export function findInMarkup(
  document: OpenDocument,
  visitor: ReferenceVisitor,
  syntax: MarkupSyntax,
): Declarations | undefined {
  const { layer, budget, options, scope, queryEncoding } = document;
  const reading = { document, visitor, collector: new Collector(document, visitor) };
  const finder = new ReferenceFinder(
    reading,
    topMarkup(syntax, layer, budget, options.attributes),
    scope,
    queryEncoding,
  );
  finder.walk();
  if (finder.met === undefined) return undefined;
  if (finder.met === 'isTemplate') return { isTemplate: true, baseElement: undefined };
  return { baseElement: { href: findBaseHref(topMarkup(syntax, layer, new Budget(budget.limits))) } };
}

/** Finds the references in one layer of markup. */
class ReferenceFinder implements MarkupVisitor {
  /** What ended the walk: a declaration that the document was opened without. */
  met: keyof Declarations | undefined;
  done = false;
  private readonly observer: MarkupVisitor | undefined;
  private readonly attributes: AttributeReferences;
  private importMap: TreeNode | null = null;
  /** The text so far of an element that holds CSS or an import map. In SVG and XML it can come in pieces. */
  private pending: { pieces: TextPieces; parent: TreeNode } | null = null;

  constructor(
    private readonly reading: Reading,
    private readonly markup: Markup,
    private readonly scope: Scope,
    private readonly encoding: string,
  ) {
    this.observer = reading.visitor.observe?.(markup);
    this.attributes = new AttributeReferences(reading.collector, markup, scope, encoding);
  }

  walk(): void {
    const { walk, layer, settings } = this.markup;
    walk(layer, this, settings);
    this.flushText();
  }

  startTag(tag: StartTag): void {
    if (this.pending !== null) this.flushText();
    this.observer?.startTag(tag);
    if (tag.attributes.length === 0) return;
    if (tag.name === 'script' && keywordOf(this.markup, tag, 'type') === 'importmap') this.importMap = tag.node;
    if (tag.name === 'template' && keywordOf(this.markup, tag, 'type') === 'amp-mustache') this.noteTemplate();
    const inSvg = tag.node?.namespace === html.NS.SVG;
    const { moreAttributes } = this.markup.settings;
    for (const attribute of tag.attributes) {
      const { name, place } = attribute;
      if (place !== undefined && countsOn(place, tag.name, inSvg)) this.attribute(tag, attribute, place, inSvg);
      else if (moreAttributes.size > 0 && moreAttributes.has(name))
        this.attribute(tag, attribute, namedPlace(name), inSvg);
    }
  }

  text(start: number, end: number, raw: boolean, parent: TreeNode): void {
    this.observer?.text?.(start, end, raw, parent);
    const { tagName } = parent;
    if (tagName === 'style' || parent === this.importMap) {
      if (this.pending?.parent !== parent || this.pending.pieces.isFull) this.flushText();
      this.pending ??= { pieces: new TextPieces(this.markup.layer), parent };
      this.pending.pieces.add(start, end, raw);
    } else if (tagName === 'noscript' && raw && this.markup.syntax === 'html' && parent.namespace === html.NS.HTML) {
      this.nestedFragment(start, end);
    }
  }

  comment(start: number, end: number): void {
    const [condition] = CONDITIONAL_COMMENT.exec(this.markup.layer.view.slice(start, end)) ?? [];
    if (condition !== undefined) this.nestedFragment(start + condition.length, end);
  }

  private attribute(tag: StartTag, attribute: Attribute, place: Place, inSvg: boolean): void {
    if (tag.name === 'base' && this.markup.nesting === 0 && !this.reading.document.declared.baseElement)
      this.stopAt('baseElement');
    else if (place.holds === 'html') this.srcdoc(attribute);
    else this.attributes.find(tag, attribute, place, inSvg);
  }

  private noteTemplate(): void {
    const { options, layer } = this.reading.document;
    if (options.placeholders === 'auto' && !layer.hasBlanks && this.markup.nesting === 0) this.stopAt('isTemplate');
  }

  private stopAt(declaration: keyof Declarations): void {
    this.met = declaration;
    this.done = true;
  }

  private flushText(): void {
    if (this.pending === null) return;
    const { pieces, parent } = this.pending;
    this.pending = null;
    const { markup, scope } = this;
    const isCss = parent.tagName === 'style';
    const encoding = isCss ? this.encoding : 'UTF-8';
    const holder: Holder = {
      element: parent.tagName,
      attribute: null,
      kind: 'resource',
      tag: null,
      markup,
      scope,
      encoding,
    };
    const finder = isCss ? findInCss : findInImportMap;
    this.reading.collector.findIn(pieces.layer(), finder, holder, (start, end) => pieces.contextOf(start, end));
  }

  /** A document of its own: it may have its own base, and its encoding is UTF-8. */
  private srcdoc(attribute: Attribute): void {
    const markup = this.nestedMarkup(this.attributes.valueLayer(attribute), true);
    const href = /<base/i.test(markup.layer.view.text) ? findBaseHref(markup) : undefined;
    const scope = this.scope.inner(href, 'UTF-8', this.reading.collector.keepsTags);
    new ReferenceFinder(this.reading, markup, scope, 'UTF-8').walk();
  }

  /** The content of noscript or a conditional comment: part of this document, for the browsers that read it. */
  private nestedFragment(start: number, end: number): void {
    this.flushText();
    const markup = this.nestedMarkup(rawLayer(this.markup.layer, start, end), false);
    new ReferenceFinder(this.reading, markup, this.scope, this.encoding).walk();
  }

  private nestedMarkup(layer: Layer, scripting: boolean): Markup {
    const { budget } = this.reading.document;
    const { nesting, syntax, settings } = this.markup;
    if (nesting >= budget.limits.nesting) throw limitExceeded('nesting', budget.limits);
    budget.spend('nestedBytes', layer.view.length);
    const walk = syntax === 'html' ? this.markup.walk : walkHtml;
    const read = this.reading.collector.keepsTags ? withoutTemplateTags(layer) : layer;
    return { layer: read, syntax: 'html', walk, settings: { ...settings, scripting }, nesting: nesting + 1 };
  }
}
