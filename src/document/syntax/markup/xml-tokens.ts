/**
 * Walks XML. XML has no raw text and no tree repair, so a stack of open elements is all it takes.
 * This is not an XML library's parser, because those give no offsets for attribute values and stop at the
 * first error, while we must still pass a faulty document through. Entities from a DTD are not expanded.
 */

import { html } from '../../../embedded/parse5.js';
import { limitExceeded } from '../../../limits.js';
import type { Layer } from '../../text/layer.js';
import { PLACES } from './places.js';
import { TagReader } from './tag-reader.js';
import { Tree, type TreeNode } from './tree.js';
import type { Attribute, MarkupVisitor, Walk, WalkSettings } from './visitor.js';

/** A declaration ends at ">", or at the "[" that opens an internal subset, whose declarations follow. */
const DECLARATION_PART = /"[^"]*"|'[^']*'|[>[]/g;

const MOST_PREFIXED_HREFS = 16;

const EXCLAMATION_MARK = 0x21;
const SOLIDUS = 0x2f;
const LESS_THAN = 0x3c;
const GREATER_THAN = 0x3e;
const QUESTION_MARK = 0x3f;
const STARTS_NAME = Array.from({ length: 256 }, (_, code) => /[a-z_:\x80-\xff]/i.test(String.fromCharCode(code)));

/** The prefixes that an element declares, with what each meant before. */
type Shadowed = [prefix: string, namespace: string | undefined][];

interface OpenElement {
  node: TreeNode;
  /** With its prefix. */
  name: string;
  shadowed: Shadowed | undefined;
}

export const walkXml: Walk = (layer, visitor, settings) => new XmlTokens(layer, visitor, settings).content();

class XmlTokens {
  private readonly text: string;
  private readonly tag: TagReader;
  private readonly tree = new Tree();
  private readonly open: OpenElement[] = [];
  /** The names of the outermost `counted` open elements. Only an end tag that is out of place needs them. */
  private readonly openCounts = new Map<string, number>();
  private counted = 0;
  private readonly namespaces = new Map<string, string | undefined>();
  /** The xmlns attributes of the open elements. */
  private declarations = 0;

  constructor(
    layer: Layer,
    private readonly visitor: MarkupVisitor,
    private readonly settings: WalkSettings,
  ) {
    this.text = layer.view.text;
    this.tag = new TagReader(layer, settings.moreAttributes);
  }

  content(): TreeNode {
    const { text, visitor } = this;
    const { codes } = this.tag;
    let at = 0;
    while (at < text.length && visitor.done !== true) {
      const open = codes[at] === LESS_THAN ? at : this.indexOrEnd('<', at);
      if (open > at) visitor.text?.(at, open, false, this.currentNode());
      const next = open + 1 < codes.length ? codes[open + 1] : 0;
      if (next === SOLIDUS) at = this.endTag(open);
      else if (next === QUESTION_MARK) at = this.processingInstruction(open);
      else if (next !== EXCLAMATION_MARK) at = STARTS_NAME[next] ? this.startTag(open) : open + 1;
      else if (text.startsWith('<!--', open)) at = this.comment(open + 4);
      else if (text.startsWith('<![CDATA[', open)) at = this.cdataSection(open + 9);
      else at = this.declaration(open);
    }
    while (this.open.length > 0) this.close();
    return this.tree.document;
  }

  private startTag(start: number): number {
    const { tag, tree } = this;
    const { limits } = this.settings.budget;
    const end = tag.read(start + 1);
    if (end === -1) return this.text.length;
    if (this.open.length >= limits.depth) throw limitExceeded('depth', limits);

    const shadowed = tag.mayUseNamespaces && tag.attributeCount > tag.attributes.length ? [] : undefined;
    const attributes = shadowed === undefined ? tag.attributes : this.readNamespaces(shadowed);
    const colon = tag.id === html.TAG_ID.UNKNOWN ? tag.name.indexOf(':') : -1;
    const prefix = colon === -1 ? '' : tag.name.slice(0, colon);
    const name = colon === -1 ? tag.name : tag.name.slice(colon + 1);
    const declared = this.namespaces.get(prefix);
    const parent = this.currentNode();
    const undeclared = name === 'svg' ? html.NS.SVG : parent.namespace;
    const node = tree.createElement(name, (declared as html.NS | undefined) ?? undeclared, []);
    const holder = parent.content ?? parent;
    tree.appendChild(holder, node);
    if (name === 'template' || name === 'noscript') node.content = tree.createDocumentFragment();

    this.open.push({ node, name: tag.name, shadowed });
    this.visitor.startTag({ name, prefix, isDeclared: declared !== undefined, start, end, attributes, node });
    if (tag.selfClosing) this.close();
    return end;
  }

