/** What a browser takes from a document in order to show it: a listing for the archiver. */

import { legacyHookDecode } from '@exodus/bytes/encoding.js';
import { html } from 'parse5';
import { asBuffer } from '../bytes.js';
import { type Limits, limitExceeded } from '../limits.js';
import { Outline } from './find/outline.js';
import { isLive } from './formats/hls.js';
import { FORMATS } from './formats/table.js';
import type { OpenDocument } from './open-document.js';
import type { ReadingOptions } from './options.js';
import type { DocumentInput } from './read.js';
import type { Pass, Reference } from './reference.js';
import type { Link } from './results.js';
import { refreshesAtOnce } from './survey.js';
import { followsImport } from './syntax/css.js';
import { usedVariables, type Variables } from './syntax/css-variables.js';
import { type ScriptUrl, urlsInScript } from './syntax/javascript.js';
import { keywordOf, type Markup } from './syntax/markup/markup.js';
import { isTemplateContent, type TreeNode } from './syntax/markup/tree.js';
import { attributeNamed, type MarkupVisitor, type StartTag } from './syntax/markup/visitor.js';
import { decodeSpan, TEXT } from './text/layer.js';
import { readDocument } from './whole-engine.js';

export interface LoadedLink extends Pick<Link, 'kind' | 'element' | 'attribute' | 'rel'> {
  url: string;
  /** The text of a hyperlink. */
  text?: Link['text'];
  /** It is the URL of an @import. */
  isImport?: boolean;
  /** Every browser of today loads it: it is a style sheet or a script, outside any noscript, template or condition. */
  isCertain?: boolean;
}

export interface Loads {
  base: string | null;
  encoding: string;
  /** Without duplicates, but for hyperlinks. URLs in scripts and relative URLs in custom properties are listed separately below. */
  links: LoadedLink[];
  title?: string;
  /** The URL that the page refreshes to at once. */
  refresh?: string;
  hasScripts: boolean;
  /** For an HLS playlist. A live one has no end, and gets more segments as time goes on. */
  playlist?: 'whole' | 'live';
  /** It has a module in a file of its own, or one that imports another. */
  loadsModules: boolean;
  /** The text of each import map. */
  importMaps: string[];
  scriptUrls: ScriptUrl[];
  /** Custom properties: the relative URLs in them as written, the names that the document uses, and their aliases. */
  variables: { urls: [property: string, written: string][]; used: string[]; aliases: Variables['aliases'] };
}

export interface LoadsOptions extends Pick<ReadingOptions, 'url' | 'attributes' | 'lazy'> {
  /** The encoding of the referring document. A style sheet inherits it unless it declares its own. */
  fallbackEncoding?: string;
}

/** Browsers have one dialect, and know no base header, site root or template. */
export const AS_A_BROWSER = {
  dialect: 'whatwg',
  baseHeaders: 'ignore',
  siteRoot: undefined,
  placeholders: 'resolve',
} as const satisfies Partial<ReadingOptions>;

export function listLoads(input: DocumentInput<Uint8Array>, options: LoadsOptions, limits: Limits): Loads {
  const reading = { ...options, ...AS_A_BROWSER };
  const document = withFallback(input, options.fallbackEncoding);
  const loads = readDocument(document, reading, limits, (open) => new LoadLister(open));
  return input.format === 'hls' ? { ...loads, playlist: isLive(asBuffer(input.content)) ? 'live' : 'whole' } : loads;
}

/** https://drafts.csswg.org/css-syntax/#determine-the-fallback-encoding */
export function withFallback(
  input: DocumentInput<Uint8Array>,
  encoding: string | undefined,
): DocumentInput<Uint8Array> {
  const { markup, declaredEncoding } = FORMATS[input.format];
  const inherits = !input.charset && markup === undefined && declaredEncoding?.(asBuffer(input.content)) === null;
  return inherits ? { ...input, charset: encoding } : input;
}

/** For a script of its own. `urls` is undefined if it cannot be lexed. */
export function listScriptLoads(
  { content }: Pick<DocumentInput<Uint8Array>, 'content'>,
  _options: object,
  limits: Limits,
): { urls: ScriptUrl[] | undefined } {
  const urls = urlsInScript(legacyHookDecode(content, 'utf-8'));
  if ((urls?.length ?? 0) > limits.links) throw limitExceeded('links', limits);
  return { urls };
}

const RUNNABLE = /^(?:|module|(?:text|application)\/(?:x-)?(?:java|ecma)script)$/;
const LONGEST_TITLE = 1000;

