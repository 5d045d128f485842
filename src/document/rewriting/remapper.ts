/** The options `remap` and `remapResources`. */

import { AbsolutizeError, quote } from '../../errors.js';
import { applyRule, type RemapRule, readRemapRules, ruleFor } from '../../url/remap.js';
import { isTypedUrl } from '../../url/typed-url.js';
import type { DocumentOptions } from '../options.js';
import type { Reference } from '../reference.js';
import { keywordOf } from '../syntax/markup/markup.js';
import { attributeNamed } from '../syntax/markup/visitor.js';
import type { Warnings } from '../warnings.js';

/** Each URL is tried against each rule. */
const MOST_RULES = 1000;

export class Remapper {
  private readonly forAll: RemapRule[];
  private readonly forResources: RemapRule[];
  /** The page's Content-Security-Policy, and the hosts that it has been asked about. */
  private policy = '';
  private readonly tried = new Set<string>();

  constructor({ remap, remapResources }: Pick<DocumentOptions, 'remap' | 'remapResources'>) {
    this.forAll = readRules('remap', remap);
    this.forResources = readRules('remapResources', remapResources);
  }

  addPolicy(policy: string): void {
    this.policy += `;${policy}`;
  }

  /** Where a page or a resource goes. */
  moved(url: string, isResource: boolean): string {
    const rule = (isResource ? ruleFor(this.forResources, url) : undefined) ?? ruleFor(this.forAll, url);
    return rule === undefined ? url : applyRule(rule, url);
  }

  /** Where a link goes. One that a browser loads only from the page's own origin stays with the page. */
  urlFor(reference: Reference, url: string, warnings?: Warnings): string {
    const { kind, start, holder } = reference;
    // The keys of an import map must move with the modules that they name.
    const moved = this.moved(url, kind === 'resource' || (holder.element === 'script' && holder.attribute === null));
    if (moved === url || kind !== 'resource') return moved;
    const page = holder.scope.base ?? '';
    const pageOrigin = originOf(this.moved(page, false));
    if (originOf(moved) === pageOrigin) return moved;
    const need = originOf(url) === originOf(page) ? needForOwnOrigin(reference) : undefined;
    if (need === undefined) {
      if (warnings !== undefined) this.warnIfBlocked(moved, start, warnings);
      return moved;
    }
    warnings?.addAt(start, 'not-remapped', () => `${quote(url)} stays on the page's origin, as ${need}`);
    const withPage = this.moved(url, false);
    return originOf(withPage) === pageOrigin ? withPage : url;
  }

  /** Which directive governs a URL depends on its use, so this asks only whether some list of sources lacks its host. */
  private warnIfBlocked(url: string, start: number, warnings: Warnings): void {
    const { host = '' } = URL.parse(url) ?? {};
    if (this.tried.has(host)) return;
    this.tried.add(host);
    const lacksHost = (directive: string): boolean =>
      /^\s*[\w-]+-src[\w-]*\s.*'self'/is.test(directive.slice(0, 4096)) &&
      !directive.includes(host) &&
      !/\s(?:\*|https:)(?!\S)/.test(directive);
    if (this.policy.split(';').some(lacksHost))
      warnings.addAt(
        start,
        'policy-blocks',
        () =>
          `the page's Content-Security-Policy does not allow ${quote(host)} everywhere that it allows 'self'. Add it there`,
      );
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

function needForOwnOrigin({ holder: { tag, markup } }: Reference): string | undefined {
  if (tag === null || markup === null) return undefined;
  if (tag.name === 'use') return 'browsers load the file of a use element from no other';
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
