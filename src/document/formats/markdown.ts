/** Markdown, as CommonMark and GFM have it: links, images, definitions and raw HTML, but no code or front matter. */

import { type Limits, limitExceeded } from '../../limits.js';
import { Collector, wholeDocumentHolder } from '../find/collector.js';
import { asSurrounding, findInNestedHtml } from '../find/in-markup.js';
import type { OpenDocument } from '../open-document.js';
import type { Holder } from '../reference.js';
import type { Finder } from '../syntax/found.js';
import { findWholeUrl } from '../syntax/lists.js';
import { type Block, scanBlocks } from '../syntax/markdown/blocks.js';
import { scanInlines } from '../syntax/markdown/inlines.js';
import { definitionsIn, normalisedLabel, unescapeMarkdown } from '../syntax/markdown/link-syntax.js';
import type { Context } from '../text/escape.js';
import { BLANK, type Layer, rawLayer } from '../text/layer.js';
import { View } from '../text/view.js';
import type { Format } from './format.js';
import { anchorsOfMarkdown } from './markdown-anchors.js';
import type { Opening } from './opening.js';
import { UNREAD } from './unread.js';

const LONGEST_TEXT = 500;

/** Something to report, with its span in the source. */
type Finding = { start: number; end: number } & (
  | { kind: 'link' | 'image' | 'autolink'; text: string }
  | { kind: 'definition'; label: string }
  | { kind: 'html'; view: string }
);

export const markdown: Format = {
  type: 'text/markdown',
  otherTypes: ['text/x-markdown'],
  extensions: ['.md', '.markdown', '.mdown', '.mkd'],
  role: 'other',
  isOnCodeHost: true,
  // A script or JSON may hold Markdown in a string.
  looksLike: (opening) => isMarkdown(opening) && !UNREAD.some((kind) => kind.looksLike?.(opening)),
  anchors: (document) => anchorsOfMarkdown(document, 'markdown'),
  findReferences(document, visitor): undefined {
    const { layer, scope } = document;
    const collector = new Collector(document, visitor);
    const surrounding = asSurrounding(document);
    // A definition is a link or an image by its use, which may come after it.
    const { findings, imageLabels } = scan(document);
    for (const finding of findings) {
      const span = rawLayer(layer, finding.start, finding.end);
      if (finding.kind === 'html') {
        const context: Context = { syntax: 'markdown-html', outer: null };
        findInNestedHtml(collector, surrounding, { ...span, view: new View(finding.view), context }, scope);
        continue;
      }
      const isImage = finding.kind === 'definition' ? imageLabels.has(finding.label) : finding.kind === 'image';
      const holder: Holder = {
        ...wholeDocumentHolder(document, isImage ? 'resource' : 'navigation'),
        element: isImage ? 'img' : 'a',
        attribute: isImage ? 'src' : 'href',
        text: isImage || finding.kind === 'definition' ? undefined : finding.text,
      };
      const needsSpaces = span.view.text.includes(' ') && liesInDestination(layer.view.text, finding.start);
      const finder = finding.kind === 'autolink' ? findInAutolink : needsSpaces ? findKeepingSpaces : findInDestination;
      collector.findIn(span, finder, holder);
    }
  },
};

const findInDestination: Finder = ({ text, decode }, found) =>
  found(0, text.length, unescapeMarkdown(decode(0, text.length)), 'markdown-destination');

/** Spaces at its ends stay outside the URL, and those inside it stay spaces. */
const findKeepingSpaces: Finder = (layer, found) =>
  findWholeUrl(layer, (start, end, url) => found(start, end, unescapeMarkdown(url), 'markdown-with-spaces'));

/** Whether an unfinished link or definition comes before the link at `start`, with no white space to end it. */
function liesInDestination(text: string, start: number): boolean {
  const words = text
    .slice(Math.max(start - LONGEST_TEXT, 0), start)
    .replace(/\]\(\s*<$/, '')
    .split(/\s[\s>]*/);
  const [before = '', last] = words.length === 1 ? ['', words[0]] : words.slice(-2);
  if (/\][(:]$/.test(before)) return last !== '<';
  const open: string[] = [];
  for (const [token] of last.matchAll(/\\.|\]?\(|\)/g)) {
    if (token === ')') open.pop();
    else if (token[0] !== '\\') open.push(token);
  }
  return open.includes('](') || last.includes(']:');
}

const findInAutolink: Finder = ({ text, decode }, found) =>
  found(0, text.length, decode(0, text.length), 'markdown-autolink');

