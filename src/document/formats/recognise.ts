/**
 * What a document is. A specific type or a known extension decides. Otherwise the content does, and what looks like
 * nothing else is HTML, as fragments look like anything.
 */

import { AbsolutizeError, quote } from '../../errors.js';
import type { Warning } from '../results.js';
import { unusedOption } from '../warnings.js';
import { parseMediaType } from './media-type.js';
import { type Opening, openingOf } from './opening.js';
import { DOCUMENT_TYPES, FORMAT_NAMES, FORMATS, type FormatName, formatOfExtension, formatOfType } from './table.js';
import { FEED, MAIL, OTHER_XML, QUOTED_PRINTABLE, UNREAD, type Unread } from './unread.js';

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
/** These say only that it is XML. */
const XML_TYPES = new Set(['application/xml', 'text/xml']);

const TEMPLATE_EXTENSION =
  /\.(?:php\d?|phtml|e(?:rb|js|ex|ta)|[hl]eex|rhtml|njk|nunjucks|liquid|hbs|handlebars|mustache|twig|j2|jinja2?|djhtml|tera|jsp|as[pc]x?|cshtml|tpl|tmpl|gohtml|gotmpl|ftlh?|vm|tt2?|mako|latte|vue|svelte|astro)$/i;

/** Throws if the label alone rules the document out, which is known before its content has come. */
export function requireReadable(label: Label): void {
  formatByLabel(label, parseMediaType(label.contentType).essence);
}

/** Throws `unsupported-media-type` for what is not read. */
export function recognise(content: string | Uint8Array, label: Label): Recognised {
  const { essence, charset } = parseMediaType(label.contentType);
  const isTemplate = TEMPLATE_EXTENSION.test(label.name ?? '');
  const labelled = formatByLabel(label, essence);
  const isMisspelt = essence === '' && Boolean(label.contentType);
  const warnings = isMisspelt
    ? [unusedOption(`${quote(label.contentType ?? '')} is no media type such as text/html, so it is ignored`)]
    : [];
  if (labelled !== 'unknown' && labelled !== 'xml') return { format: labelled, charset, isTemplate, warnings };
  const opening = openingOf(content);
  const format = labelled === 'xml' ? xmlFormatOf(opening) : formatByContent(opening);
  return { format, charset, isTemplate: isTemplate || /^<(?:\?php\b|%@)/.test(opening.text), warnings };
}

/** For a field that is named `html`: it is HTML, unless it is plainly something that holds HTML. */
export function recogniseHtmlField(html: string, contentType: string | undefined): Recognised {
  if (contentType !== undefined) return recognise(html, { contentType });
  refuseAny([FEED, MAIL, QUOTED_PRINTABLE], openingOf(html));
  return { format: 'html', isTemplate: false, warnings: [] };
}

/** The type that a file's name promises, or undefined if it promises none. */
export function typeOfName(name: string): string | undefined {
  const extension = extensionOf(name);
  const format = formatOfExtension(extension);
  return format ? FORMATS[format].type : UNREAD.find(({ extensions }) => extensions.includes(extension))?.name;
}

/** That of "style.css.erb" is ".css". */
function extensionOf(name: string): string {
  return /\.[^./\\]*$/.exec(name.replace(TEMPLATE_EXTENSION, ''))?.[0].toLowerCase() ?? '';
}

function formatByLabel({ name = '' }: Label, essence: string): FormatName | 'xml' | 'unknown' {
  if (XML_TYPES.has(essence)) return 'xml';
  if (!VAGUE_TYPES.has(essence)) {
    const format = formatOfType(essence);
    if (format !== undefined) return format;
    const remedy =
      UNREAD.find(({ types }) => types.test(essence))?.remedy ?? `The types are ${DOCUMENT_TYPES.join(', ')}.`;
    throw refusal(`${quote(essence)} is not a type of document that is read`, remedy);
  }
  const extension = extensionOf(name);
  const unread = UNREAD.find(({ extensions }) => extensions.includes(extension));
  if (unread !== undefined) throw refusal(`By its name, ${quote(name)} is ${unread.name}`, unread.remedy);
  return formatOfExtension(extension) ?? (extension === '.xml' ? 'xml' : 'unknown');
}

function formatByContent(opening: Opening): FormatName {
  const format = FORMAT_NAMES.find((name) => FORMATS[name].looksLike(opening));
  refuseAny(format === undefined ? UNREAD : [QUOTED_PRINTABLE], opening);
  return format ?? 'html';
}

function xmlFormatOf(opening: Opening): FormatName {
  const name = opening.root?.name;
  if (name === 'html') return 'xhtml';
  if (name === 'svg') return name;
  const format = FORMAT_NAMES.find((known) => FORMATS[known].type.endsWith('xml') && FORMATS[known].looksLike(opening));
  if (format !== undefined) return format;
  refuseAny(UNREAD, opening);
  throw refusal(`The input is ${OTHER_XML.name}`, OTHER_XML.remedy);
}

function refuseAny(kinds: readonly Unread[], opening: Opening): void {
  const unread = kinds.find((kind) => kind.looksLike(opening));
  if (unread !== undefined) throw refusal(`By its content, the input is ${unread.name}`, unread.remedy);
}

function refusal(finding: string, remedy = 'Reading it as HTML would spoil it.'): AbsolutizeError {
  const force = 'To read it as HTML all the same, give text/html as its Content-Type or as the option contentType.';
  return new AbsolutizeError('unsupported-media-type', `${finding}. ${remedy} ${force}`);
}
