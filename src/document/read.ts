/** The path of every pass: decode the document, establish its base, and have its format find the references. */

import { Budget, type Limits, limitExceeded } from '../limits.js';
import type { Dialect } from '../url/dialect.js';
import { DIALECTS } from '../url/dialects.js';
import { baseOf, headerLayers, urlLayer, usableBase, warnOfUnusable } from './base/layers.js';
import { Scope } from './base/scope.js';
import { withSiteRoot } from './base/site-root.js';
import { decodeDocument } from './formats/decode.js';
import type { Format } from './formats/format.js';
import type { FormatName } from './formats/signatures.js';
import type { Declarations, OpenDocument } from './open-document.js';
import { type ReadingOptions, unusableAttributes } from './options.js';
import type { Part, Pass } from './reference.js';
import type { BaseLayer, HeaderFields, Warning } from './results.js';
import { holdsTemplateTag, withoutTemplateTags } from './syntax/template-tags.js';
import { outputEncoding } from './text/encoding/labels.js';
import type { EncodingTables } from './text/encoding/tables.js';
import { sourceLayer } from './text/layer.js';
import { Warnings } from './warnings.js';

/** What an entry point can read. It is an argument, so that a bundle holds only what its entry point names. */
export interface Engine extends EncodingTables {
  /** Throws if the format is left out. */
  formatNamed(name: FormatName): Format;
}

/** A document and what came with it. Plain data, so that it can go to a worker. */
export interface DocumentInput<Content extends string | Uint8Array = string | Uint8Array> {
  content: Content;
  format: FormatName;
  /** The charset parameter of its Content-Type. */
  charset?: string;
  headers?: HeaderFields;
  /** A Content-Security-Policy header that will be sent with the output as it is. */
  fixedPolicy?: string;
  /** Whether its name or its first bytes show it to be a template. */
  isTemplate?: boolean;
  /** Warnings from the caller, to be listed with the document's own. */
  warnings?: Warning[];
}

/**
 * Builds the input for a document that the caller supplies, with headers that we cannot change. Fields are copied one
 * by one, because on Node 20 a spread followed by more fields takes as long as rewriting a short document.
 */
export function documentInput<Content extends string | Uint8Array>(
  content: Content,
  { format, charset, isTemplate, warnings }: Omit<DocumentInput, 'content' | 'headers'>,
  headers?: HeaderFields,
): DocumentInput<Content> {
  const fixedPolicy = headers && fieldOf(headers, 'content-security-policy');
  return { content, format, charset, headers, fixedPolicy, isTemplate, warnings };
}

/** All the values of a header, joined with commas. `name` is in lower case. */
export function fieldOf(headers: HeaderFields | undefined, name: string): string {
  return Object.entries(headers ?? {})
    .flatMap(([key, value]) => (key.toLowerCase() === name ? value : []))
    .join();
}

export function withWarnings<Input extends DocumentInput>(input: Input, more: Warning[]): Input {
  return more.length === 0 ? input : { ...input, warnings: [...(input.warnings ?? []), ...more] };
}

export function runPass<Result>(
  engine: Engine,
  input: DocumentInput,
  options: ReadingOptions,
  limits: Limits,
  startPass: (document: OpenDocument) => Pass<Result>,
): Result {
  const format = engine.formatNamed(input.format);
  return run(openerOf(engine, input, options, limits), format, startPass).pass.finish();
}

function readPart<PartPass extends Pass<unknown>>(
  engine: Engine,
  part: Part,
  message: OpenDocument,
  startPass: (document: OpenDocument) => PartPass,
): PartPass {
  const { budget, options, warnings, layer } = message;
  const nesting = (message.asPart?.nesting ?? 0) + 1;
  if (nesting > budget.limits.nesting) throw limitExceeded('nesting', budget.limits);
  budget.spend('nestedBytes', part.input.content.length);
  const format = engine.formatNamed(part.input.format);
  const input = { ...part.input, isTemplate: layer.hasBlanks };
  const open = openerOf(engine, input, { ...options, url: undefined }, budget.limits, { part, nesting, message });
  const { pass, document } = run(open, format, startPass);
  warnings.take(document.warnings, (index) => part.locate?.(document.source.inputStart(index)) ?? part.start);
  return pass;
}

/**
 * Few documents have a base element or an inner template, so the first reading assumes none. If the format reports
 * one, the pass starts again with that known.
 */
