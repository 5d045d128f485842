import type { Limits } from '../limits.js';
import { visitReferences } from './find/in-markup.js';
import { Outline } from './find/outline.js';
import type { ReadingOptions } from './options.js';
import { type DocumentInput, type OpenDocument, readDocument } from './read.js';
import type { Reference } from './reference.js';
import type { Link, LinkListing } from './results.js';
import { keywordOf } from './syntax/markup/markup.js';
import { positionFinder } from './text/positions.js';
import { warnOfInvalid, warnOfNoBase } from './write/before-tag.js';

export function listLinks(input: DocumentInput, options: ReadingOptions, limits: Limits): LinkListing {
  return readDocument(input, options, limits, listOpenDocument);
}

export function listOpenDocument(document: OpenDocument): LinkListing {
  const { source, budget, base, baseLayers } = document;
  const positionOf = positionFinder(source);
  const outline = new Outline(document.markup);
  const links: Link[] = [];
  let withoutBase = 0;

  visitReferences(document, {
    observe: (markup) => outline.observe(markup),
    reference(reference) {
      const { start, end, kind, holder } = reference;
      const url = urlOf(reference, document);
      if (url === null && reference.placeholder === -1) {
        if (holder.scope.base === null && !holder.scope.dialect.isAbsolute(reference.value, null)) withoutBase += 1;
        else warnOfInvalid(document, reference);
      }
      const rel = relationsOf(reference);
      budget.spend('links', 1);
      budget.spend('outputBytes', (url?.length ?? 0) + (holder.element?.length ?? 0) + rel.join().length);
      const { line, column } = positionOf(start);
      const link: Link = {
        url,
        raw: source.decode(start, end),
        element: holder.element,
        attribute: holder.attribute,
        kind,
        rel,
        text: null,
        line,
        column,
        start: source.inputStart(start),
        end: source.inputEnd(end),
      };
      links.push(link);
      if (kind === 'navigation' && holder.element === 'a') outline.collectText(holder.tag, link);
    },
  });

  warnOfNoBase(document, withoutBase);
  const anchors = outline.finish();
  return { base, baseLayers, encoding: source.encoding, links, anchors, warnings: document.warnings.list(source) };
}

/** The anchors alone, for a page that is only the target of fragments. */
export function listAnchors(input: DocumentInput, options: ReadingOptions, limits: Limits): string[] {
  return readDocument(input, options, limits, ({ markup }) => {
    const outline = new Outline(markup);
    markup?.walk(markup.layer, outline.observe(markup), markup.settings);
    return outline.finish();
  });
}

function urlOf({ value, holder: { scope, encoding }, placeholder }: Reference, document: OpenDocument): string | null {
  if (placeholder !== -1) return null;
  if (!scope.dialect.isCurrentDocument(value)) return scope.resolve(value, encoding);
  const current = document.baseLayers.find(({ source }) => source === 'url')?.url;
  return current ? current.replace(/#.*/s, '') + value : null;
}

function relationsOf({ holder: { tag, markup } }: Reference): string[] {
  return (tag && markup && keywordOf(markup, tag, 'rel').match(/[^\t\n\f\r ]+/g)) || [];
}
