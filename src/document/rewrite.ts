import { AbsolutizeError, quote } from '../errors.js';
import { DEFAULT_LIMITS, type Limits } from '../limits.js';
import { readOptions } from '../option-table.js';
import { globParts, matchesGlob } from '../url/globs.js';
import type { OpenDocument } from './open-document.js';
import { DOCUMENT_OPTIONS, type DocumentOptions } from './options.js';
import { type DocumentInput, type Job, readDocument, readPart } from './read.js';
import type { Holder, Part, Reference } from './reference.js';
import type { Absolutized, LinkMapper } from './results.js';
import { keepShapesOf } from './text/shapes.js';
import { removeBaseHref } from './write/base-removal.js';
import { resolveBeforePlaceholder } from './write/before-tag.js';
import { hashedCodeTest } from './write/hashed-code.js';
import { editsOutput, type Output, outputFor } from './write/output.js';
import { Splicer } from './write/splice.js';

export interface RewriteOptions extends DocumentOptions {
  /** For a page that a browser will hold to its policy: its Content-Security-Policy header, or ''. */
  policy?: string;
  /** A relative URL in a custom property stays, as it resolves wherever the property is used. */
  keepsVariables?: boolean;
  map?: LinkMapper;
}

export function absolutizeDocument(
  input: DocumentInput,
  options: RewriteOptions,
  limits: Limits,
): Absolutized<string | Buffer> {
  const startJob = (document: OpenDocument): Job<Absolutized<string | Buffer>> =>
    new Rewriter(document, options, outputFor(input.content, document.source, limits));
  return readDocument(input, options, limits, startJob);
}

/** Decides for each reference whether it changes, and has the new URL spliced into the output. */
export class Rewriter<Content> implements Job<Absolutized<Content>> {
  readonly skipsAbsolute: boolean;
  readonly mustRunOnce: boolean;
  readonly variables: (() => void) | undefined;
  private readonly splicer: Splicer<Content>;
  private readonly skipped: string[][];
  private rewritten = 0;
  private unresolved = 0;
  private withoutBase = 0;
  private firstUnresolved = '';
  private firstRewritten = '';
  private isHashed: ((holder: Holder) => boolean) | undefined;

  constructor(
    private readonly document: OpenDocument,
    private readonly options: RewriteOptions,
    output: Output<Content>,
  ) {
    this.splicer = new Splicer(document.source, output);
    this.skipped = options.skip.map(globParts);
    this.mustRunOnce = options.map !== undefined;
    this.variables = options.keepsVariables ? () => {} : undefined;
    this.skipsAbsolute = options.map === undefined;
  }

  reference(reference: Reference): void {
    if (this.isExempt(reference)) return;
    const mapped = this.options.map && this.mapped(reference, this.options.map);
    if (mapped === undefined && reference.property === undefined) this.makeAbsolute(reference);
    else if (mapped !== undefined && mapped !== reference.value) this.write(reference, reference.end, mapped);
  }

  baseHref(reference: Reference): void {
    const { tag, markup } = reference.holder;
    if (this.isSkipped(reference)) return;
    if (this.options.baseElement === 'keep' || reference.placeholderAt !== -1 || tag === null || markup === null)
      this.makeAbsolute(reference);
    else removeBaseHref(tag, markup, (start, end, context) => this.splicer.replace(start, end, '', context));
  }

  part(part: Part): 'changed' | 'unchanged' {
    if (part.isAttached) return 'unchanged';
    const { source, budget, warnings } = this.document;
    const inner = readPart(
      part,
      this.document,
      (document) => new Rewriter(document, this.options, editsOutput(document.source, budget)),
    );
    const edits = inner.splicer.finish();
    this.firstUnresolved ||= inner.firstUnresolved;
    this.unresolved += inner.unresolved;
    this.withoutBase += inner.withoutBase;
    if (edits.length === 0) return 'unchanged';
    if (part.isSigned) {
      warnings.addAt(part.start, 'signed-part', () => 'a signed part stays as it is, with its relative URLs');
      this.firstUnresolved ||= inner.firstRewritten;
      this.unresolved += inner.rewritten;
      return 'unchanged';
    }
    const { body, hasLongLine } = part.encode(edits);
    if (hasLongLine)
      warnings.addAt(part.start, 'long-line', () => 'a line has grown past the 998 characters that mail allows');
    this.splicer.replacePart(part.start, part.end, source.isDecoded ? body.toString() : body);
    this.firstRewritten ||= inner.firstRewritten;
    this.rewritten += inner.rewritten;
    return 'changed';
  }

