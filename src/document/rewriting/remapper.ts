/** The options `remap` and `remapResources`. */

import { AbsolutizeError, quote } from '../../errors.js';
import { applyRule, type RemapRule, readRemapRules, ruleFor } from '../../url/remap.js';
import { isTypedUrl } from '../../url/typed-url.js';
import type { OpenDocument } from '../open-document.js';
import type { DocumentOptions } from '../options.js';
import type { Reference } from '../reference.js';
import { keywordOf } from '../syntax/markup/markup.js';
import { attributeNamed } from '../syntax/markup/visitor.js';

/** Each URL is tried against each rule. */
const MOST_RULES = 1000;

/** `isOwn` says whether it is the page's own origin. */
type ResourceHost = { host: string; isOwn: boolean };

export class Remapper {
  private readonly forAll: RemapRule[];
  private readonly forResources: RemapRule[];
  /** The page's Content-Security-Policy. */
  private policy = '';
  /** The first resource that moved to each host. */
  private readonly moves = new Map<string, { from: ResourceHost; to: ResourceHost; start: number }>();
  /** The offset of the last link warned of. `urlFor` may see a link twice: for `map`, and for the usual rewriting. */
  private lastWarned = -1;

  constructor({ remap, remapResources }: Pick<DocumentOptions, 'remap' | 'remapResources'>) {
    this.forAll = readRules('remap', remap);
    this.forResources = readRules('remapResources', remapResources);
  }

  addPolicy(policy: string): void {
    this.policy += `;${policy}`;
  }

  /** Applies the matching rule, if there is one. */
  moved(url: string, isResource: boolean): string {
    const rule = (isResource ? ruleFor(this.forResources, url) : undefined) ?? ruleFor(this.forAll, url);
    return rule === undefined ? url : applyRule(rule, url);
  }

  /** The remapped URL of a link. A resource that works only from the page's own origin stays on that origin. */
  urlFor(reference: Reference, url: string, document: OpenDocument): string {
    const { kind, start, holder } = reference;
    // The keys of an import map must move with the modules that they name.
    const moved = this.moved(url, kind === 'resource' || (holder.element === 'script' && holder.attribute === null));
    if (moved === url || kind !== 'resource') return moved;
    const page = holder.scope.base ?? '';
    const pageOrigin = originOf(this.moved(page, false));
    const [wasOwn, isOwn] = [originOf(url) === originOf(page), originOf(moved) === pageOrigin];
    const need = wasOwn && !isOwn ? needForOwnOrigin(reference, document) : undefined;
    if (need === undefined) {
      const from = { host: URL.parse(url)?.host ?? '', isOwn: wasOwn };
      const to = { host: URL.parse(moved)?.host ?? '', isOwn };
      if (!this.moves.has(to.host)) this.moves.set(to.host, { from, to, start });
      return moved;
    }
    if (start !== this.lastWarned)
      document.warnings.addAt(start, 'not-remapped', () => `${quote(url)} stays on the page's origin, as ${need}`);
    this.lastWarned = start;
    const withPage = this.moved(url, false);
    return originOf(withPage) === pageOrigin ? withPage : url;
  }

  /**
   * Call at the end, as a policy also governs the fonts and images of the styles before it. Which directive governs a URL
   * depends on its use, so this looks for any source list that allows the old host and not the new one.
   */
  warnIfBlocked({ warnings }: OpenDocument): void {
    const allows = (sources: string, { host, isOwn }: ResourceHost): boolean =>
      sources.includes(host) || (isOwn && sources.includes("'self'")) || /\s(?:\*|https:)(?!\S)/.test(sources);
    const directives = this.policy.split(';').filter((directive) => /^\s*[\w-]+-src/.test(directive));
    for (const { from, to, start } of this.moves.values()) {
      const message = `the page's Content-Security-Policy may block ${quote(to.host)}. Add that host to it`;
      if (directives.some((sources) => allows(sources, from) && !allows(sources, to)))
        warnings.addAt(start, 'policy-blocks', () => message);
    }
  }
}

function readRules(option: string, items: readonly string[]): RemapRule[] {
  if (items.length > MOST_RULES)
    throw new AbsolutizeError('invalid-option', `The option ${option} takes at most ${MOST_RULES} rules.`);
  const rules = readRemapRules(option, items);
  const stray = rules.find(({ target }) => !isTypedUrl(target));
  if (stray === undefined) return rules;
  throw new AbsolutizeError('invalid-option', `The option ${option} must lead to a URL, not ${quote(stray.target)}.`);
}

/** The text before a URL that names a part of an SVG file. */
const BEFORE_SVG_PART = /(?:filter|clip-path|fill|stroke|marker[\w-]{0,6})\s{0,9}[:=][\s"']{0,9}url\(["']?$/i;

function needForOwnOrigin({ start, holder: { tag, markup } }: Reference, { source }: OpenDocument): string | undefined {
  const refused = 'browsers load it from no other';
  if (BEFORE_SVG_PART.test(source.view.slice(Math.max(start - 48, 0), start))) return refused;
  if (tag === null || markup === null) return undefined;
  if (tag.name === 'use' || tag.name === 'track' || /xsl/.test(keywordOf(markup, tag, 'type'))) return refused;
  if (/^i?frame$/.test(tag.name) || keywordOf(markup, tag, 'rel') === 'prefetch') return 'it is a page of the site';
  const asksWithCors =
    attributeNamed(tag, 'crossorigin') !== undefined ||
    keywordOf(markup, tag, 'type') === 'module' ||
    keywordOf(markup, tag, 'rel') === 'modulepreload';
  if (asksWithCors || keywordOf(markup, tag, 'integrity') === '') return undefined;
  return 'a browser cannot check its integrity on another. To move it, give its element the attribute crossorigin';
}

function originOf(url: string): string | undefined {
  return URL.parse(url)?.origin;
}
