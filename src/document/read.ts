import { asBuffer } from '../bytes.js';
import { Budget, type Limits, limitExceeded } from '../limits.js';
import { DIALECTS } from '../url/dialects.js';
import { findBaseHref, findMetaEncoding } from './base/base-element.js';
import { baseOf, headerLayers, urlLayer, usableBase, warnOfUnusable } from './base/layers.js';
import { Scope } from './base/scope.js';
import type { Format } from './formats/media-type.js';
import type { ReadingOptions } from './options.js';
import type { Base, BaseLayer, HeaderFields } from './results.js';
import { walkHtml } from './syntax/markup/html-tokens.js';
import type { Markup } from './syntax/markup/markup.js';
import type { Walk } from './syntax/markup/visitor.js';
import { walkXml } from './syntax/markup/xml-tokens.js';
import { indexOfPlaceholder } from './syntax/template-tags.js';
import { outputEncoding, sniffEncoding } from './text/encoding/sniff.js';
import { byteSource, type Source, stringSource } from './text/encoding/source.js';
import { sourceLayer } from './text/layer.js';
import { Warnings } from './warnings.js';

/** A document and what came with it. Plain data, so that it can go to a worker. */
export interface DocumentInput<Content extends string | Uint8Array = string | Uint8Array> {
  content: Content;
  format: Format;
  /** The charset parameter of its Content-Type. */
  charset?: string;
  headers?: HeaderFields;
}

/** A document whose encoding and base are known. */
export interface OpenDocument {
  source: Source;
  /** Null for a style sheet. */
  markup: Markup | null;
  /** The encoding of queries in its URLs. */
  queryEncoding: string;
  base: Base;
  /** From the innermost out. */
  baseLayers: BaseLayer[];
  scope: Scope;
  /** False on a first reading, which assumes that there is no base element. */
  knowsBaseElement: boolean;
  options: ReadingOptions;
  budget: Budget;
  warnings: Warnings;
}

/** Thrown by a first reading that meets a base element. */
export const BASE_ELEMENT_AHEAD = Symbol('base element ahead');

/**
 * Establishes the encoding and the base, and calls `read`. Few documents have a base element, so the first reading
 * assumes none; if it meets one, the base is looked up and `read` starts again.
 * Tests pass another `htmlWalk`, to compare token sources.
 */
export function readDocument<Result>(
  input: DocumentInput,
  options: ReadingOptions,
  limits: Limits,
  read: (document: OpenDocument) => Result,
  htmlWalk: Walk = walkHtml,
): Result {
  const { content, format, headers } = input;
  if (content.length > limits.documentBytes) throw limitExceeded('documentBytes', limits);
  if ((options.url?.length ?? 0) > limits.urlLength) throw limitExceeded('urlLength', limits);
  const dialect = DIALECTS[options.dialect];
  const outerLayers = options.url === undefined ? [] : [urlLayer(options.url, dialect)];
  if (headers && options.baseHeaders === 'honor') {
    outerLayers.unshift(...headerLayers(headers, baseOf(outerLayers).url, dialect));
  }

  const moreAttributes = new Set(options.attributes.map((name) => name.toLowerCase()));
  const markupOf = (source: Source, budget: Budget = new Budget(limits)): Markup | null => {
    if (format === 'css') return null;
    const walk = format === 'xml' ? walkXml : htmlWalk;
    return { layer: sourceLayer(source), format, walk, settings: { budget, scripting: true, moreAttributes } };
  };
  const source = typeof content === 'string' ? stringSource(content) : decodeBytes(asBuffer(content), input, markupOf);
  const queryEncoding = outputEncoding(source.encoding);

  const open = (knowsBaseElement: boolean, href?: string): OpenDocument => {
    const budget = new Budget(limits);
    const outer = new Scope(baseOf(outerLayers).url, dialect, budget);
    const baseLayers = [...outerLayers];
    // Only the template engine will know such a base, and the layers below it would give wrong URLs.
    const isTemplated = options.placeholders === 'keep' && indexOfPlaceholder(href ?? '') !== -1;
    if (href !== undefined) {
      const url = isTemplated ? null : usableBase(href, outer.base, dialect, queryEncoding);
      baseLayers.unshift({ source: 'element', value: href, url });
    }
    const base = baseOf(isTemplated ? [] : baseLayers);
    const scope = href === undefined ? outer : new Scope(base.url, dialect, budget, outer);
    const warnings = openingWarnings(source, baseLayers);
    const markup = markupOf(source, budget);
    return { source, markup, queryEncoding, base, baseLayers, scope, knowsBaseElement, options, budget, warnings };
  };

  try {
    return read(open(false));
  } catch (thrown) {
    const markup = markupOf(source);
    if (thrown !== BASE_ELEMENT_AHEAD || markup === null) throw thrown;
    return read(open(true, findBaseHref(markup)));
  }
}

function openingWarnings({ encoding }: Source, baseLayers: BaseLayer[]): Warnings {
  const warnings = new Warnings();
  if (encoding === 'replacement') {
    warnings.add('unreadable-encoding', 'the document declares an encoding that browsers refuse, so it has no URLs');
  }
  warnOfUnusable(baseLayers, warnings);
  return warnings;
}

function decodeBytes(bytes: Buffer, input: DocumentInput, markupOf: (source: Source) => Markup | null): Source {
  const { encoding, guessed } = sniffEncoding(bytes, input.format, input.charset);
  const source = byteSource(bytes, encoding);
  const markup = guessed && input.format === 'html' ? markupOf(source) : null;
  const declared = (markup && findMetaEncoding(markup)) ?? encoding;
  return declared === encoding ? source : byteSource(bytes, declared);
}
