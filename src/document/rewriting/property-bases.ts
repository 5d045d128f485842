/**
 * A relative URL in a custom property resolves against the sheet that uses the property:
 * https://drafts.csswg.org/css-variables/#syntax. This checks that all sheets that could use it give the same URL.
 * What remains: outside a folder, a sheet that a script adds or that a linked sheet imports is not seen.
 */

import type { OpenDocument } from '../open-document.js';
import type { Holder, Pass, Reference } from '../reference.js';
import { followsImport } from '../syntax/css.js';
import type { Variables } from '../syntax/css-variables.js';
import { keywordOf } from '../syntax/markup/markup.js';

/** With sheets in more folders than this, no base counts as known. */
const MOST_FOLDERS = 32;

/** The CSS under one base. A srcdoc or a feed's item may have a base of its own. */
interface Styles {
  used: Set<string>;
  registered: Set<string>;
  /** For `--b: var(--a)`, `--b` has the source `--a`. */
  sources: Map<string, string[]>;
}

export type BaseTest = (reference: Reference, url: string) => boolean;

/** `usedElsewhere` has the properties that files in other folders use. */
export function knownBaseTest(document: OpenDocument, usedElsewhere: readonly string[] = []): BaseTest {
  const { styles, folders, isPage } = document.readAgain((again) => new StyleReader(again));
  const resolvers = [...folders].map((folder) => document.scope.dialect.against(folder));
  // If a page links to no sheet, no other file can use its properties.
  const shared = isPage && folders.size === 0 ? [] : usedElsewhere;
  for (const { used, sources } of styles.values()) {
    addSources(used, sources);
    for (const name of addSources(new Set(shared), sources)) used.delete(name);
  }
  return ({ value, property = '', holder }, url) => {
    const { used, registered } = styles.get(holder.scope.base) ?? {};
    if (registered?.has(property)) return true;
    // A path from the root is the same for every sheet of the site.
    if (folders.size > MOST_FOLDERS || !(value[0] === '/' || used?.has(property))) return false;
    return resolvers.every((resolve) => resolve(value, holder.encoding)?.startsWith(url));
  };
}

function addSources(names: Set<string>, sources: Styles['sources']): Set<string> {
  for (const name of names) for (const source of sources.get(name) ?? []) names.add(source);
  return names;
}

class StyleReader implements Pass<StyleReader> {
  readonly styles = new Map<string | null, Styles>();
  /** The folders of the sheets that the document links to or imports. */
  readonly folders = new Set<string>();
  isPage = false;

  constructor(private readonly document: OpenDocument) {}

  variables({ used, registered, aliases }: Variables, { scope: { base }, markup }: Holder): void {
    this.isPage = markup !== null;
    const styles = this.styles.get(base) ?? { used: new Set(), registered: new Set(), sources: new Map() };
    this.styles.set(base, styles);
    for (const name of used) styles.used.add(name);
    for (const name of registered) styles.registered.add(name);
    for (const [source, name] of aliases) {
      if (styles.sources.get(name)?.push(source) === undefined) styles.sources.set(name, [source]);
    }
  }

  reference({ value, start, holder: { element, tag, markup, scope, encoding } }: Reference): void {
    const relations = element === 'link' && tag && markup ? keywordOf(markup, tag, 'rel') : '';
    const isSheet =
      relations.includes('stylesheet') ||
      (relations === 'preload' && /\.css\b/.test(value)) ||
      element === 'xml-stylesheet' ||
      (tag === null && followsImport(this.document.source.view, start));
    const url = isSheet && this.folders.size <= MOST_FOLDERS ? scope.resolve(value, encoding) : null;
    const folder = url && scope.dialect.against(url)('./');
    if (folder) this.folders.add(folder);
  }

  finish(): this {
    return this;
  }
}
