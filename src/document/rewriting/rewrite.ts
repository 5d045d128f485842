import { AbsolutizeError, quote } from '../../errors.js';
import type { Limits } from '../../limits.js';
import { globParts, matchesGlob } from '../../url/globs.js';
import type { OpenDocument } from '../open-document.js';
import type { DocumentOptions } from '../options.js';
import { type DocumentInput, type Engine, runPass } from '../read.js';
import type { DigestReference, Part, Pass, Reference } from '../reference.js';
import type { Absolutized, LinkMapper, Warning } from '../results.js';
import { asPolicySource, digestsIn } from '../syntax/digests.js';
import { removeBaseHref } from '../write/base-removal.js';
import { resolveBeforePlaceholder } from '../write/before-tag.js';
import { editsOutput, type Output, outputFor, textOutput } from '../write/output.js';
import { Splicer } from '../write/splice.js';
import { type DigestOptions, PageDigests } from './page-digests.js';
import { type BaseTest, knownBaseTest } from './property-bases.js';
import { Remapper } from './remapper.js';

export interface RewriteOptions extends DocumentOptions, DigestOptions {
  map?: LinkMapper;
  /** Content-Security-Policy headers that the caller can change. The result has them with their digests renewed. */
  policies?: string[];
  /** The custom properties that files in other folders use. */
  usedElsewhere?: readonly string[];
}

export interface Rewritten<Content> extends Absolutized<Content> {
  policies?: string[];
}

/** Why a URL that could be resolved stays as written. */
const REASONS_TO_STAY = {
  pinned: 'a digest that cannot be changed vouches for the text around it',
  'uncertain-base': 'it stands in a custom property, and resolves against whichever sheet uses that',
} satisfies Partial<Record<Warning['code'], string>>;

export function rewriteDocument(
  engine: Engine,
  input: DocumentInput,
  options: RewriteOptions,
  limits: Limits,
): Rewritten<string | Uint8Array> {
  const startPass = (document: OpenDocument): Pass<Rewritten<string | Uint8Array>> =>
    new Rewriter(document, options, outputFor(input.content, document.source, limits));
  return runPass(engine, input, options, limits, startPass);
}

/** Decides for each reference whether it changes, and has the new URL spliced into the output. */
export class Rewriter<Content> implements Pass<Rewritten<Content>> {
  readonly skipsAbsolute: boolean;
  readonly mustRunOnce: boolean;
  private readonly splicer: Splicer<Content>;
  private readonly skipped: string[][];
  private rewritten = 0;
  private unresolved = 0;
  private withoutBase = 0;
  private firstUnresolved = '';
  private firstRewritten = '';
  private readonly remapper: Remapper | undefined;
  private readonly mayBePinned: boolean;
  private pageDigests: PageDigests | undefined;
  private baseTest: BaseTest | undefined;
  /** What `map` has answered, by where each link starts. */
  private readonly answers: Map<number, unknown> | undefined;

  /** `main` is given when this is the advance run that computes new digests for that main pass. */
  constructor(
    private readonly document: OpenDocument,
    private readonly options: RewriteOptions,
    output: Output<Content>,
    private readonly main?: Rewriter<unknown>,
  ) {
    this.splicer = new Splicer(document.source, output);
    this.skipped = options.skip.map(globParts);
    this.mustRunOnce = options.map !== undefined;
    this.answers = main?.answers ?? (options.map && new Map());
    this.remapper = options.remap.length + options.remapResources.length > 0 ? new Remapper(options) : undefined;
    this.remapper?.addPolicy([document.fixedPolicy, options.policies].flat().join(';'));
    this.skipsAbsolute = options.map === undefined && this.remapper === undefined;
    this.mayBePinned = options.isPinned === true || Boolean(document.fixedPolicy);
  }

  reference(reference: Reference): void {
    if (this.isExempt(reference)) return;
    const mapped = this.options.map && this.mapped(reference, this.options.map);
    if (mapped === undefined) this.makeAbsolute(reference);
    else if (mapped !== reference.value) this.write(reference, reference.end, mapped);
  }

  policy(text: string): void {
    this.remapper?.addPolicy(text);
  }

  digest({ digest, url, start, end, context }: DigestReference): void {
    const isWanted = url === undefined ? this.main === undefined : this.options.renewFileDigest !== undefined;
    if (!isWanted || (this.mayBePinned && this.digests.isPinned(start))) return;
    const renewed = asPolicySource(this.digests.renewed(digest, url));
    if (renewed !== digest) this.splicer.replace(start, end, renewed, context);
  }

  baseHref(reference: Reference): void {
    const { tag, markup } = reference.holder;
    if (this.isSkipped(reference)) return;
    const isKept = this.options.baseElement === 'keep' || this.options.isPinned || reference.placeholderAt !== -1;
    if (isKept || tag === null || markup === null) this.makeAbsolute(reference);
    else removeBaseHref(tag, markup, (start, end, context) => this.splicer.replace(start, end, '', context));
  }

