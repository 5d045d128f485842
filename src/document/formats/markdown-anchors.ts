/** What a fragment can name in Markdown: the anchors that GitHub gives its headings, and those of its raw HTML. */

import { decodeHTML } from 'entities/decode';
import GithubSlugger from 'github-slugger';
import type { OpenDocument } from '../open-document.js';
import { type Block, scanBlocks } from '../syntax/markdown/blocks.js';

const LONGEST_HEADING = 1000;
const HTML_ANCHOR = /\s(?:id|name)\s*=\s*(?:"([^"]{1,500})"|'([^']{1,500})'|([^\s"'>]{1,500}))/dgi;
const HTML_HEADING = /<h[1-6]\b[^<>]{0,500}>(.{0,1000}?)<\/h[1-6]>/dgis;
/** Many site generators let a heading name its own anchor. */
const OWN_ANCHOR = /\{:? ?#([^\s}]+)[^}]*\}/;

export function anchorsOfMarkdown({ layer, budget }: OpenDocument): string[] {
  const slugger = new GithubSlugger();
  const anchors = new Set(['readme']);
  const add = (name: string): void => {
    budget.spend('anchors', 1);
    anchors.add(name);
  };
  const heading = (start: number, end: number): void => {
    const text = layer.decode(start, Math.min(end, start + LONGEST_HEADING)).trim();
    const [, own] = OWN_ANCHOR.exec(text) ?? [];
    if (own !== undefined) add(own);
    add(slugger.slug(renderedText(text.replace(/(?:^|\s)#+$/, '').trim())));
  };
  const block = ({ kind, start, text }: Block): void => {
    if (!text.includes('<')) return;
    const spansOf = (pattern: RegExp): number[][] =>
      [...text.matchAll(pattern)].map(({ indices = [] }) =>
        (indices.slice(1).find(Boolean) ?? []).map((at) => start + at),
      );
    for (const [from, to] of spansOf(HTML_ANCHOR)) add(decodeHTML(layer.decode(from, to)));
    for (const [from, to] of kind === 'html' ? spansOf(HTML_HEADING) : []) heading(from, to);
  };
  scanBlocks(layer.view.text, { block, heading }, budget.limits);
  return [...anchors];
}

/** The slug drops most punctuation anyway, so only what would leave letters or underscores behind is removed. */
function renderedText(markdown: string): string {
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
