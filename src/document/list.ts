import type { Limits } from '../limits.js';
import { Outline } from './find/outline.js';
import type { OpenDocument } from './open-document.js';
import type { ReadingOptions } from './options.js';
import type { DocumentInput } from './read.js';
import type { Part, Pass, Reference } from './reference.js';
import type { Link, LinkListing, Position } from './results.js';
import { keywordOf, type Markup } from './syntax/markup/markup.js';
import type { MarkupVisitor } from './syntax/markup/visitor.js';
import { positionFinder } from './text/positions.js';
import { readDocument } from './whole-engine.js';

export function listLinks(input: DocumentInput, options: ReadingOptions, limits: Limits): LinkListing {
  return readDocument(input, options, limits, (document) => new Lister(document));
}

/** Makes a link of each reference. */
export class Lister implements Pass<LinkListing> {
  private readonly positionOf: (index: number) => Position;
  private readonly outline = new Outline();
  readonly links: Link[] = [];
  /** The links that lie in base64. */
  private readonly unlocated = new Set<Link>();
  private withoutBase = 0;

  constructor(private readonly document: OpenDocument) {
    this.positionOf = positionFinder(document.source);
  }

  observe(markup: Markup): MarkupVisitor {
    return this.outline.observe(markup);
  }

  reference(reference: Reference): void {
    const { source, layer, budget, warnings } = this.document;
    const { value, start, end, kind, holder } = reference;
    const url = urlOf(reference, this.document);
    if (this.document.asPart?.part.partNamedBy(value, url) === 'without-url') return;
    if (url === null && reference.placeholderAt === -1) {
      if (holder.scope.base === null && !holder.scope.dialect.isAbsolute(value, null)) this.withoutBase += 1;
      else warnings.addInvalidUrl(start, value);
    }
    if (url !== null && !layer.hasBlanks && !holder.scope.dialect.isAbsolute(value, null))
      warnings.addIfTemplateTag(start, value);
    const rel = relationsOf(reference);
    budget.spend('links', 1);
    budget.spend('outputBytes', (url?.length ?? 0) + (holder.element?.length ?? 0) + rel.join().length);
    const { line, column } = this.positionOf(start);
    const link: Link = {
      url,
      raw: source.decode(start, end),
      element: holder.element,
      attribute: holder.attribute,
      kind,
      rel,
      text: holder.text ?? null,
      line,
      column,
      start: source.inputStart(start),
      end: source.inputEnd(end),
    };
    this.links.push(link);
    if (kind === 'navigation' && holder.element === 'a' && holder.tag !== null)
      this.outline.collectText(holder.tag, link);
  }

  /** A link inside a base64 part gets the span of the whole part, and its `raw` stays the decoded text. */
  part(part: Part): 'unchanged' {
    const { source } = this.document;
    const inner = this.document.readPart(part, (document) => new Lister(document));
    inner.outline.finish();
    this.withoutBase += inner.withoutBase;
    for (const link of inner.links) {
      const [start, end] = part.locate ? [part.locate(link.start), part.locate(link.end)] : [part.start, part.end];
      if (part.locate && !inner.unlocated.has(link)) link.raw = source.decode(start, end);
      else this.unlocated.add(link);
      Object.assign(link, this.positionOf(start), { start: source.inputStart(start), end: source.inputEnd(end) });
      this.links.push(link);
    }
    return 'unchanged';
  }

  finish(): LinkListing {
    const { source, base, baseLayers, warnings } = this.document;
    warnings.addNoBase(this.withoutBase);
    const ofMarkup = this.outline.finish();
    const anchors = this.document.anchors?.() ?? ofMarkup;
    return { base, baseLayers, encoding: source.encoding, links: this.links, anchors, warnings: warnings.list(source) };
  }
}

function urlOf(
  { value, holder: { scope, encoding }, placeholderAt }: Reference,
  document: OpenDocument,
): string | null {
  if (placeholderAt !== -1) return null;
  if (!scope.dialect.isCurrentDocument(value)) return scope.resolve(value, encoding);
  const current = document.baseLayers.find(({ source }) => source === 'url')?.url;
  return current ? current.replace(/#.*/s, '') + value : null;
}

function relationsOf({ holder: { tag, markup } }: Reference): string[] {
  return (tag && markup && keywordOf(markup, tag, 'rel').match(/[^\t\n\f\r ]+/g)) || [];
}