  /** Takes up the tag's xmlns attributes, and reports XLink's href as xlink:href under any prefix. */
  private readNamespaces(shadowed: Shadowed): Attribute[] {
    const { tag, namespaces } = this;
    const prefixed: Attribute[] = [];
    tag.forEachAttribute(tag.nameEnd, (attribute) => {
      const [prefix, name] = splitName(attribute.name);
      if (attribute.name === 'xmlns' || prefix === 'xmlns') {
        const declared = prefix === '' ? '' : name;
        this.countDeclaration();
        shadowed.push([declared, namespaces.get(declared)]);
        const value = this.text.slice(attribute.valueStart, attribute.valueEnd);
        // Illustrator names namespaces through entities of its DTD. Such a namespace counts as undeclared.
        namespaces.set(declared, value.startsWith('&') ? undefined : value);
      } else if (name === 'href' && prefix !== '' && !tag.attributes.some(({ start }) => start === attribute.start)) {
        if (prefixed.length < MOST_PREFIXED_HREFS) prefixed.push(attribute);
      }
    });
    const link = prefixed.find(({ name }) => namespaces.get(splitName(name)[0]) === html.NS.XLINK);
    if (link === undefined) return tag.attributes;
    return [...tag.attributes, { ...link, name: 'xlink:href', place: PLACES.get('xlink:href') }].sort(
      (a, b) => a.start - b.start,
    );
  }

  private countDeclaration(): void {
    const { limits } = this.settings.budget;
    if (++this.declarations > limits.depth) throw limitExceeded('depth', limits);
  }

  /** An end tag also closes any elements left open inside its own. A stray end tag closes nothing. */
  private endTag(start: number): number {
    const { tag, open } = this;
    const name = tag.readName(start + 2);
    if (open.at(-1)?.name === name || this.isOpen(name)) while (this.close() !== name);
    const isShort = tag.id !== html.TAG_ID.UNKNOWN && tag.codes[tag.nameEnd] === GREATER_THAN;
    return (isShort ? tag.nameEnd : this.indexOrEnd('>', start)) + 1;
  }

  private isOpen(name: string): boolean {
    while (this.counted < this.open.length) this.count(this.open[this.counted].name, 1);
    return this.openCounts.has(name);
  }

  private count(name: string, change: number): void {
    const count = (this.openCounts.get(name) ?? 0) + change;
    if (count === 0) this.openCounts.delete(name);
    else this.openCounts.set(name, count);
    this.counted += change;
  }

  /** Closes the current element, and returns its name. */
  private close(): string {
    const { node, name, shadowed } = this.open.pop() as OpenElement;
    if (this.counted > this.open.length) this.count(name, -1);
    this.visitor.endTag?.(node);
    if (shadowed === undefined) return name;
    for (const [prefix, namespace] of shadowed.reverse()) {
      this.declarations -= 1;
      if (namespace === undefined) this.namespaces.delete(prefix);
      else this.namespaces.set(prefix, namespace);
    }
    return name;
  }

  private comment(start: number): number {
    const end = this.indexOrEnd('-->', start);
    this.visitor.comment?.(start, end);
    return end + 3;
  }

  private cdataSection(start: number): number {
    const end = this.indexOrEnd(']]>', start);
    if (end > start) this.visitor.text?.(start, end, true, this.currentNode());
    return end + 3;
  }

  private declaration(start: number): number {
    DECLARATION_PART.lastIndex = start;
    for (let part = DECLARATION_PART.exec(this.text); part !== null; part = DECLARATION_PART.exec(this.text)) {
      if (part[0].length === 1) return part.index + 1;
    }
    return this.text.length;
  }

  /** `<?xml-stylesheet href="…"?>` is reported as a tag of that name. */
  private processingInstruction(start: number): number {
    const end = this.indexOrEnd('?>', start) + 2;
    if (!this.text.startsWith('<?xml-stylesheet', start)) return end;
    const tagEnd = this.tag.read(start + 2);
    if (tagEnd === -1) return this.text.length;
    this.visitor.startTag({ name: this.tag.name, start, end: tagEnd, attributes: this.tag.attributes, node: null });
    return Math.max(end, tagEnd);
  }

  private currentNode(): TreeNode {
    return this.open.at(-1)?.node ?? this.tree.document;
  }

  private indexOrEnd(sought: string, from: number): number {
    const index = this.text.indexOf(sought, from);
    return index === -1 ? this.text.length : index;
  }
}

function splitName(qualified: string): [prefix: string, local: string] {
  const colon = qualified.indexOf(':');
  return [qualified.slice(0, Math.max(colon, 0)), qualified.slice(colon + 1)];
}
