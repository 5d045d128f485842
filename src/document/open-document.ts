import type { Budget } from '../limits.js';
import type { Scope } from './base/scope.js';
import type { ReadingOptions } from './options.js';
import type { Part, Pass } from './reference.js';
import type { Base, BaseLayer } from './results.js';
import type { Source } from './text/encoding/source.js';
import type { Layer } from './text/layer.js';
import type { Warnings } from './warnings.js';

/** Declarations that can appear anywhere in a document and apply to all of it. Each is absent until it is found. */
export interface Declarations {
  /** There is a base element. It has no `href` here if none is in force. */
  baseElement?: { href: string | undefined };
  /** Part of it is a template, as an amp-mustache element is. */
  isTemplate?: boolean;
}

/** A document whose encoding and base are known, ready for its format to find the references in it. */
export interface OpenDocument {
  source: Source;
  /** The whole source, as the scanners read it. If a template's tags are kept, they are blanked in it. */
  layer: Layer;
  /** The encoding of queries in its URLs. */
  queryEncoding: string;
  base: Base;
  /** From the innermost out. */
  baseLayers: BaseLayer[];
  scope: Scope;
  declared: Declarations;
  /** For a part of a message: that part, and how many parts it lies in. */
  asPart?: { part: Part; nesting: number };
  /** Finds its anchors, if its format has some and is not markup. */
  anchors?(): string[];
  fixedPolicy: string | undefined;
  /** For a pass that must look ahead: runs another pass on this document, or on a text in its place. */
  readAgain<Result>(startPass: (document: OpenDocument) => Pass<Result>, text?: string): Result;
  /** Reads a part of this message with a pass of its own, and adds the part's warnings to those of the message. */
  readPart<PartPass extends Pass<unknown>>(part: Part, startPass: (document: OpenDocument) => PartPass): PartPass;
  options: ReadingOptions;
  budget: Budget;
  warnings: Warnings;
}
