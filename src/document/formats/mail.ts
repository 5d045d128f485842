/** Mail and MHTML. Each HTML or CSS part is a document of its own, with the base of the entities around it. */

import { isAscii, toBytes, toText } from '#platform';
import { quote } from '../../errors.js';
import { type Budget, limitExceeded } from '../../limits.js';
import { splitFragment } from '../../url/fragment.js';
import { escapeHeaderBytes } from '../../url/percent-encoding.js';
import { BASE_HEADER_NAMES, baseOf, headerLayers, usableBase, warnOfUnusable } from '../base/layers.js';
import { Scope } from '../base/scope.js';
import type { OpenDocument } from '../open-document.js';
import type { Part, ReferenceVisitor } from '../reference.js';
import { type Entity, mainValue, parameterOf, readEntity, readMultipart } from '../syntax/mime/entity.js';
import { decodeTransfer } from '../syntax/mime/transfer-encodings.js';
import type { Format } from './format.js';

export const mail: Format = {
  role: 'other',
  hasParts: true,
  findReferences(document, visitor): undefined {
    const { text } = document.source.view;
    for (const [start, end] of messagesIn(text, document.budget)) new Message(document, start, end).visitParts(visitor);
  },
};

const PART_FORMATS = new Map<string, Part['input']['format']>([
  ['text/html', 'html'],
  ['text/x-amp-html', 'html'],
  ['application/xhtml+xml', 'xhtml'],
  ['text/css', 'css'],
  ['message/rfc822', 'mail'],
  ['message/global', 'mail'],
]);
const SEALED_TYPE = /^(?:multipart\/encrypted|application\/(?:x-)?pkcs7-mime|application\/ms-tnef)$/;

/** The "From " line between the messages of a mailbox. It must follow a blank line or contain a time. */
const SEPARATOR = /(?:(?<=\n\r?\n)From \S|(?<=\n)From \S[^\n]{0,300}? \d\d:\d\d)[^\n]*\n(?=[\w-]+:)/g;

/** One message, or each message of a mailbox. */
function* messagesIn(text: string, budget: Budget): Generator<[start: number, end: number], void> {
  let start = text.search(/\S|$/);
  if (text.startsWith('From ', start)) {
    start = text.indexOf('\n', start) + 1;
    for (const { 0: separator, index } of text.matchAll(SEPARATOR)) {
      if (index < start) continue;
      budget.spend('parts', 1);
      yield [start, index];
      start = index + separator.length;
    }
  }
  yield [start, text.length];
}

/** An entity that holds no others. */
interface LeafEntity extends Entity {
  type: string;
  scope: Scope;
  isSigned: boolean;
  isAttached: boolean;
}

/** What an entity takes from those around it. */
type Inherited = Pick<LeafEntity, 'scope' | 'isSigned' | 'isAttached'>;

class Message {
  private readonly text: string;
  private readonly top: Entity;
  private readonly leaves: LeafEntity[] = [];
  /** The part that each location names, and whether that is also an address on the web. */
  private readonly locations = new Map<string, { leaf: LeafEntity; isAbsolute: boolean }>();

  constructor(
    private readonly document: OpenDocument,
    start: number,
    end: number,
  ) {
    this.text = document.source.view.text;
    // The body of a multipart response comes without the header that names its boundary.
    const [, boundary] = /^--([^\r\n"]*[^\s"])[\t ]*\r?\n/.exec(this.text.slice(start, start + 256)) ?? [];
    const headers = new Map([['content-type', `multipart/related; boundary="${boundary}"`]]);
    this.top = boundary === undefined ? readEntity(this.text, start, end) : { headers, start, end };
    if (this.top.headers.size === 0 && end > start)
      this.warnOfUnread(this.top, 'it has no headers, so it is not read as a message');
    if (/^[^\n]*\r[^\n]/.test(this.text.slice(start, start + 1000)))
      this.warnOfUnread(this.top, 'its lines end in a bare carriage return, so it is not read as a message');
    this.collect(this.top, 'text/plain', { scope: document.scope, isSigned: false, isAttached: false }, 0);
  }

  visitParts(visitor: ReferenceVisitor): void {
    let hasChanged = false;
    for (const leaf of this.leaves) {
      const part = this.partOf(leaf);
      if (part === undefined || visitor.part?.(part) !== 'changed') continue;
      hasChanged = true;
      const stale = ['content-length', 'content-md5'].find(
        (name) => leaf.headers.has(name) || this.top.headers.has(name),
      );
      if (stale !== undefined)
        this.document.warnings.addAt(
          leaf.start,
          'stale-header',
          () => `the body has changed, so its header ${stale} is wrong`,
        );
    }
    if (hasChanged && this.top.headers.has('dkim-signature')) {
      this.document.warnings.add(
        'dkim-signature',
        'the body has changed, so its DKIM signature no longer holds. Sign it again',
      );
    }
  }

