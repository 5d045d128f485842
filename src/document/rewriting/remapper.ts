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

export class Remapper {
  private readonly forAll: RemapRule[];
  private readonly forResources: RemapRule[];
  /** The page's Content-Security-Policy, and the hosts that it has been asked about. */
  private policy = '';
  private readonly tried = new Set<string>();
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
    const host = need === undefined ? this.blockedHost({ url, isOwn: wasOwn }, { url: moved, isOwn }) : undefined;
    const blocked = (): string =>
      `the page's Content-Security-Policy may block ${quote(host ?? '')}. Add that host to it`;
    if (host !== undefined) document.warnings.addAt(start, 'policy-blocks', blocked);
    if (need === undefined) return moved;
    if (start !== this.lastWarned)
      document.warnings.addAt(start, 'not-remapped', () => `${quote(url)} stays on the page's origin, as ${need}`);
    this.lastWarned = start;
    const withPage = this.moved(url, false);
    return originOf(withPage) === pageOrigin ? withPage : url;
  }

  /**
   * The new host, if the policy may block it. Which directive governs a URL depends on its use, so this looks for any
   * source list that allows the old host and not the new one.
   */
  private blockedHost(...places: { url: string; isOwn: boolean }[]): string | undefined {
    const [from, to] = places.map(({ url, isOwn }) => ({ host: URL.parse(url)?.host ?? '', isOwn }));
    if (this.tried.has(to.host)) return undefined;
    this.tried.add(to.host);
    const allows = (sources: string, { host, isOwn }: typeof from): boolean =>
      sources.includes(host) || (isOwn && sources.includes("'self'")) || /\s(?:\*|https:)(?!\S)/.test(sources);
    const directives = this.policy.split(';').filter((directive) => /^\s*[\w-]+-src/.test(directive));
    return directives.some((sources) => allows(sources, from) && !allows(sources, to)) ? to.host : undefined;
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
