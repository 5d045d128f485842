/** The last step of finding a reference, whatever held it: the checks that all share. */

import { quote } from '../../errors.js';
import { isPlainlyAbsoluteAt } from '../../url/whatwg.js';
import { urlValue } from '../base/url-value.js';
import type { OpenDocument } from '../open-document.js';
import type { Holder, Reference, ReferenceVisitor } from '../reference.js';
import type { LinkKind } from '../results.js';
import { findInCss } from '../syntax/css.js';
import type { Finder } from '../syntax/found.js';
import { indexOfPlaceholder, maskPlaceholders } from '../syntax/template-tags.js';
import type { Context } from '../text/escape.js';
import { type Layer, TEXT } from '../text/layer.js';

export class Collector {
  readonly keepsPlaceholders: boolean;

  constructor(
    private readonly document: OpenDocument,
    private readonly visitor: ReferenceVisitor,
  ) {
    this.keepsPlaceholders = document.options.placeholders === 'keep';
  }

  /** Whether the URL in a span can be passed over without being decoded. */
  isIgnored(text: string, start: number, end: number): boolean {
    return this.visitor.skipsAbsolute === true && isPlainlyAbsoluteAt(text, start, end);
  }

  valueOf(decoded: string): string {
    return urlValue(decoded, this.document.budget.limits);
  }

  /** Reports the URLs that a small language holds in a layer. */
  findIn(
    layer: Layer,
    finder: Finder,
    holder: Holder,
    contextOf: (start: number, end: number) => Context | null | undefined = () => layer.context,
  ): void {
    const text = this.keepsPlaceholders ? maskPlaceholders(layer.view.text) : layer.view.text;
    const isIgnored = (start: number, end: number): boolean => this.isIgnored(text, start, end);
    finder({ text, decode: layer.decode, isIgnored }, (start, end, decoded, syntax, kind = holder.kind) => {
      const value = this.valueOf(decoded);
      const outer = contextOf(start, end);
      // In CSS a lone fragment names a part of the document that uses the style.
      if (value === '' || outer === undefined || (finder === findInCss && value[0] === '#')) return;
      const context = syntax === null ? outer : { syntax, outer };
      const placeholder = this.keepsPlaceholders ? locatePlaceholder(layer, start, end) : -1;
      this.report({ value, start: layer.locate(start), end: layer.locate(end), kind, holder, context, placeholder });
    });
  }

  report(reference: Reference): void {
    if (!this.hasUnknownEntity(reference)) this.visitor.reference(reference);
  }

  reportBaseHref(reference: Reference): void {
    if (!this.hasUnknownEntity(reference)) this.visitor.baseHref?.(reference);
  }

  /** An entity from a DTD could stand for anything, a whole absolute URL too. */
  private hasUnknownEntity({ start, end, value, holder }: Reference): boolean {
    if (holder.markup?.syntax !== 'xml') return false;
    const { source, warnings } = this.document;
    for (const [entity] of source.view.slice(start, end).matchAll(/&[a-z_][\w.-]*;/gi)) {
      if (!TEXT.decodeReference(entity).endsWith(';') || entity === '&semi;') continue;
      warnings.addAt(start, 'unexpanded-entity', () => `${quote(value)} holds an entity, and stays as written`);
      return true;
    }
    return false;
  }
}

/** Where in the source the first placeholder of a span starts, or -1. */
export function locatePlaceholder(layer: Layer, start: number, end: number): number {
  const index = indexOfPlaceholder(layer.view.slice(start, end));
  return index === -1 ? -1 : layer.locate(start + index);
}

/** For references that no element holds, as in a style sheet of its own. */
export function wholeDocumentHolder({ scope, queryEncoding }: OpenDocument, kind: LinkKind): Holder {
  return { element: null, attribute: null, kind, tag: null, markup: null, scope, encoding: queryEncoding };
}
