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

interface OpenElement {
  node: TreeNode;
  /** With its prefix. */
  name: string;
  /** The prefixes that it declares, with what each meant before. */
  shadowed: [prefix: string, namespace: string | undefined][];
}

export const walkXml: Walk = (layer, visitor, settings) => new XmlTokens(layer, visitor, settings).content();

class XmlTokens {
  private readonly text: string;
  private readonly tag: TagReader;
  private readonly tree = new Tree();
  private readonly open: OpenElement[] = [];
  private readonly openCounts = new Map<string, number>();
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
    let at = 0;
    while (at < text.length && visitor.done !== true) {
      const open = this.indexOrEnd('<', at);
      if (open > at) visitor.text?.(at, open, false, this.currentNode());
      if (text.startsWith('<!--', open)) at = this.comment(open + 4);
      else if (text.startsWith('<![CDATA[', open)) at = this.cdataSection(open + 9);
      else if (text.startsWith('<!', open)) at = this.declaration(open);
      else if (text.startsWith('<?', open)) at = this.processingInstruction(open);
      else if (text.startsWith('</', open)) at = this.endTag(open);
      else at = /^[a-z_:\x80-\uffff]/i.test(text.charAt(open + 1)) ? this.startTag(open) : open + 1;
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

    const { attributes, shadowed } = this.readNamespaces();
    const [prefix, name] = splitName(tag.name);
    const declared = this.namespaces.get(prefix);
    const parent = this.currentNode();
    const undeclared = name === 'svg' ? html.NS.SVG : parent.namespace;
    const node = tree.createElement(name, (declared as html.NS | undefined) ?? undeclared, []);
    const holder = parent.content ?? parent;
    tree.appendChild(holder, node);
    if (name === 'template' || name === 'noscript') node.content = tree.createDocumentFragment();

    this.open.push({ node, name: tag.name, shadowed });
    this.openCounts.set(tag.name, (this.openCounts.get(tag.name) ?? 0) + 1);
    this.visitor.startTag({ name, prefix, isDeclared: declared !== undefined, start, end, attributes, node });
    if (tag.selfClosing) this.close();
    return end;
  }

  /** Takes up the tag's xmlns attributes, and reports XLink's href as xlink:href under any prefix. */
  private readNamespaces(): { attributes: Attribute[]; shadowed: OpenElement['shadowed'] } {
    const { tag, namespaces } = this;
    const shadowed: OpenElement['shadowed'] = [];
    const prefixed: Attribute[] = [];
    if (tag.attributeCount > tag.attributes.length) {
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
    }
    const link = prefixed.find(({ name }) => namespaces.get(splitName(name)[0]) === html.NS.XLINK);
    if (link === undefined) return { attributes: tag.attributes, shadowed };
    const attributes = [...tag.attributes, { ...link, name: 'xlink:href', place: PLACES.get('xlink:href') }].sort(
      (a, b) => a.start - b.start,
    );
    return { attributes, shadowed };
  }

  private countDeclaration(): void {
    const { limits } = this.settings.budget;
    if (++this.declarations > limits.depth) throw limitExceeded('depth', limits);
  }

  /** An end tag also closes any elements left open inside its own. A stray end tag closes nothing. */
  private endTag(start: number): number {
    const end = this.indexOrEnd('>', start);
    const name = this.tag.readName(start + 2);
    if (this.openCounts.has(name)) while (this.close() !== name);
    return end + 1;
  }

  /** Closes the current element, and returns its name. */
  private close(): string {
    const { node, name, shadowed } = this.open.pop() as OpenElement;
    const count = this.openCounts.get(name) ?? 1;
    if (count === 1) this.openCounts.delete(name);
    else this.openCounts.set(name, count - 1);
    this.visitor.endTag?.(node);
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