  private collect(entity: Entity, defaultType: string, around: Inherited, depth: number): void {
    const { budget } = this.document;
    const field = entity.headers.get('content-type');
    const type = mainValue(field) || defaultType;
    const { scope, location } = this.placeOf(entity, around.scope);
    const isSigned = around.isSigned || type === 'multipart/signed';
    // RFC 2183 §2.8: an unknown disposition counts as an attachment.
    const isAttached = around.isAttached || !/^(?:inline)?$/.test(mainValue(entity.headers.get('content-disposition')));
    if (SEALED_TYPE.test(type)) {
      this.warnOfUnread(entity, `a part of the type ${type} cannot be read`);
    } else if (type.startsWith('multipart/')) {
      if (depth >= budget.limits.nesting) throw limitExceeded('nesting', budget.limits);
      const { parts } = readMultipart(this.text, entity, parameterOf(field, 'boundary') ?? '\n', budget);
      if (parts.length === 0) this.warnOfUnread(entity, 'a multipart body has no boundary, so it is not read');
      const innerType = type === 'multipart/digest' ? 'message/rfc822' : 'text/plain';
      for (const [index, part] of parts.entries()) {
        // Some mailers mark every attachment as inline. Such a part still comes after the body and has a file name.
        const isFile = type === 'multipart/mixed' && index > 0 && hasFileName(part);
        this.collect(part, innerType, { scope, isSigned, isAttached: isAttached || isFile }, depth + 1);
      }
    } else {
      const leaf = { ...entity, type, scope, isSigned, isAttached };
      this.leaves.push(leaf);
      const isAbsolute = location !== undefined && scope.dialect.isAbsolute(location, null);
      for (const name of location === undefined ? [] : [location, scope.resolve(location, 'UTF-8')]) {
        if (name !== null) this.locations.set(name, { leaf, isAbsolute });
      }
    }
  }

  /**
   * An entity's base comes from its base headers, else its absolute Content-Location, else the enclosing entity. RFC
   * 1808 §3.2, RFC 2557 §5.
   */
  private placeOf({ headers }: Entity, outer: Scope): { scope: Scope; location: string | undefined } {
    const { options, budget, warnings } = this.document;
    const { dialect } = outer;
    const unfolded = (name: string): string | undefined =>
      headers
        .get(name)
        ?.slice(0, budget.limits.urlLength)
        .replace(/^"(.*)"$/, '$1');
    const written = unfolded('content-location');
    const location = written ? escapeHeaderBytes(written) : undefined;
    const own = /^[a-z][a-z0-9+.-]*:\//i.test(location ?? '') ? usableBase(location ?? '', null, dialect) : null;
    const fields = Object.fromEntries(BASE_HEADER_NAMES.map((name) => [name, unfolded(name)]));
    const layers = options.baseHeaders === 'honor' ? headerLayers(fields, own ?? outer.base, dialect) : [];
    warnOfUnusable(layers, warnings);
    const base = baseOf(layers).url ?? own;
    return { scope: base === null ? outer : new Scope(base, dialect, budget), location };
  }

  private partOf(leaf: LeafEntity): Part | undefined {
    const { source } = this.document;
    const { headers, type, start, end, scope, isSigned, isAttached } = leaf;
    const format = PART_FORMATS.get(type);
    if (format === undefined) return undefined;
    const encoding = mainValue(headers.get('content-transfer-encoding'));
    const written = this.text.slice(start, end);
    const body = source.isDecoded ? toBytes(written, 'utf8') : source.view.codes.subarray(start, end);
    const bodyText = source.isDecoded ? toText(body, 'latin1') : written;
    const transfer = decodeTransfer(encoding, body, bodyText, this.text[start - 2] === '\r' ? '\r\n' : '\n');
    if (transfer === undefined) return this.warnOfUnread(leaf, `the transfer encoding ${quote(encoding)} is not known`);

    // In a message that came as a string, the characters of an 8-bit part have been decoded already.
    const isText = transfer.content === body && body.length !== written.length;
    const charset = isText ? 'utf-8' : parameterOf(headers.get('content-type'), 'charset');
    const { locate } = transfer;
    const toIndex = body.length === written.length ? (offset: number): number => offset : indexFinder(body);
    return {
      start,
      end,
      input: {
        content: transfer.content,
        format,
        charset,
        isSevenBit: /^(?:7-?bit)?$/.test(encoding) && isAscii(body),
      },
      base: scope.base,
      isSigned,
      isAttached,
      locate: locate && ((offset) => start + toIndex(locate(offset))),
      encode: transfer.encode,
      partNamedBy: (value, url) => {
        const named = this.locations.get(splitFragment(value)[0]) ?? this.locations.get(splitFragment(url ?? '')[0]);
        if (named === undefined || named.leaf === leaf) return /^(?:cid|mid):/i.test(value) ? 'with-url' : undefined;
        return named.isAbsolute ? 'with-url' : 'without-url';
      },
    };
  }

  private warnOfUnread({ start }: Entity, message: string): undefined {
    this.document.warnings.addAt(start, 'unread-part', () => message);
  }
}

function hasFileName({ headers }: Entity): boolean {
  const name = parameterOf(headers.get('content-disposition'), 'filename');
  return (name ?? parameterOf(headers.get('content-type'), 'name')) !== undefined;
}

/** From an offset in UTF-8 to the index in its string. */
function indexFinder(utf8: Uint8Array): (offset: number) => number {
  const indexes = new Uint32Array(utf8.length + 1);
  for (const [at, byte] of utf8.entries())
    indexes[at + 1] = indexes[at] + (byte >= 0xf0 ? 2 : Number((byte & 0xc0) !== 0x80));
  return (offset) => indexes[offset];
}
