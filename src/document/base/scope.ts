import type { Budget } from '../../limits.js';
import type { Dialect, Resolve } from '../../url/dialect.js';
import { stripUrl } from '../../url/whatwg.js';
import { holdsTemplateTag } from '../syntax/template-tags.js';
import { isAlwaysSafe } from '../text/escape.js';
import { usableBase } from './layers.js';
import { isLongAndAbsolute } from './url-value.js';

/** Resolving takes time proportional to the length of the base. Only the length above this is charged to the budget. */
const ORDINARY_BASE_LENGTH = 256;

/** A document's base, and the resolving done against it. A srcdoc with a base of its own is a scope of its own. */
export class Scope {
  /** What base elements resolve against. */
  readonly fallback: Scope;
  private resolver: Resolve | undefined;
  private prefixes: Map<string, string | null> | undefined;
  /** The query is left out: it is read only for the references whose result repeats it. */
  private readonly lengthBeforeQuery: number;

  constructor(
    readonly base: string | null,
    readonly dialect: Dialect,
    private readonly budget: Budget,
    fallback?: Scope,
  ) {
    this.fallback = fallback ?? this;
    this.lengthBeforeQuery = fallback?.base === base ? fallback.lengthBeforeQuery : (base ?? '').search(/[?#]|$/);
  }

  /** The scope of a document that lies in this one and has the given base href. */
  inner(href: string | undefined, encoding: string, keepsTags: boolean): Scope {
    if (keepsTags && holdsTemplateTag(href ?? '')) return new Scope(null, this.dialect, this.budget, this);
    if (href === undefined && this.fallback === this) return this;
    if (href !== undefined) this.charge(this.base?.length ?? 0);
    const own = href === undefined ? null : usableBase(href, this.base, this.dialect, encoding);
    return new Scope(own ?? this.base, this.dialect, this.budget, this);
  }

  /** The scope of the content of a feed's item that has this link. A link that is no web page gives no base. */
  ofItem(link: string | undefined): Scope {
    // An item may have any number of elements with content, and each reads the link again.
    this.charge(link?.length ?? 0);
    const url =
      link?.trim() && link.length <= this.budget.limits.urlLength ? this.resolve(stripUrl(link), 'UTF-8') : null;
    return url !== null && /^[a-z][a-z0-9+.-]*:\/\//i.test(url) ? new Scope(url, this.dialect, this.budget) : this;
  }

  resolve(reference: string, encoding: string): string | null {
    if (isLongAndAbsolute(reference, this.budget.limits)) return reference;
    this.charge(this.resolver === undefined ? (this.base?.length ?? 0) : this.lengthBeforeQuery);
    this.resolver ??= this.dialect.against(this.base);
    return this.resolver(reference, encoding);
  }

  /** The URL of a plain reference, which needs no escaping. Null if the base or the dialect rules out this short way. */
  resolvePlain(reference: string, leadLength: number): string | null {
    const lead = reference.slice(0, leadLength);
    this.prefixes ??= new Map();
    let prefix = this.prefixes.get(lead);
    if (prefix === undefined) {
      const sample = `${lead}x`;
      const isOrdinary = (this.base?.length ?? 0) <= ORDINARY_BASE_LENGTH && !this.dialect.isCurrentDocument(sample);
      const url = isOrdinary ? this.resolve(sample, 'UTF-8') : null;
      prefix = url !== null && isAlwaysSafe(url) ? url.slice(0, -1) : null;
      this.prefixes.set(lead, prefix);
    }
    return prefix === null ? null : prefix + reference.slice(leadLength);
  }

  private charge(baseLength: number): void {
    if (baseLength > ORDINARY_BASE_LENGTH) this.budget.spend('baseBytes', baseLength - ORDINARY_BASE_LENGTH);
  }
}
