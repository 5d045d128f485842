/** Changes a document so that a browser shows it from a file: with no headers, and with an origin that matches no other. */

import { getBOMEncoding, legacyHookDecode } from '@exodus/bytes/encoding.js';
import { escapeUTF8 } from 'entities/escape';
import type { Limits } from '../limits.js';
import { readOptions } from '../option-table.js';
import { escapeHeaderBytes } from '../url/percent-encoding.js';
import { FORMATS } from './formats/table.js';
import { AS_A_BROWSER } from './loads.js';
import type { OpenDocument } from './open-document.js';
import { DOCUMENT_OPTIONS } from './options.js';
import type { DocumentInput } from './read.js';
import type { Pass } from './reference.js';
import type { LinkMapper } from './results.js';
import { attributeValue, keywordOf, type Markup } from './syntax/markup/markup.js';
import { TagReader } from './syntax/markup/tag-reader.js';
import type { Attribute, StartTag } from './syntax/markup/visitor.js';
import { encodingOfLabel } from './text/encoding/labels.js';
import { absolutizeDocument, readDocument } from './whole-engine.js';
import { outputFor } from './write/output.js';
import { Splicer } from './write/splice.js';

export interface ForDiskOptions {
  url: string;
  /** Gives the relative URL of each file that is on disk. */
  map: LinkMapper;
  /** The Refresh header that came with it. */
  refresh?: string;
}

const REWRITING = readOptions(DOCUMENT_OPTIONS, { ...AS_A_BROWSER, lazy: true, baseElement: 'remove' });
/** One of the things that may come before the content of the head. */
const OPENING = /[\t\n\f\r ]+|<!--.*?-->|<(?:\?|!doctype|(?:html|head)(?=[\s>]))(?:"[^"]*"|'[^']*'|[^"'>])*>/isy;
const LONGEST_OPENING = 64 * 1024;

export function documentForDisk(
  input: DocumentInput<Buffer>,
  { url, map, refresh }: ForDiskOptions,
  limits: Limits,
): Buffer {
  const { format, charset } = input;
  const isHtml = FORMATS[format].markup?.syntax === 'html';
  const options = { ...REWRITING, url };
  const roomy = { ...limits, documentBytes: limits.outputBytes };
  const content = isHtml ? withHeadersInside(input, refresh) : input.content;
  const rewritten = absolutizeDocument({ content, format, charset }, { ...options, map }, roomy).output as Buffer;
  const startPass = (document: OpenDocument): Pass<Buffer> => unblocker(document, rewritten);
  const unblocked =
    FORMATS[format].markup === undefined
      ? rewritten
      : readDocument({ content: rewritten, format, charset }, options, roomy, startPass);
  return isHtml ? unblocked : withByteOrderMark(unblocked, charset);
}

/** Text that says its own encoding. A byte-order mark outranks any declaration in the text. */
export function withByteOrderMark(content: Buffer, charset: string | undefined): Buffer {
  const encoding = encodingOfLabel(charset);
  if (encoding === null || encoding === 'replacement' || getBOMEncoding(content) !== null) return content;
  const text = legacyHookDecode(content, encoding);
  const isAscii = text.length === content.length && !/[^\0-\x7f]/.test(text);
  return isAscii ? content : Buffer.from(`\ufeff${text}`);
}

/** A page keeps its encoding, because its sheets and scripts inherit it. Of several meta elements, the first counts. */
function withHeadersInside(
  { content: given, format, charset }: DocumentInput<Buffer>,
  refresh: string | undefined,
): Buffer {
  const encoding = encodingOfLabel(charset);
  const content = encoding?.startsWith('UTF-16') ? withByteOrderMark(given, charset) : given;
  const mark = getBOMEncoding(content);
  if (mark?.startsWith('utf-16')) return content;
  const lacksCharset = encoding !== null && mark === null && FORMATS[format].declaredEncoding?.(content) !== encoding;
  const metas =
    (lacksCharset ? `<meta charset="${encoding}">` : '') +
    (refresh ? `<meta http-equiv="refresh" content="${escapeUTF8(escapeHeaderBytes(refresh))}">` : '');
  const opening = content.toString('latin1', 0, LONGEST_OPENING);
  let at = mark === null ? 0 : 3;
  for (OPENING.lastIndex = at; OPENING.test(opening); ) at = OPENING.lastIndex;
  return Buffer.concat([content.subarray(0, at), Buffer.from(metas), content.subarray(at)]);
}

/** Removes the attributes that would keep a file from loading. */
function unblocker({ source, budget }: OpenDocument, content: Buffer): Pass<Buffer> {
  const splicer = new Splicer(source, outputFor(content, source, budget.limits));
  return {
    skipsAbsolute: true,
    reference() {},
    observe: (markup) => ({
      startTag(tag) {
        const { layer } = markup;
        for (const { name, start, valueEnd, quote } of blockingAttributes(markup, tag)) {
          const end = quote === 'bare' ? start + name.length : quote === 'none' ? valueEnd : valueEnd + 1;
          splicer.replace(layer.locate(start), layer.locate(end), '', layer.context);
        }
      },
    }),
    finish: () => splicer.finish() as Buffer,
  };
}

/** A policy names origins that the files no longer have, and a file passes no CORS check, which `integrity` needs. */
function blockingAttributes(markup: Markup, tag: StartTag): Attribute[] {
  const isPolicy = tag.name === 'meta' && keywordOf(markup, tag, 'http-equiv') === 'content-security-policy';
  const blocks = ({ name }: Attribute): boolean =>
    (isPolicy ? /^http-equiv$/ : /^(?:integrity|crossorigin)$/).test(name);
  if (!tag.attributes.some(blocks)) return [];
  const target = tag.attributes.find(({ name }) => name === 'src' || name === 'href');
  if (/^\s*https?:/i.test(attributeValue(markup, target))) return [];
  // The tag's own list lacks repeated attributes.
  const found: Attribute[] = [];
  const reader = new TagReader(markup.layer);
  reader.read(tag.start + 1);
  reader.forEachAttribute(reader.nameEnd, (attribute) => blocks(attribute) && found.push(attribute));
  return found;
}
