/** Markup in, references out: walks a document, and the documents nested in it, in source order. */

import { html } from '../../embedded/parse5.js';
import { Budget, limitExceeded } from '../../limits.js';
import { findBaseHref } from '../base/base-element.js';
import type { Scope } from '../base/scope.js';
import { directiveIn } from '../ignore-comments.js';
import type { Declarations, OpenDocument } from '../open-document.js';
import type { ReferenceVisitor } from '../reference.js';
import { findInCss } from '../syntax/css.js';
import type { Finder } from '../syntax/found.js';
import { walkHtml } from '../syntax/markup/html-tokens.js';
import { keywordOf, type Markup, type MarkupSyntax, topMarkup } from '../syntax/markup/markup.js';
import { countsOn, morePlaces, type Place } from '../syntax/markup/places.js';
import type { TreeNode } from '../syntax/markup/tree.js';
import type { Attribute, MarkupVisitor, StartTag } from '../syntax/markup/visitor.js';
import { SCRIPT_FINDERS } from '../syntax/scripts.js';
import { withoutTemplateTags } from '../syntax/template-tags.js';
import { type Layer, rawLayer } from '../text/layer.js';
import { TextPieces } from '../text/text-pieces.js';
import { Collector, textHolder } from './collector.js';
import { AttributeReferences } from './in-attribute.js';

const CONDITIONAL_COMMENT = /^[\t\n\f\r ]*\[if[^\]>]*\][\t\n\f\r ]*>/i;

/** `Format.findReferences` for a document that is markup. */
export function findInMarkup(
  document: OpenDocument,
  visitor: ReferenceVisitor,
  syntax: MarkupSyntax,
): Declarations | undefined {
  const { layer, budget, options, scope, queryEncoding } = document;
  const markup = topMarkup(syntax, layer, budget, morePlaces(options));
  const finder = new ReferenceFinder(new Collector(document, visitor), markup, scope, queryEncoding);
  finder.walk();
  if (finder.met === undefined) return undefined;
  if (finder.met === 'isTemplate') return { isTemplate: true, baseElement: undefined };
  return { baseElement: { href: findBaseHref(topMarkup(syntax, layer, new Budget(budget.limits))) } };
}

/** HTML inside another document, such as a srcdoc or the content of a feed. It may have its own base, and is UTF-8. */
export function findInNestedHtml(collector: Collector, around: Markup, layer: Layer, scope: Scope): void {
  if (!layer.view.text.includes('<')) return;
  const markup = nestedMarkup(collector, around, layer, { scripting: true });
  const href = /<base/i.test(markup.layer.view.text) ? findBaseHref(markup) : undefined;
  new ReferenceFinder(collector, markup, scope.inner(href, 'UTF-8', collector.keepsTags), 'UTF-8').walk();
}

/** What `findInNestedHtml` needs to know of a document that is not markup itself. */
export function asSurrounding({ layer, budget, options }: OpenDocument): Markup {
  return topMarkup({ syntax: 'html', walk: walkHtml }, layer, budget, morePlaces(options));
}

function nestedMarkup(
  collector: Collector,
  around: Markup,
  layer: Layer,
  { scripting }: { scripting: boolean },
): Markup {
  const { nesting, syntax, settings } = around;
  const { budget } = settings;
  if (nesting >= budget.limits.nesting) throw limitExceeded('nesting', budget.limits);
  budget.spend('nestedBytes', layer.view.length);
  return {
    layer: collector.keepsTags ? withoutTemplateTags(layer) : layer,
    syntax: 'html',
    walk: syntax === 'html' ? around.walk : walkHtml,
    settings: { ...settings, scripting },
    nesting: nesting + 1,
  };
}

/** Finds the references in one layer of markup. */
export class ReferenceFinder implements MarkupVisitor {
  /** The declaration that stopped the walk, because the document was opened without knowing of it. */
  met: keyof Declarations | undefined;
  done = false;
  readonly ignoresTree: boolean;
  private readonly observer: MarkupVisitor | undefined;
  private readonly attributes: AttributeReferences;
  /** The last script element, if its type says that it holds URLs. */
  private script: { node: TreeNode | null; finder: Finder } | null = null;
  /** The text so far of an element that holds CSS or a script. In SVG and XML it can come in pieces. */
  private pending: { pieces: TextPieces; parent: TreeNode } | null = null;