  finish(): Absolutized<Content> {
    const { rewritten, unresolved, withoutBase, firstUnresolved } = this;
    const { source, base, warnings } = this.document;
    if (this.options.strict && unresolved > 0) {
      const remedy = withoutBase > 0 ? 'The document has no base: give the option url' : 'Correct them, or drop strict';
      const message = `Relative URLs stay unresolved: ${unresolved}, the first being ${quote(firstUnresolved)}. ${remedy}.`;
      throw new AbsolutizeError('unresolved-urls', message);
    }
    warnings.addNoBase(withoutBase);
    const output = this.splicer.finish();
    return { output, base, encoding: source.encoding, rewritten, unresolved, warnings: warnings.list(source) };
  }

  private makeAbsolute(reference: Reference): void {
    const { value, holder, kind, placeholderAt } = reference;
    const { scope } = holder;
    const { warnings, layer } = this.document;
    if (scope.dialect.isAbsolute(value, scope.base)) {
      if (placeholderAt === -1 && !scope.dialect.isValid(value)) warnings.addInvalidUrl(reference.start, value);
      return;
    }
    if (scope.dialect.isCurrentDocument(value)) return;
    if (this.options.fragments === 'keep' && kind === 'navigation' && value[0] === '#') return;
    const url = placeholderAt === -1 ? scope.resolve(value, holder.encoding) : resolveBeforePlaceholder(reference);
    if (url === undefined) return;
    if (url === null) {
      this.countUnresolved(reference);
      return;
    }
    if (!layer.hasBlanks) warnings.addIfTemplateTag(reference.start, value);
    this.write(reference, placeholderAt === -1 ? reference.end : placeholderAt, url);
  }

  private write({ start, value, context }: Reference, end: number, url: string): void {
    this.splicer.replace(start, end, url, context);
    this.firstRewritten ||= value;
    this.rewritten += 1;
  }

  /** Undefined for the usual, which is also what a link that has no URL gets. */
  private mapped({ value, kind, holder, placeholderAt }: Reference, map: LinkMapper): string | undefined {
    const { scope, encoding, element, attribute } = holder;
    const url = placeholderAt === -1 && !scope.dialect.isCurrentDocument(value) ? scope.resolve(value, encoding) : null;
    const result: unknown = url === null ? undefined : map({ url, written: value, kind, element, attribute });
    if (typeof result === 'string' || result === undefined || result === null) return result ?? undefined;
    throw new AbsolutizeError(
      'invalid-option',
      'The option map must return a string or undefined, and cannot be async.',
    );
  }

  /** What stays whatever it is: a URL that the user skips, one that names another part, and one in hashed code. */
  private isExempt(reference: Reference): boolean {
    const { value, holder } = reference;
    if (this.isSkipped(reference)) return true;
    if (this.document.asPart?.part.partNamedBy(value, holder.scope.resolve(value, holder.encoding))) return true;
    const { policy } = this.options;
    if (policy === undefined || (holder.attribute !== null && holder.attribute !== 'style')) return false;
    this.isHashed ??= hashedCodeTest(policy, this.document.source);
    return this.isHashed(holder);
  }

  private isSkipped({ value }: Reference): boolean {
    return this.skipped.length > 0 && this.skipped.some((parts) => matchesGlob(parts, value));
  }

  private countUnresolved(reference: Reference): void {
    const value =
      reference.placeholderAt === -1 ? reference.value : this.document.source.decode(reference.start, reference.end);
    if (this.unresolved === 0) this.firstUnresolved = value;
    this.unresolved += 1;
    if (reference.holder.scope.base === null) this.withoutBase += 1;
    else this.document.warnings.addInvalidUrl(reference.start, value);
  }
}

keepShapesOf(() => {
  const content = Buffer.from('<style>a{b:url(c)}</style><p style="a:url(b&amp;c)"><a href=d>é</a>');
  absolutizeDocument(
    { content, format: 'html' },
    readOptions(DOCUMENT_OPTIONS, { url: 'https://example.org/' }),
    DEFAULT_LIMITS,
  );
});
