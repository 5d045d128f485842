/**
 * The last step of finding a reference in any format: computes its value and source span, and reports it to the
 * visitor.
 */

import { quote } from '../../errors.js';
import { plainLead } from '../../url/plain.js';
import { isPlainlyAbsoluteAt } from '../../url/whatwg.js';
import type { Scope } from '../base/scope.js';
import { urlValue } from '../base/url-value.js';
import type { OpenDocument } from '../open-document.js';
import type { Holder, Reference, ReferenceVisitor } from '../reference.js';
import type { LinkKind } from '../results.js';
import { findInCss } from '../syntax/css.js';
import { propertyFinder, scanVariables, type Variables } from '../syntax/css-variables.js';
import { digestsIn } from '../syntax/digests.js';
import type { Finder } from '../syntax/found.js';
import type { Markup } from '../syntax/markup/markup.js';
import { holdsTemplateTag, startsWithAlias, withoutTemplateTags } from '../syntax/template-tags.js';
import type { Context } from '../text/escape.js';
import { BLANK, decodeUpToBlank, type Layer, locateBlank, rawLayer, TEXT } from '../text/layer.js';

export class Collector {
  readonly keepsTags: boolean;

  constructor(
    readonly document: OpenDocument,
    readonly visitor: ReferenceVisitor,
  ) {
    this.keepsTags = document.layer.hasBlanks === true;
  }

  /** Whether the URL in a span can be passed over without being decoded. */
  isIgnored(text: string, start: number, end: number): boolean {
    return this.visitor.skipsAbsolute === true && isPlainlyAbsoluteAt(text, start, end);
  }

  valueOf(decoded: string): string {
    return urlValue(decoded, this.document.budget.limits);
  }

  /** Runs a finder, such as that for CSS or srcset, over a layer, and reports the URLs that it finds. */
  findIn(
    written: Layer,
    finder: Finder,
    holder: Holder,
    contextOf: (start: number, end: number) => Context | null | undefined = () => written.context,
  ): void {
    // Decoding has brought back the tags that were blanked in the layer around this one.
    const layer = this.keepsTags ? withoutTemplateTags(written) : written;
    const text = this.keepsTags ? blanksAsWords(layer.view.text) : layer.view.text;
    const decode = this.keepsTags ? (start: number, end: number) => decodeUpToBlank(layer, start, end) : layer.decode;
    const isIgnored = (start: number, end: number): boolean => this.isIgnored(text, start, end);
    const onFault = (message: string): void =>
      this.document.warnings.addAt(layer.locate(0), 'unread-part', () => message);
    const onDigests = (start: number, end: number, url: string): void =>
      this.findDigests(rawLayer(layer, start, end), holder, url);
    const propertyAt = finder === findInCss ? this.propertiesIn(text, holder) : undefined;
    finder(
      { text, decode, isIgnored, onFault, onDigests },
      (start, end, decoded, syntax, kind = holder.kind, member = undefined) => {
        const value = this.valueOf(decoded);
        const lead = this.keepsTags || value.includes('&') ? undefined : plainLead(value);
        const outer = contextOf(start, end);
        // In CSS a lone fragment names a part of the document that uses the style.
        if (value === '' || outer === undefined || (finder === findInCss && value[0] === '#')) return;
        const context = syntax === null ? outer : { syntax, outer };
        const placeholderAt = this.keepsTags ? locateBlank(layer, start, end) : -1;
        this.report({
          value,
          start: layer.locate(start),
          end: layer.locate(end),
          kind,
          holder: member === undefined ? holder : { ...holder, attribute: member },
          context,
          placeholderAt,
          property: propertyAt?.(start),
          plain: lead === undefined ? undefined : { written: value, lead },
        });
      },
    );
  }

  /** Reports the digests in a layer. `written` is the URL of the file that they cover, and is undefined for a policy. */
  findDigests(layer: Layer, { scope, encoding }: Holder, written?: string): void {
    const isUnknown = this.keepsTags && holdsTemplateTag(written ?? '');
    const url = written === undefined ? undefined : isUnknown ? null : scope.resolve(this.valueOf(written), encoding);
    for (const { digest, start, end } of digestsIn(layer.view.text))
      this.visitor.digest?.({
        digest,
        url,
        start: layer.locate(start),
        end: layer.locate(end),
        context: layer.context,
      });
  }

  report(reference: Reference): void {
    if (!this.hasUnknownEntity(reference)) this.visitor.reference(this.outsideTags(reference));
  }

  reportBaseHref(reference: Reference): void {
    if (!this.hasUnknownEntity(reference)) this.visitor.baseHref?.(this.outsideTags(reference));
  }

  /** Most CSS has no URL to report, and is not scanned for its custom properties unless the visitor asks. */
  private propertiesIn(css: string, holder: Holder): (index: number) => string | undefined {
    let variables: Variables | undefined;
    if (this.visitor.variables !== undefined) {
      variables = scanVariables(css);
      this.visitor.variables(variables, holder);
    }
    let propertyAt: ReturnType<typeof propertyFinder> | undefined;
    return (index) => {
      propertyAt ??= propertyFinder(variables ?? scanVariables(css));
      return propertyAt(index);
    };
  }

  /**
   * A template tag may be recognisable in the whole document but not within one value. A URL that overlaps such a tag
   * is marked as a placeholder, and so is a URL that starts with a bundler's alias.
   */
  private outsideTags(reference: Reference): Reference {
    if (!this.keepsTags) return reference;
    const { start, end, placeholderAt } = reference;
    const blank = locateBlank(this.document.layer, start, placeholderAt === -1 ? end : placeholderAt);
    return blank === -1 && !startsWithAlias(reference.value, reference.kind === 'navigation')
      ? reference
      : { ...reference, value: BLANK, placeholderAt: start };
  }

  /** An entity from a DTD could stand for anything, a whole absolute URL too. */
  private hasUnknownEntity({ start, end, value, holder, plain }: Reference): boolean {
    if (holder.markup?.syntax !== 'xml' || end - start === plain?.written.length) return false;
    const { layer, warnings } = this.document;
    for (const [entity] of layer.view.slice(start, end).matchAll(/&[a-z_][\w.-]*;/gi)) {
      if (!TEXT.decodeReference(entity).endsWith(';') || entity === '&semi;') continue;
      warnings.addAt(start, 'unexpanded-entity', () => `${quote(value)} holds an entity, and stays as written`);
      return true;
    }
    return false;
  }
}

/** CSS allows no control character in a URL. A tag just before `url(` must not become part of its name. */
function blanksAsWords(text: string): string {
  return text.replace(/\x7f(?=(?:url|image-set)\()/gi, ' ').replaceAll(BLANK, '_');
}

/** For references that no element holds, as in a style sheet of its own. */
export function wholeDocumentHolder({ scope }: OpenDocument, kind: LinkKind, encoding = 'UTF-8'): Holder {
  return { element: null, attribute: null, kind, tag: null, markup: null, scope, encoding };
}

/** For references in the text of an element. */
export function textHolder(element: string, kind: LinkKind, markup: Markup, scope: Scope, encoding: string): Holder {
  return { element, attribute: null, kind, tag: null, markup, scope, encoding };
}
