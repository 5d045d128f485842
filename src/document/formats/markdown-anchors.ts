/** What a fragment can name in Markdown: the anchors that GitHub gives its headings, and those of its raw HTML. */

import { decodeHTML } from 'entities/decode';
import GithubSlugger from 'github-slugger';
import { Budget, type Limits } from '../../limits.js';
import type { OpenDocument } from '../open-document.js';
import { type Block, type MarkdownSyntax, scanBlocks } from '../syntax/markdown/blocks.js';
import { scanInlines } from '../syntax/markdown/inlines.js';
import { walkHtml } from '../syntax/markup/html-tokens.js';
import type { Attribute } from '../syntax/markup/visitor.js';
import { type Layer, rawLayer } from '../text/layer.js';
import { View } from '../text/view.js';

const LONGEST_HEADING = 1000;
const LONGEST_ID = 500;
const MAY_HOLD_ID = /(?:id|name)\s*=/i;
/** A comment is matched so that the headings in it are passed over. */
const HTML_HEADING = /<!--.*?(?:-->|$)|<h[1-6]\b[^<>]{0,500}>(.{0,1000}?)<\/h[1-6]>/dgis;
/** Many site generators let a heading name its own anchor. In MDX it may do so in a comment. */
const OWN_ANCHOR = /\{(?::|\/\*)? ?#([^\s}*]+)[^}]*\}/;

interface OutlineVisitor {
  heading(text: string): void;
  htmlHeading?(text: string): void;
  id(name: string): void;
}

export function anchorsOfMarkdown({ layer, budget }: OpenDocument, syntax: MarkdownSyntax): string[] {
  const slugger = new GithubSlugger();
  const anchors = new Set(['readme']);
  const heading = (text: string): void => {
    const [, own] = OWN_ANCHOR.exec(text) ?? [];
    if (own !== undefined) anchors.add(own);
    anchors.add(slugger.slug(renderedText(text)));
  };
  scanOutline(layer, syntax, budget, { heading, htmlHeading: heading, id: (name) => anchors.add(name) });
  return [...anchors];
}

/**
 * What a site generator makes its anchors from. `headings` has the source of each Markdown heading, without its #
 * marks but with any attribute list. `ids` has the `id` and `name` attributes of raw HTML and JSX.
 */
export function outlineOfMarkdown(
  text: string,
  syntax: MarkdownSyntax,
  limits: Limits,
): { headings: string[]; ids: string[] } {
  const headings: string[] = [];
  const ids: string[] = [];
  const source = text.replace(/^\ufeff/, '');
  const decode = (start: number, end: number): string => source.slice(start, end);
  scanOutline({ view: new View(source), decode, locate: (index) => index, context: null }, syntax, new Budget(limits), {
    heading: (found) => headings.push(found),
    id: (name) => ids.push(name),
  });
  return { headings, ids };
}

function scanOutline(layer: Layer, syntax: MarkdownSyntax, budget: Budget, visitor: OutlineVisitor): void {
  const headingIn = (start: number, end: number): string => {
    budget.spend('anchors', 1);
    const text = layer.decode(start, Math.min(end, start + LONGEST_HEADING)).trim();
    return text.replace(/(?:^|\s)#+$/, '').trim();
  };
  const noteIds = (offset: number, attributes: Attribute[]): void => {
    for (const { name, valueStart, valueEnd } of attributes) {
      if ((name !== 'id' && name !== 'name') || valueEnd === valueStart || valueEnd - valueStart > LONGEST_ID) continue;
      budget.spend('anchors', 1);
      visitor.id(decodeHTML(layer.decode(offset + valueStart, offset + valueEnd)));
    }
  };
  const block = ({ kind, start, text }: Block): void => {
    if (!text.includes('<')) return;
    const html = (from: number, to: number): void => {
      const view = text.slice(from, to);
      if (!MAY_HOLD_ID.test(view)) return;
      walkHtml(
        { ...rawLayer(layer, start + from, start + to), view: new View(view) },
        { startTag: (tag) => noteIds(start + from, tag.attributes) },
        { budget, scripting: false, moreAttributes: new Map() },
      );
    };
    if (kind === 'html') html(0, text.length);
    else if (MAY_HOLD_ID.test(text))
      scanInlines(text, 0, syntax, { html, jsx: (tag) => noteIds(start, tag.attributes) });
    for (const { indices } of kind === 'html' ? text.matchAll(HTML_HEADING) : []) {
      if (indices?.[1]) visitor.htmlHeading?.(headingIn(start + indices[1][0], start + indices[1][1]));
    }
  };
  const heading = (start: number, end: number): void => visitor.heading(headingIn(start, end));
  scanBlocks(layer.view.text, syntax, { block, heading }, budget.limits);
}

/** The slug drops most punctuation anyway, so only what would leave letters or underscores behind is removed. */
export function renderedText(markdown: string): string {
  const code: string[] = [];
  const setAside = (text: string): string => `\0${code.push(text) - 1}\0`;
  const prose = markdown
    .replace(/\\(\W|_)|(?<!`)(`+)(?!`) ?(.*?) ?(?<!`)\2(?!`)|<([a-z]+:[^\s<>]*)>/gs, (_, escaped, _ticks, span, url) =>
      setAside(escaped ?? span ?? url),
    )
    .replace(/!\[[^\]]*\](?:\((?:[^()]|\([^()]*\))*\)|\[[^\]]*\])|<\/?[a-z][^<>]*>|<!--.*?-->/gi, '')
    .replace(/\](?:\((?:[^()]|\([^()]*\))*\)|\[[^\]]*\])/g, '')
    .replace(/(?<![\p{L}\p{N}_])(_{1,3})(?=[^\s_])(.*?[^\s_])\1(?![\p{L}\p{N}_])/gu, '$2');
  return decodeHTML(prose).replace(/\0(\d+)\0/g, (_, index) => code[index] ?? '');
}
