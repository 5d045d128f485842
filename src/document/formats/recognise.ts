/**
 * What a document is. A specific type or a known extension decides. Otherwise the content does, and what looks like
 * nothing else is HTML, as fragments look like anything.
 */

import { AbsolutizeError, quote } from '../../errors.js';
import type { Warning } from '../results.js';
import { unusedOption } from '../warnings.js';
import { parseMediaType } from './media-type.js';
import { mayStartAsData, type Opening, openingOf } from './opening.js';
import {
  DOCUMENT_TYPES,
  extensionOf,
  FORMAT_NAMES,
  type FormatName,
  formatOfExtension,
  formatOfType,
  SIGNATURES,
} from './signatures.js';
import { OTHER_JSON, OTHER_XML, QUOTED_PRINTABLE, SCRIPT, UNREAD, type Unread } from './unread.js';

/** What came with a document to say what it is. */
export interface Label {
  contentType?: string;
  /** The name of its file. */
  name?: string;
}

export interface Recognised {
  format: FormatName;
  charset?: string;
  isTemplate: boolean;
  warnings: Warning[];
}

/** These say nothing about the content: curl sends the last unless it is told otherwise. */
const VAGUE_TYPES = new Set(['', 'text/plain', 'application/x-www-form-urlencoded']);
/** These say only which syntax it has, and leave the choice among its formats to the content. */
const SYNTAX_OF: Record<string, DataSyntax | undefined> = {
  'application/xml': 'xml',
  'text/xml': 'xml',
  '.xml': 'xml',
  'application/json': 'json',
  '.json': 'json',
};
type DataSyntax = 'xml' | 'json';

const TEMPLATE_EXTENSION =
  /\.(?:php\d?|phtml|e(?:rb|js|ex|ta)|[hl]eex|rhtml|njk|nunjucks|liquid|hbs|handlebars|mustache|twig|j2|jinja2?|djhtml|tera|jsp|as[pc]x?|tpl|tmpl|gohtml|gotmpl|ftlh?|tt2?|mako|latte|vue|svelte|astro)$/i;

/** Throws if the label alone shows that the document cannot be read. Callers can check this before the content arrives. */
export function requireReadable(label: Label): void {
  formatByLabel(label, parseMediaType(label.contentType).essence);
}

/** Throws `unsupported-media-type` for what is not read. */
export function recognise(content: string | Uint8Array, label: Label): Recognised {
  const { essence, charset } = parseMediaType(label.contentType);
  const isNamedTemplate = TEMPLATE_EXTENSION.test(label.name ?? '') || extensionOf(label.name ?? '') === '.shtml';
  const labelled = formatByLabel(label, essence);
  const isMisspelt = essence === '' && Boolean(label.contentType);
  const warnings = isMisspelt
    ? [unusedOption(`${quote(label.contentType ?? '')} is no media type such as text/html, so it is ignored`)]
    : [];
  if (labelled !== 'unknown' && labelled !== 'xml' && labelled !== 'json')
    return { format: trueFormatOf(labelled, content), charset, isTemplate: isNamedTemplate, warnings };
  const opening = openingOf(content);
  const isTemplate = isNamedTemplate || /^<(?:\?php\b|%@)/.test(opening.text);
  const format =
    labelled === 'unknown' ? formatByContent(opening, isTemplate) : formatInSyntax(labelled, opening, label);
  return { format, charset, isTemplate, warnings };
}

/** The recogniser for input that is rewritten, and therefore must not be decompressed. */
export const DOCUMENT = {
  requireLabel: requireReadable,
  recognise: (content: Uint8Array, label: Label) => ({ content, ...recognise(content, label) }),
};

/** A script on a server sends text/html unless it says otherwise, and a mirror saves what it sent as a .html file. */
const SENT_AS_HTML = ['rss', 'atom', 'rdf', 'jsonFeed', 'sitemap', 'sitemapIndex'] as const;

/** The format that a label declares, unless the content is plainly a feed or a sitemap that was sent as HTML. */
export function trueFormatOf(declared: FormatName, content: string | Uint8Array): FormatName {
  if (declared !== 'html' || !mayStartAsData(content)) return declared;
  const opening = openingOf(content);
  // An HTML page may start with a custom element such as <feed>, so an XML root needs further evidence.
  const isData =
    opening.root === undefined || /<\?xml|\s(?:xmlns|version)\b/.test(opening.root.prolog + opening.root.attributes);
  return (isData && SENT_AS_HTML.find((name) => SIGNATURES[name].looksLike(opening))) || declared;
}