function labelIn(layer: Layer, block: Block, start: number, end: number): string {
  const seen = block.text.slice(start, end);
  return normalisedLabel(/[^\0-\x7f]/.test(seen) ? layer.decode(block.start + start, block.start + end) : seen);
}

/** The labels of all the link definitions and footnotes. */
function definedLabels(text: string, layer: Layer, limits: Limits): Record<'labels' | 'footnotes', Set<string>> {
  const labels = new Set<string>();
  const footnotes = new Set<string>();
  const note = (set: Set<string>, label: string): void => {
    if (set.add(label).size > limits.items) throw limitExceeded('items', limits);
  };
  const footnote = (start: number, end: number): void => note(footnotes, normalisedLabel(layer.decode(start, end)));
  const block = (found: Block): void => {
    if (found.kind !== 'paragraph') return;
    for (const { label } of definitionsIn(found.text)) note(labels, labelIn(layer, found, ...label));
  };
  scanBlocks(text, 'markdown', { footnote, block }, limits);
  return { labels, footnotes };
}

function scan({ layer, budget }: OpenDocument): { findings: Finding[]; imageLabels: ReadonlySet<string> } {
  // A template tag must count as part of a word. BLANK is a control character in Markdown, so "_" replaces it.
  const text = layer.hasBlanks ? layer.view.text.replaceAll(BLANK, '_') : layer.view.text;
  // Whether brackets make a link depends on definitions anywhere in the document, so those are read first.
  const { labels, footnotes } = definedLabels(text, layer, budget.limits);
  const findings: Finding[] = [];
  const imageLabels = new Set<string>();
  const block = (found: Block): void => {
    const add = (finding: Finding): void => {
      budget.spend('items', 1);
      findings.push({ ...finding, start: found.start + finding.start, end: found.start + finding.end });
    };
    const textOf = (start: number, end: number): string =>
      layer
        .decode(found.start + start, found.start + Math.min(end, start + LONGEST_TEXT))
        .replace(/\s+/g, ' ')
        .trim();
    const html = (start: number, end: number): void => {
      const view = found.text.slice(start, end);
      if (/=|<style/i.test(view)) add({ kind: 'html', start, end, view });
    };
    if (found.kind === 'html') {
      html(0, found.text.length);
      return;
    }
    let from = 0;
    for (const { label, destination, after } of found.kind === 'paragraph' ? definitionsIn(found.text) : []) {
      const { start, end } = destination;
      add({ kind: 'definition', start, end, label: labelIn(layer, found, ...label) });
      from = after;
    }
    scanInlines(found.text, from, 'markdown', {
      html,
      jsx() {},
      autolink: (start, end) => add({ kind: 'autolink', start, end, text: textOf(start, end) }),
      destination: ({ start, end }, kind, span) => add({ kind, start, end, text: textOf(...span) }),
      isFootnote: (start, end) => footnotes.has(labelIn(layer, found, start, end)),
      refersTo(start, end, use) {
        const label = labels.size === 0 ? '' : labelIn(layer, found, start, end);
        if (use === 'image' && labels.has(label)) imageLabels.add(label);
        return labels.has(label);
      },
    });
  };
  scanBlocks(text, 'markdown', { block }, budget.limits);
  return { findings, imageLabels };
}

const NOT_PROSE = /^---\r?\n.*?\n---|<!--.*?(?:-->|$)|<(script|style|pre|code|textarea)\b.*?(?:<\/\1|$)/gis;
const MARKDOWN_SIGN = /(?:^|[\s(![*_>])\[[^\]\n]{0,200}\]\(<?[^\s)]|^ {0,3}(?:\[[^\]\n]+\]: +\S|(?:```|~~~)[^<\n]*$)/m;
/** Text in HTML may start with "# " too, but then it runs on into the next line or into a tag. */
const HEADING = /^\s*#{1,6} [^<\n]+(?:\n[^<]*)?$/;
const HTML_BLOCK =
  /^\s*<\/?(?:p|div|table|t[rdh]|[uod]l|li|h\d|blockquote|section|article|main|form|nav|header|footer|aside|figure|center|span|font|body|html)\b/i;

/** Markdown's own syntax counts only outside blocks of HTML, as it does in Markdown. */
function isMarkdown({ text }: Opening): boolean {
  if (!/\]\(|\]: |```|~~~|# /.test(text)) return false;
  const blocks = text.replace(NOT_PROSE, '').split(/\n[\t\r ]*\n/);
  return blocks.some((block) => !HTML_BLOCK.test(block) && (MARKDOWN_SIGN.test(block) || HEADING.test(block)));
}