  constructor(
    private readonly collector: Collector,
    private readonly markup: Markup,
    private readonly scope: Scope,
    private readonly encoding: string,
  ) {
    this.observer = collector.visitor.observe?.(markup);
    this.ignoresTree = this.observer === undefined;
    this.attributes = new AttributeReferences(collector, markup, scope, encoding);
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
    if (tag.name === 'script') this.noteScript(tag);
    if (tag.name === 'template' && keywordOf(this.markup, tag, 'type') === 'amp-mustache') this.noteTemplate();
    const inSvg = tag.node?.namespace === html.NS.SVG;
    const { moreAttributes } = this.markup.settings;
    for (const attribute of tag.attributes) {
      const { name, place } = attribute;
      if (place !== undefined && countsOn(place, tag.name, inSvg)) this.attribute(tag, attribute, place, inSvg);
      else if (moreAttributes.size > 0) this.attribute(tag, attribute, moreAttributes.get(name), inSvg);
    }
  }

  text(start: number, end: number, raw: boolean, parent: TreeNode): void {
    this.observer?.text?.(start, end, raw, parent);
    const { tagName } = parent;
    if (tagName === 'style' || parent === this.script?.node) {
      if (this.pending?.parent !== parent || this.pending.pieces.isFull) this.flushText();
      this.pending ??= { pieces: new TextPieces(this.markup.layer), parent };
      this.pending.pieces.add(start, end, raw);
    } else if (tagName === 'noscript' && raw && this.markup.syntax === 'html' && parent.namespace === html.NS.HTML) {
      this.nestedFragment(start, end);
    }
  }

  comment(start: number, end: number): void {
    const { layer, syntax } = this.markup;
    const { visitor } = this.collector;
    const text = layer.view.slice(start, end);
    const directive = visitor.ignoreComment && directiveIn(text);
    if (directive !== undefined) {
      this.flushText();
      visitor.ignoreComment?.(directive, layer.locate(start), layer.locate(end));
    }
    const [condition] = (syntax === 'html' && CONDITIONAL_COMMENT.exec(text)) || [];
    if (condition !== undefined) this.nestedFragment(start + condition.length, end);
  }

  private attribute(tag: StartTag, attribute: Attribute, place: Place | undefined, inSvg: boolean): void {
    if (place === undefined) return;
    if (tag.name === 'base' && this.markup.nesting === 0 && !this.collector.document.declared.baseElement)
      this.stopAt('baseElement');
    else if (place.holds === 'html')
      findInNestedHtml(this.collector, this.markup, this.attributes.valueLayer(attribute), this.scope);
    else this.attributes.find(tag, attribute, place, inSvg);
  }

  private noteScript(tag: StartTag): void {
    const finder = SCRIPT_FINDERS.get(keywordOf(this.markup, tag, 'type'));
    this.script = finder === undefined ? null : { node: tag.node, finder };
  }

  private noteTemplate(): void {
    const { options, layer } = this.collector.document;
    if (options.placeholders === 'auto' && !layer.hasBlanks && this.markup.nesting === 0) this.stopAt('isTemplate');
  }

  private stopAt(declaration: keyof Declarations): void {
    this.met = declaration;
    this.done = true;
  }

  flushText(): void {
    if (this.pending === null) return;
    const { pieces, parent } = this.pending;
    this.pending = null;
    const isCss = parent.tagName === 'style';
    const holder = textHolder(parent.tagName, 'resource', this.markup, this.scope, isCss ? this.encoding : 'UTF-8');
    const finder = isCss || this.script === null ? findInCss : this.script.finder;
    this.collector.findIn(pieces.layer(), finder, holder, (start, end) => pieces.contextOf(start, end));
  }

  /** The content of noscript or a conditional comment: part of this document, for the browsers that read it. */
  private nestedFragment(start: number, end: number): void {
    this.flushText();
    const markup = nestedMarkup(this.collector, this.markup, rawLayer(this.markup.layer, start, end), {
      scripting: false,
    });
    new ReferenceFinder(this.collector, markup, this.scope, this.encoding).walk();
  }
}