/** For a request field named `html`. Its value counts as HTML unless it is clearly a feed or a mail message. */
export function recogniseHtmlField(html: string, contentType: string | undefined): Recognised {
  if (contentType !== undefined) return recognise(html, { contentType });
  const opening = openingOf(html);
  const wrapper = (['rss', 'atom', 'rdf', 'jsonFeed', 'mail'] as const).find((name) =>
    SIGNATURES[name].looksLike(opening),
  );
  if (wrapper === undefined) refuseAny([QUOTED_PRINTABLE], opening);
  return { format: wrapper ?? 'html', isTemplate: false, warnings: [] };
}

/** The type that a file's name promises, or undefined if it promises none. */
export function typeOfName(name: string): string | undefined {
  const extension = contentExtensionOf(name);
  const format = formatOfExtension(extension);
  return format ? SIGNATURES[format].type : UNREAD.find(({ extensions }) => extensions.includes(extension))?.name;
}

/** Whether a file in a folder may be a document, by its name. For ".xml" and ".json" the content decides later. */
export function mayBeDocument(name: string): boolean {
  const extension = contentExtensionOf(name);
  return (
    formatOfExtension(extension) !== undefined ||
    hasSyntaxExtension(name) ||
    (extension === '' && TEMPLATE_EXTENSION.test(name))
  );
}

export function hasSyntaxExtension(name: string): boolean {
  return contentExtensionOf(name) in SYNTAX_OF;
}

/** The extension under any template extension: ".css" for "style.css.erb". */
function contentExtensionOf(name: string): string {
  return extensionOf(name.replace(TEMPLATE_EXTENSION, ''));
}

function formatByLabel({ name = '' }: Label, essence: string): FormatName | DataSyntax | 'unknown' {
  const syntax = SYNTAX_OF[essence];
  if (syntax !== undefined) return syntax;
  if (!VAGUE_TYPES.has(essence)) {
    const format = formatOfType(essence);
    if (format !== undefined) return format;
    const remedy =
      UNREAD.find(({ types }) => types?.test(essence))?.remedy ?? `The types are ${DOCUMENT_TYPES.join(', ')}.`;
    throw refusal(`${quote(essence)} is not a type of document that is read`, remedy);
  }
  const extension = contentExtensionOf(name);
  const unread = UNREAD.find(({ extensions }) => extensions.includes(extension));
  if (unread !== undefined) throw refusal(`By its name, ${quote(name)} is ${unread.name}`, unread.remedy);
  return formatOfExtension(extension) ?? SYNTAX_OF[extension] ?? 'unknown';
}

/** The code in a template can look like a script, and its comments like Markdown. */
function formatByContent(opening: Opening, isTemplate: boolean): FormatName {
  const format = FORMAT_NAMES.find(
    (name) => !(isTemplate && name === 'markdown') && SIGNATURES[name].looksLike(opening),
  );
  const unread = isTemplate ? UNREAD.filter((kind) => kind !== SCRIPT) : UNREAD;
  if (format !== 'mail') refuseAny(format === undefined ? unread : [QUOTED_PRINTABLE], opening);
  return format ?? 'html';
}

function formatInSyntax(syntax: DataSyntax, opening: Opening, { name = '' }: Label): FormatName {
  const root = syntax === 'xml' ? opening.root?.name : undefined;
  if (root === 'html') return 'xhtml';
  if (root === 'svg') return root;
  const format = FORMAT_NAMES.find(
    (known) => SIGNATURES[known].type.endsWith(syntax) && SIGNATURES[known].looksLike(opening),
  );
  if (format !== undefined) return format;
  if (/(?:^|[/\\])manifest\.json$/.test(name) && /"icons"\s*:\s*\[/.test(opening.text)) return 'manifest';
  const other = syntax === 'xml' ? OTHER_XML : OTHER_JSON;
  throw refusal(`The input is ${other.name}`, other.remedy);
}

function refuseAny(kinds: readonly Unread[], opening: Opening): void {
  const unread = kinds.find((kind) => kind.looksLike?.(opening));
  if (unread !== undefined) throw refusal(`By its content, the input is ${unread.name}`, unread.remedy);
}

function refusal(finding: string, remedy = 'Reading it as HTML would spoil it.'): AbsolutizeError {
  const force = 'To read it as HTML all the same, give text/html as its Content-Type or as the option contentType.';
  return new AbsolutizeError('unsupported-media-type', `${finding}. ${remedy} ${force}`);
}
