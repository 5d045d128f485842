/** One HTML file that holds a page and all that it shows. Each requisite goes in through the option `map`, as a data: URL. */

import { legacyHookDecode } from '@exodus/bytes/encoding.js';
import { asBuffer } from '../../bytes.js';
import { Budget, type Limits } from '../../limits.js';
import { readOptions } from '../../option-table.js';
import { splitFragment } from '../../url/fragment.js';
import { percentEncodeByte } from '../../url/percent-encoding.js';
import { FORMATS, type FormatName } from '../formats/table.js';
import { AS_A_BROWSER, withFallback } from '../loads.js';
import { DOCUMENT_OPTIONS, type DocumentOptions } from '../options.js';
import type { DocumentInput } from '../read.js';
import type { MappedLink } from '../results.js';
import type { RewriteOptions } from '../rewriting/rewrite.js';
import { absolutizeDocument } from '../whole-engine.js';
import { type Surroundings, staticPage, withElementsDefined } from './static-page.js';

/** A requisite, decoded. */
export interface SavedFile {
  /** At the end of its redirects. */
  url: string;
  essence: string;
  charset?: string;
  /** What it was read as, if it is a document. */
  format?: FormatName;
  content: Uint8Array;
}

export interface InliningOptions extends Pick<DocumentOptions, 'lazy' | 'attributes'> {
  url: string;
  /** By the URL that was asked for. */
  files: Map<string, SavedFile>;
  /** Where each relative URL in a custom property led, by how it is written. */
  variableUrls: Map<string, string>;
  wasRendered: boolean;
  source: Surroundings['source'];
}

/** Browsers flatten a tree that is deeper than 512, and parse5 writes one out by recursion. */
const DEEPEST = 1500;
const MOST_NESTED = 8;

export function inlinePage(
  input: DocumentInput<Uint8Array>,
  options: InliningOptions,
  limits: Limits,
): { output: Uint8Array } {
  const page = { ...input, url: options.url, essence: FORMATS[input.format].type };
  return { output: Buffer.from(new Inliner(options, limits).wholePage(page)) };
}

class Inliner {
  private readonly budget: Budget;
  private readonly limits: Limits;
  private readonly rewriting: RewriteOptions;
  /** The stack of documents being inlined, outermost first. A reference to one of them would be a cycle. */
  private readonly open: SavedFile[] = [];
  private encoding: string | undefined;

  constructor(
    private readonly options: InliningOptions,
    limits: Limits,
  ) {
    const { lazy, attributes } = options;
    this.budget = new Budget(limits);
    this.limits = { ...limits, depth: Math.min(limits.depth, DEEPEST) };
    const given = { ...AS_A_BROWSER, lazy, attributes, fragments: 'keep' };
    this.rewriting = readOptions(DOCUMENT_OPTIONS, given);
  }

  wholePage(file: SavedFile): string {
    const content = this.within(file, () => this.staticPageOf(file));
    const map = (link: MappedLink): string | undefined => this.dataUrlFor(link);
    const options = { ...this.rewriting, url: file.url, lazy: false, map };
    const limits = { ...this.limits, documentBytes: this.limits.outputBytes };
    return this.within(file, () => absolutizeDocument({ content, format: 'html' }, options, limits).output as string);
  }

  private staticPageOf(file: SavedFile): string {
    const { files, wasRendered, source } = this.options;
    const text = this.textOf(file);
    const isXml = FORMATS[file.format ?? 'html'].markup?.syntax === 'xml';
    return staticPage(isXml ? withEndTags(text) : text, {
      wasRendered,
      source: this.open.length === 1 ? source : undefined,
      has: (url) => url.startsWith('data:') || files.has(splitFragment(URL.parse(url)?.href ?? url)[0]),
      frameAt: (url) => {
        const frame = files.get(splitFragment(url)[0]);
        return frame && isPage(frame) ? this.within(frame, () => this.staticPageOf(frame)) : undefined;
      },
      spritesAt: (url) => {
        const sprites = files.get(url);
        return sprites?.format === undefined ? undefined : this.textOf(sprites).replace(/^[\s\S]*?(?=<svg)/, '');
      },
    });
  }

  /** The decoded text of a file, with its URLs made absolute. */
  private textOf({ content, charset, url, format = 'html' }: SavedFile, map?: RewriteOptions['map']): string {
    const input = withFallback({ content, charset, format }, this.encoding);
    const { output, encoding } = absolutizeDocument(input, { ...this.rewriting, url, map }, this.limits);
    this.encoding ??= encoding;
    this.budget.spend('outputBytes', content.length);
    return legacyHookDecode(output as Buffer, encoding);
  }

  private dataUrlFor({ url, written, kind, element }: MappedLink): string | undefined {
    if (kind !== 'resource') return undefined;
    const { files, variableUrls } = this.options;
    const [address, fragment] = splitFragment(URL.parse(url)?.href ?? url);
    const file = files.get(address) ?? files.get(variableUrls.get(written) ?? '');
    if (file === undefined) return undefined;
    const suffix = fragment === null ? '' : `#${fragment}`;
    const isFramed = /^(?:i?frame|object|embed)$/.test(element ?? '');
    if (isPage(file) && isFramed) return textUrl('text/html', this.wholePage(file)) + suffix;
    // An SVG file loads its own requisites only in a frame, and not as an image.
    const type = file.format === undefined ? '' : FORMATS[file.format].type;
    const withRequisites = (): string => this.textOf(file, (link) => this.dataUrlFor(link));
    if (type === 'text/css' || (type === 'image/svg+xml' && isFramed))
      return textUrl(type, withElementsDefined(this.within(file, withRequisites))) + suffix;
    this.budget.spend('outputBytes', file.content.length);
    return `data:${file.essence || 'application/octet-stream'};base64,${asBuffer(file.content).toString('base64')}${suffix}`;
  }

  private within(file: SavedFile, work: () => string): string {
    if (this.open.length > MOST_NESTED || this.open.some(({ content }) => content === file.content)) return '';
    this.open.push(file);
    const text = work();
    this.open.pop();
    return text;
  }
}

function isPage({ format }: SavedFile): boolean {
  return format !== undefined && FORMATS[format].role === 'page';
}

/** Not base64, which would make the fonts and images inside it grow a second time. */
function textUrl(type: string, text: string): string {
  const escaped = Buffer.from(text)
    .toString('latin1')
    .replace(/[^ -~]|[%#"<>&?\\]| $/g, percentEncodeByte);
  return `data:${type};charset=utf-8,${escaped}`;
}

/** XHTML as HTML, which takes `<script/>` for a start tag. */
function withEndTags(xhtml: string): string {
  return xhtml.replace(
    /<(?!(?:br|hr|img|input|link|meta|area|col|source)\b)([a-z][\w:-]*)((?:\s[^<>]*)?)\/>/g,
    '<$1$2></$1>',
  );
}
