import type { Limits } from '../../limits.js';
import type { Declarations, OpenDocument } from '../open-document.js';
import type { ReferenceVisitor } from '../reference.js';
import type { MarkupSyntax } from '../syntax/markup/markup.js';
import type { Layer } from '../text/layer.js';

/** What a crawl makes of a document. A `page` has anchors and hyperlinks, and sitemaps and lists only name URLs. */
export type Role = 'page' | 'other' | 'sitemap' | 'sitemap-index' | 'list' | 'served-list';

/** How a type of document is read: how it names its encoding, and where its URLs stand. */
export interface Format {
  role: Role;
  /** The format is viewed on a code host such as GitHub, where links may lead to folders and anchors match loosely. */
  isOnCodeHost?: boolean;
  /** The document consists of parts, each with its own encoding. */
  hasParts?: boolean;
  /** The encoding that its first bytes declare. */
  declaredEncoding?(bytes: Uint8Array): string | null;
  /** The encoding that it declares further in, where only parsing can find it. */
  lateEncoding?(layer: Layer, limits: Limits): string | null;
  /** How to walk it for anchors, if it is markup. */
  markup?: MarkupSyntax;
  /** Its anchors, if it has some and is not markup. */
  anchors?(document: OpenDocument): string[];
  /**
   * Gives the visitor each reference, in source order. If it meets a declaration that `document.declared` lacks, it
   * stops and returns that, and is called again.
   */
  findReferences(document: OpenDocument, visitor: ReferenceVisitor): Declarations | undefined;
}