function run<SomePass extends Pass<unknown>>(
  open: (declared: Declarations) => OpenDocument,
  format: Format,
  startPass: (document: OpenDocument) => SomePass,
): { pass: SomePass; document: OpenDocument } {
  let declared: Declarations = {};
  for (;;) {
    const document = open(declared);
    const pass = startPass(document);
    const ahead =
      pass.mustRunOnce && !format.hasParts ? format.findReferences(open(declared), { reference() {} }) : undefined;
    const found = ahead ?? format.findReferences(document, pass);
    if (found === undefined) return { pass, document };
    declared = { ...declared, ...found };
  }
}

/** Decodes the input once. The function that it returns opens the document for one reading. */
export function openerOf(
  engine: Engine,
  input: DocumentInput,
  options: ReadingOptions,
  limits: Limits,
  inMessage?: { part: Part; nesting: number; message: OpenDocument },
): (declared: Declarations) => OpenDocument {
  const { content } = input;
  const format = engine.formatNamed(input.format);
  if (content.length > limits.documentBytes) throw limitExceeded('documentBytes', limits);
  if ((options.url?.length ?? 0) > limits.urlLength) throw limitExceeded('urlLength', limits);
  const dialect =
    inMessage?.message.scope.dialect ?? withSiteRoot(DIALECTS[options.dialect], options.siteRoot, options.url);
  const outerLayers = outerLayersOf(input, options, dialect, inMessage?.part);
  const decoded = decodeDocument(content, input.charset, format, engine, limits);
  const source = inMessage?.part.input.isSevenBit ? { ...decoded.source, canEncode: () => false } : decoded.source;
  const opening = [...(input.warnings ?? []), ...unusableAttributes(options.attributes), ...decoded.warnings];
  const queryEncoding = outputEncoding(source.encoding);

  const readAgain: OpenDocument['readAgain'] = (startPass, text) => {
    const roomy = { ...limits, documentBytes: limits.outputBytes };
    const other = text === undefined ? open : openerOf(engine, { ...input, content: text }, options, roomy, inMessage);
    return run(other, format, startPass).pass.finish();
  };
  const open = (declared: Declarations): OpenDocument => {
    const budget = inMessage?.message.budget ?? new Budget(limits);
    const outer = new Scope(baseOf(outerLayers).url, dialect, budget);
    const isTemplate = input.isTemplate === true || declared.isTemplate === true;
    const keepsTags = options.placeholders === 'keep' || (options.placeholders === 'auto' && isTemplate);
    const href = declared.baseElement?.href;
    const { base, baseLayers } = withBaseElement(outerLayers, href, keepsTags, dialect, queryEncoding);
    const scope = href === undefined ? outer : new Scope(base.url, dialect, budget, outer);
    const warnings = new Warnings(opening);
    warnOfUnusable(baseLayers, warnings);
    const layer = keepsTags ? withoutTemplateTags(sourceLayer(source)) : sourceLayer(source);
    const document: OpenDocument = {
      source,
      layer,
      queryEncoding,
      base,
      baseLayers,
      scope,
      declared,
      asPart: inMessage,
      fixedPolicy: input.fixedPolicy,
      readAgain,
      readPart: (part, startPass) => readPart(engine, part, document, startPass),
      options,
      budget,
      warnings,
    };
    if (format.anchors) document.anchors = format.anchors.bind(format, document);
    return document;
  };
  return open;
}

/** The base layers outside the document, from the innermost out. RFC 1808 §3.2-3.3. */
function outerLayersOf(
  { headers }: DocumentInput,
  options: ReadingOptions,
  dialect: Dialect,
  part?: Part,
): BaseLayer[] {
  const layers = options.url === undefined ? [] : [urlLayer(options.url, DIALECTS[options.dialect])];
  if (part?.base) layers.push({ source: 'header', value: part.base, url: part.base });
  if (headers && options.baseHeaders === 'honor') layers.unshift(...headerLayers(headers, baseOf(layers).url, dialect));
  return layers;
}

/** Puts the href of the base element, if there is one, in front of the outer layers. RFC 1808 §3.1. */
function withBaseElement(
  outer: BaseLayer[],
  href: string | undefined,
  keepsTags: boolean,
  dialect: Dialect,
  encoding: string,
): Pick<OpenDocument, 'base' | 'baseLayers'> {
  if (href === undefined) return { base: baseOf(outer), baseLayers: [...outer] };
  // Only the template engine will know such a base, and the layers below it would give wrong URLs.
  const isUnknown = keepsTags && holdsTemplateTag(href);
  const url = isUnknown ? null : usableBase(href, baseOf(outer).url, dialect, encoding);
  const baseLayers: BaseLayer[] = [{ source: 'element', value: href, url }, ...outer];
  return { base: baseOf(isUnknown ? [] : baseLayers), baseLayers };
}
