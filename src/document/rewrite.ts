import { AbsolutizeError, quote } from '../errors.js';
import { DEFAULT_LIMITS, type Limits } from '../limits.js';
import { readOptions } from '../option-table.js';
import type { OpenDocument } from './open-document.js';
import { DOCUMENT_OPTIONS, type DocumentOptions } from './options.js';
import { type DocumentInput, type Job, readDocument } from './read.js';
import type { Holder, Reference } from './reference.js';
import type { Absolutized } from './results.js';
import { keepShapesOf } from './text/shapes.js';
import { removeBaseHref } from './write/base-removal.js';
import { resolveBeforePlaceholder } from './write/before-tag.js';
import { hashedCodeTest } from './write/hashed-code.js';
import { type Output, outputFor } from './write/output.js';
import { Splicer } from './write/splice.js';

export interface RewriteOptions extends DocumentOptions {
  /** For a page that a browser will hold to its policy: its Content-Security-Policy header, or ''. */
  policy?: string;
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
  readonly skipsAbsolute = true;
  private readonly splicer: Splicer<Content>;
  private rewritten = 0;
  private unresolved = 0;
  private withoutBase = 0;
  private firstUnresolved = '';
  private isHashed: ((holder: Holder) => boolean) | undefined;

  constructor(
    private readonly document: OpenDocument,
    private readonly options: RewriteOptions,
    output: Output<Content>,
  ) {
    this.splicer = new Splicer(document.source, output);
  }

  reference(reference: Reference): void {
    const { value, holder, placeholder } = reference;
    const { scope } = holder;
    if (scope.dialect.isAbsolute(value, scope.base)) {
      if (placeholder === -1 && !scope.dialect.isValid(value))
        this.document.warnings.addInvalidUrl(reference.start, value);
      return;
    }
    if (this.staysAsWritten(reference)) return;
    const url = placeholder === -1 ? scope.resolve(value, holder.encoding) : resolveBeforePlaceholder(reference);
    if (url === undefined) return;
    if (url === null) {
      this.countUnresolved(reference);
      return;
    }
    if (!this.document.layer.hasBlanks) this.document.warnings.addIfTemplateTag(reference.start, value);
    this.splicer.replace(reference.start, placeholder === -1 ? reference.end : placeholder, url, reference.context);
    this.rewritten += 1;
  }

  baseHref(reference: Reference): void {
    const { tag, markup } = reference.holder;
    if (this.options.baseElement === 'keep' || reference.placeholder !== -1 || tag === null || markup === null)
      this.reference(reference);
    else removeBaseHref(tag, markup, (start, end, context) => this.splicer.replace(start, end, '', context));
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

  private staysAsWritten({ value, kind, holder }: Reference): boolean {
    if (holder.scope.dialect.isCurrentDocument(value)) return true;
    const { policy } = this.options;
    if (policy !== undefined && (holder.attribute === null || holder.attribute === 'style')) {
      this.isHashed ??= hashedCodeTest(policy, this.document.source);
      if (this.isHashed(holder)) return true;
    }
    return this.options.fragments === 'keep' && kind === 'navigation' && value[0] === '#';
  }

  private countUnresolved(reference: Reference): void {
    const value =
      reference.placeholder === -1 ? reference.value : this.document.source.decode(reference.start, reference.end);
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
