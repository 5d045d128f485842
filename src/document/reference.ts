import type { Scope } from './base/scope.js';
import type { Directive } from './ignore-comments.js';
import type { LinkKind } from './results.js';
import type { Variables } from './syntax/css-variables.js';
import type { Digest } from './syntax/digests.js';
import type { Markup } from './syntax/markup/markup.js';
import type { MarkupVisitor, StartTag } from './syntax/markup/visitor.js';
import type { Transfer } from './syntax/mime/transfer-encodings.js';
import type { Context } from './text/escape.js';

/** What holds a reference. The references in one attribute or one style sheet share it. */
export interface Holder {
  /** Null in a style sheet of its own. */
  element: string | null;
  /** Null in the text of an element. */
  attribute: string | null;
  kind: LinkKind;
  /** The tag that has the attribute, and the markup that has the tag. */
  tag: StartTag | null;
  markup: Markup | null;
  scope: Scope;
  /** The encoding of the query. */
  encoding: string;
  /** The text of a hyperlink that is no element, as in Markdown. */
  text?: string;
  /** Where in the source a Markdown link or a JSX component starts. */
  start?: number;
}

/** A URL as written. Rewriting, listing, checking and archiving all consume these. */
export interface Reference {
  /** The URL with all escapes decoded, and without the white space that browsers ignore. Tags that are kept are blanked. */
  value: string;
  /** Its span in the source. */
  start: number;
  end: number;
  kind: LinkKind;
  holder: Holder;
  /** How to escape a replacement. */
  context: Context | null;
  /** Where in the source its first placeholder starts, if placeholders are kept; else -1. */
  placeholderAt: number;
  /** The custom property that it stands in. */
  property: string | undefined;
  /** Its text as its context escapes it, and the `plainLead` of that, if it is plain. */
  plain?: { written: string; lead: number };
}

/** A digest as written, which vouches for a file or, in a policy, for any code of the page. */
export interface DigestReference extends Pick<Reference, 'start' | 'end' | 'context'> {
  digest: Digest;
  /** The URL of the file: null if it cannot be resolved, and undefined in a policy. */
  url: string | null | undefined;
}

/** A document inside a message. It has an encoding and a transfer encoding of its own, so it is read on its own. */
export interface Part {
  /** The span of its body in the source. */
  start: number;
  end: number;
  input: { content: Uint8Array; format: 'html' | 'xhtml' | 'css' | 'mail'; charset?: string; isSevenBit: boolean };
  /** The base URL from its own headers or the enclosing entities. */
  base: string | null;
  isSigned: boolean;
  /** It is an attachment, which a mail reader does not show as part of the message. */
  isAttached: boolean;
  /** Where in the source an offset of its content stands. Undefined in base64. */
  locate: ((offset: number) => number) | undefined;
  encode: Transfer['encode'];
  /** Whether a reference names another part, and if so, whether that has a URL outside the message. */
  partNamedBy(value: string, url: string | null): 'with-url' | 'without-url' | undefined;
}

export interface ReferenceVisitor {
  reference(reference: Reference): void;
  /** Whether plainly absolute, valid URLs may go unreported. Most URLs are such, and skipping them saves decoding. */
  skipsAbsolute?: boolean;
  /** The href of a base element, in force or not. It resolves against the layers below, and is no link. */
  baseHref?(reference: Reference): void;
  /** Sees the custom properties of each piece of CSS, before its references. */
  variables?(variables: Variables, holder: Holder): void;
  /** The Content-Security-Policy of a meta element, before its digests. */
  policy?(text: string): void;
  digest?(reference: DigestReference): void;
  /** A comment that exempts links from checking, with the span of its text in the source. */
  ignoreComment?(directive: Directive, start: number, end: number): void;
  /** Markdown's `[text][label]` with no definition. */
  undefinedReference?(label: string, start: number): void;
  part?(part: Part): 'changed' | 'unchanged';
  /** Sees the tags and text of each layer of markup too, each tag before its references. */
  observe?(markup: Markup): MarkupVisitor;
}

/** Work on one document: it is given each reference in source order, and then asked for its result. */
export interface Pass<Result> extends ReferenceVisitor {
  /** The pass calls user code that must see each link exactly once, so it must not be restarted. */
  mustRunOnce?: boolean;
  finish(): Result;
}