  part(part: Part): 'changed' | 'unchanged' {
    if (part.isAttached) return 'unchanged';
    const { budget, warnings } = this.document;
    const inner = this.document.readPart(
      part,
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
    let hasLongLine = false;
    const body = part.encode(edits, () => {
      hasLongLine = true;
    });
    this.splicer.replacePart(part.start, part.end, body);
    if (hasLongLine)
      warnings.addAt(part.start, 'long-line', () => 'a line has grown past the 998 characters that mail allows');
    this.firstRewritten ||= inner.firstRewritten;
    this.rewritten += inner.rewritten;
    return 'changed';
  }

  finish(): Rewritten<Content> {
    const { rewritten, unresolved, withoutBase, firstUnresolved } = this;
    const { source, base, warnings } = this.document;
    if (this.options.strict && unresolved > 0) {
      const remedy =
        withoutBase > 0
          ? 'The document has no base: give the option url'
          : 'The warnings of a run without strict say why';
      const message = `Relative URLs stay unresolved: ${unresolved}, the first being ${quote(firstUnresolved)}. ${remedy}.`;
      throw new AbsolutizeError('unresolved-urls', message);
    }
    warnings.addNoBase(withoutBase);
    this.remapper?.warnIfBlocked(this.document);
    const output = this.splicer.finish();
    const result = { output, base, encoding: source.encoding, rewritten, unresolved, warnings: warnings.list(source) };
    const policies = this.options.policies?.map((policy) => this.renewedPolicy(policy));
    return policies === undefined ? result : { policies, ...result };
  }

  private get digests(): PageDigests {
    const { document, options } = this;
    const inAdvance = { ...options, strict: false, policies: undefined };
    const startPass = (again: OpenDocument): Pass<Rewritten<string>> =>
      new Rewriter(again, inAdvance, textOutput(again.source, again.budget.limits), this);
    this.pageDigests ??= new PageDigests(document, options, () => document.readAgain(startPass).output);
    return this.pageDigests;
  }

  private renewedPolicy(policy: string): string {
    let [renewed, copied] = ['', 0];
    for (const { digest, start, end } of digestsIn(policy)) {
      const source = asPolicySource(this.digests.renewed(digest));
      renewed += policy.slice(copied, start) + (source === digest ? policy.slice(start, end) : source);
      copied = end;
    }
    return renewed + policy.slice(copied);
  }

  private makeAbsolute(reference: Reference): void {
    const { value, holder, kind, placeholderAt, plain } = reference;
    const { scope } = holder;
    const { warnings, layer } = this.document;
    if (this.options.fragments === 'keep' && kind === 'navigation' && value[0] === '#') return;
    const isPlain = plain !== undefined && this.remapper === undefined && reference.property === undefined;
    const joined = isPlain ? scope.resolvePlain(plain.written, plain.lead) : null;
    if (joined !== null) {
      this.write(reference, reference.end, joined, true);
      return;
    }
    const isAbsolute = scope.dialect.isAbsolute(value, scope.base);
    if (isAbsolute && placeholderAt === -1 && !scope.dialect.isValid(value))
      warnings.addInvalidUrl(reference.start, value);
    if ((isAbsolute && this.remapper === undefined) || scope.dialect.isCurrentDocument(value)) return;
    const url = placeholderAt === -1 ? scope.resolve(value, holder.encoding) : resolveBeforePlaceholder(reference);
    if (url === null && !isAbsolute) this.countUnresolved(reference);
    if (url === null || url === undefined) return;
    if (reference.property !== undefined && !isAbsolute && !this.hasKnownBase(reference, url)) {
      this.leave(reference, 'uncertain-base');
      return;
    }
    const moved = this.remapper?.urlFor(reference, url, this.document) ?? url;
    if (isAbsolute && moved === url) return;
    if (!layer.hasBlanks) warnings.addIfTemplateTag(reference.start, value);
    this.write(reference, placeholderAt === -1 ? reference.end : placeholderAt, moved);
  }

  private hasKnownBase(reference: Reference, url: string): boolean {
    this.baseTest ??= knownBaseTest(this.document, this.options.usedElsewhere);
    return this.baseTest(reference, url);
  }

  private write(reference: Reference, end: number, url: string, isSafe = false): void {
    const { start, value, context } = reference;
    if (this.mayBePinned && this.digests.isPinned(start)) {
      this.leave(reference, 'pinned');
      return;
    }
    this.splicer.replace(start, end, url, context, isSafe);
    this.firstRewritten ||= value;
    this.rewritten += 1;
  }

  private leave({ start, value }: Reference, code: keyof typeof REASONS_TO_STAY): void {
    this.document.warnings.addAt(start, code, () => `${quote(value)} stays as written: ${REASONS_TO_STAY[code]}`);
    this.firstUnresolved ||= value;
    this.unresolved += 1;
  }

  /** What `map` returns for a link. Undefined means rewriting as usual, and is also the result for a link with no URL. */
  private mapped(reference: Reference, map: LinkMapper): string | undefined {
    const { value, start, kind, holder, placeholderAt } = reference;
    const { scope, encoding, element, attribute } = holder;
    const own = placeholderAt === -1 && !scope.dialect.isCurrentDocument(value) ? scope.resolve(value, encoding) : null;
    if (own !== null && !this.answers?.has(start)) {
      const url = this.remapper?.urlFor(reference, own, this.document) ?? own;
      this.answers?.set(start, map({ url, written: value, kind, element, attribute }));
    }
    const result = this.answers?.get(start);
    if (typeof result === 'string' || result === undefined || result === null) return result ?? undefined;
    throw new AbsolutizeError(
      'invalid-option',
      'The option map must return a string or undefined, and cannot be async.',
    );
  }

  /** A URL is never rewritten if the user skips it, or if it names another part of the message. */
  private isExempt(reference: Reference): boolean {
    const { value, holder } = reference;
    return (
      this.isSkipped(reference) ||
      this.document.asPart?.part.partNamedBy(value, holder.scope.resolve(value, holder.encoding)) !== undefined
    );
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
