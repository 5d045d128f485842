/** The `loc` entries of a sitemap or a sitemap index, as links. https://www.sitemaps.org/protocol.html */
import type { Limits } from '../../limits.js';
import { urlValue } from '../base/url-value.js';
import type { ReadingOptions } from '../options.js';
import { type DocumentInput, readDocument } from '../read.js';
import type { Link } from '../results.js';
import type { TreeNode } from '../syntax/markup/tree.js';
import { decodeSpan, TEXT } from '../text/layer.js';
import { positionFinder } from '../text/positions.js';

export interface Sitemap {
  isIndex: boolean;
  links: Link[];
}

/** Whether the first element is that of a sitemap. */
export function isSitemap(content: Buffer): boolean {
  const head = content
    .toString('latin1', 0, 8192)
    .replaceAll('\0', '')
    .replace(/<!--.*?-->/gs, '');
  return /^(?:\w+:)?(?:urlset|sitemapindex)$/.test(/<([a-z][^\s/>]*)/i.exec(head)?.[1] ?? '');
}

export function listSitemap(input: DocumentInput, options: ReadingOptions, limits: Limits): Sitemap {
  return readDocument({ ...input, format: 'xml' }, options, limits, ({ markup, source, scope, budget }) => {
    const entries: { node: TreeNode; value: string; start: number; end: number }[] = [];
    let root: string | undefined;
    markup?.walk(
      markup.layer,
      {
        startTag({ name, node }) {
          if (node !== null) root ??= name;
        },
        text(start, end, raw, node) {
          // The loc of an image or a video lies deeper, and is no page.
          if (node.tagName !== 'loc' || node.parent?.parent?.tagName !== root) return;
          const written = source.view.slice(start, end);
          if (written.trim() === '') return;
          if (entries.at(-1)?.node !== node) {
            budget.spend('links', 1);
            entries.push({ node, value: '', start: end - written.trimStart().length, end });
          }
          const entry = entries[entries.length - 1];
          entry.value += raw ? source.decode(start, end) : decodeSpan(markup.layer, start, end, TEXT);
          entry.end = start + written.trimEnd().length;
        },
      },
      markup.settings,
    );
    const positionOf = positionFinder(source);
    const links = entries.map(({ value, start, end }): Link => {
      const url = scope.resolve(urlValue(value, limits), 'UTF-8');
      budget.spend('outputBytes', url?.length ?? 0);
      const span = { ...positionOf(start), start: source.inputStart(start), end: source.inputEnd(end) };
      return {
        url,
        raw: source.decode(start, end),
        element: 'loc',
        attribute: null,
        kind: 'navigation',
        rel: [],
        text: null,
        ...span,
      };
    });
    return { isIndex: root === 'sitemapindex', links };
  });
}