class LoadLister implements Pass<Loads> {
  private readonly loads: Loads;
  private readonly listed = new Set<string>();
  private readonly outline = new Outline();
  private script: { node: TreeNode | null; type: string } | undefined;
  /** Whether a browser would run the last script element. */
  private runsScript = false;
  private titleNode: TreeNode | undefined;

  constructor(private readonly document: OpenDocument) {
    const { base, source, layer } = document;
    this.loads = {
      base: base.url,
      encoding: source.encoding,
      links: [],
      hasScripts: false,
      loadsModules: false,
      importMaps: [],
      scriptUrls: [],
      variables: { urls: [], used: usedVariables(layer.view.text), aliases: [] },
    };
  }

  observe(markup: Markup): MarkupVisitor {
    const outline = this.outline.observe(markup);
    return {
      startTag: (tag) => this.noteScript(markup, tag),
      text: (start, end, raw, parent) => {
        outline.text?.(start, end, raw, parent);
        const text = (): string => (raw ? markup.layer.decode(start, end) : decodeSpan(markup.layer, start, end, TEXT));
        if (parent === this.script?.node) this.readScript(this.script.type, text());
        else if (parent.tagName === 'title' && parent.namespace === html.NS.HTML && markup.nesting === 0)
          this.readTitle(parent, text());
      },
    };
  }

  variables({ aliases }: Variables): void {
    for (const alias of aliases) this.loads.variables.aliases.push(alias);
  }

  reference(reference: Reference): void {
    const { value, start, kind, property, holder } = reference;
    const { element, attribute, tag, markup, scope, encoding } = holder;
    const { budget, source } = this.document;
    // URLs in an inline script come from `readScript` instead, because an import map can change how they resolve.
    if (element === 'script' && attribute === null) return;
    budget.spend('links', 1);
    if (property !== undefined && !scope.dialect.isAbsolute(value, null)) {
      this.loads.variables.urls.push([property, value]);
      return;
    }
    const url = scope.resolve(value, encoding);
    if (url === null) return;
    budget.spend('outputBytes', url.length);
    const relations = tag && markup ? keywordOf(markup, tag, 'rel') : '';
    const isImport = attribute === null && followsImport(source.view, start);
    const key = `${element} ${attribute} ${relations} ${isImport} ${url}`;
    const isHyperlink = kind === 'navigation' && element === 'a';
    if (isHyperlink || !this.listed.has(key)) {
      this.listed.add(key);
      const rel = relations.match(/\S+/g) ?? [];
      const isCode = relations === 'stylesheet' || (element === 'script' && this.runsScript);
      const isCertain = isCode && markup?.nesting === 0 && !isTemplateContent(tag?.node?.section ?? null);
      const link = { url, kind, element, attribute, rel, text: null, isImport, isCertain };
      this.loads.links.push(link);
      if (isHyperlink && tag !== null) this.outline.collectText(tag, link);
    }
    if (tag?.name === 'meta' && markup?.nesting === 0 && refreshesAtOnce(markup, tag)) this.loads.refresh ??= url;
  }

  finish(): Loads {
    this.outline.finish();
    const title = this.loads.title?.replace(/\s+/g, ' ').trim().slice(0, LONGEST_TITLE).toWellFormed();
    return { ...this.loads, title: title || undefined };
  }

  private noteScript(markup: Markup, tag: StartTag): void {
    if (tag.name !== 'script') return;
    const type = keywordOf(markup, tag, 'type');
    this.runsScript = RUNNABLE.test(type) && !/\snomodule\b/i.test(markup.layer.view.slice(tag.start, tag.end));
    this.loads.hasScripts ||= this.runsScript;
    this.loads.loadsModules ||= type === 'module' && attributeNamed(tag, 'src') !== undefined;
    this.script = attributeNamed(tag, 'src') === undefined ? { node: tag.node, type } : undefined;
  }

  private readScript(type: string, text: string): void {
    if (type === 'importmap') this.loads.importMaps.push(text);
    for (const url of (RUNNABLE.test(type) && urlsInScript(text)) || []) {
      this.document.budget.spend('links', 1);
      this.loads.scriptUrls.push(url);
      this.loads.loadsModules ||= url.how === 'import';
    }
  }

  private readTitle(node: TreeNode, text: string): void {
    this.titleNode ??= node;
    if (node === this.titleNode) this.loads.title = (this.loads.title ?? '') + text;
  }
}
