/**
 * The smallest tree that parse5's tree builder can work on. A node points to its parent and to nothing below it,
 * so an element is garbage once it is closed, and memory follows the depth of a document, not its size.
 * Tree order is still known: each node has a rank among its siblings.
 */
import { html, type Token, type TreeAdapter, type TreeAdapterTypeMap } from '../../../embedded/parse5.js';

export interface TreeNode {
  tagName: string;
  namespace: html.NS;
  /** The list that the tree builder was given. The clones of an element share it. */
  attrs: Token.Attribute[];
  parent: TreeNode | null;
  rank: number;
  /** A template's content: a tree of its own, which the document does not reach. */
  content: TreeNode | null;
  /** Identifies the nearest `a` at or above this node, by its `attrs`. */
  hyperlink: object | null;
  /** The head, body or template content that it lies in; null for those and what is above them. */
  section: TreeNode | null;
  /** Whether it is on the stack of open elements. */
  open: boolean;
}

export type TreeTypes = TreeAdapterTypeMap<
  TreeNode,
  TreeNode,
  TreeNode,
  TreeNode,
  TreeNode,
  TreeNode,
  TreeNode,
  TreeNode,
  TreeNode,
  TreeNode
>;

/** Appended nodes have even ranks. A node put before a table takes the odd rank below the table's. */
const RANK_STEP = 2;
const TEMPLATE_CONTENT = '#document-fragment';
const NO_ATTRS: Token.Attribute[] = [];

function createNode(tagName: string, namespace: html.NS, attrs: Token.Attribute[] = NO_ATTRS): TreeNode {
  const hyperlink = tagName === 'a' ? attrs : null;
  return { tagName, namespace, attrs, parent: null, rank: 0, content: null, hyperlink, section: null, open: false };
}

/** The `attrs` of formatting elements that were reopened outside template content, in a document with a template. */
const reopened = new WeakSet<object>();

type Adapter = TreeAdapter<TreeTypes>;

/** The part of a tree adapter that the tree builder calls when it keeps no text, comments or locations. */
export class Tree implements Partial<Adapter> {
  readonly document = createNode('#document', html.NS.HTML);
  lastCreated: TreeNode | null = null;
  openParagraphs = 0;
  private mode = html.DOCUMENT_MODE.NO_QUIRKS;
  private rank = 0;
  private hasTemplate = false;
  private watchedClone: TreeNode | null = null;

  /** `onElement` says whether the element that is about to be made may be a clone. */
  constructor(private readonly onElement: () => boolean = () => false) {}

  createElement(tagName: string, namespace: html.NS, attrs: Token.Attribute[]): TreeNode {
    const mayBeClone = this.onElement();
    this.lastCreated = createNode(tagName, namespace, attrs);
    this.watchedClone =
      mayBeClone && this.hasTemplate && (attrs.length > 0 || tagName === 'a') ? this.lastCreated : null;
    return this.lastCreated;
  }

  /** A second `<html>` or `<body>` gives its attributes to the first. */
  adoptAttributes(recipient: TreeNode): void {
    this.lastCreated = recipient;
  }

  appendChild(parent: TreeNode, node: TreeNode): void {
    this.rank += RANK_STEP;
    node.rank = this.rank;
    node.parent = parent;
    // The adoption agency moves a node within its section, by way of new clones, which learn the section from it.
    if (node.section === null) node.section = parent.section ?? (isSection(parent) ? parent : null);
    else if (parent !== node.section) parent.section ??= node.section;
    if (node === this.watchedClone && !isTemplateContent(node.section)) reopened.add(node.attrs);
    if (node.tagName !== 'a') node.hyperlink = parent.hyperlink;
  }

  insertBefore(parent: TreeNode, node: TreeNode, table: TreeNode): void {
    this.appendChild(parent, node);
    node.rank = table.rank - 1;
  }

  detachNode(node: TreeNode): void {
    node.parent = null;
  }

  /** Asked only to move all children into a new last child. Leaving them where they are keeps their order. */
  getChildNodes(): TreeNode[] {
    return [];
  }

  onItemPush(node: TreeNode): void {
    // The adoption agency announces the current node again.
    if (node.tagName === 'p' && !node.open) this.openParagraphs += 1;
    node.open = true;
  }

  onItemPop(node: TreeNode): void {
    if (node.tagName === 'p') this.openParagraphs -= 1;
    node.open = false;
  }

  createDocument(): TreeNode {
    return this.document;
  }

  createDocumentFragment(): TreeNode {
    return createNode(TEMPLATE_CONTENT, html.NS.HTML);
  }

  setTemplateContent(template: TreeNode, content: TreeNode): void {
    template.content = content;
    this.hasTemplate = true;
  }

  getTemplateContent(template: TreeNode): TreeNode {
    return template.content ?? template;
  }

  setDocumentMode(_document: TreeNode, mode: html.DOCUMENT_MODE): void {
    this.mode = mode;
  }

  getDocumentMode(): html.DOCUMENT_MODE {
    return this.mode;
  }

  getParentNode(node: TreeNode): TreeNode | null {
    return node.parent;
  }

  getAttrList(node: TreeNode): Token.Attribute[] {
    return node.attrs;
  }

  getTagName(node: TreeNode): string {
    return node.tagName;
  }

  getNamespaceURI(node: TreeNode): html.NS {
    return node.namespace;
  }
}

/** Of nodes given in source order, the first in tree order that the document reaches. */
export function firstInTreeOrder(document: TreeNode, nodes: Iterable<TreeNode>): TreeNode | undefined {
  const firstChild = new Map<TreeNode, TreeNode>();
  for (const node of nodes) {
    for (let child = node; child.parent !== null; child = child.parent) {
      const rival = firstChild.get(child.parent);
      if (rival === undefined || child.rank < rival.rank) firstChild.set(child.parent, child);
      if (rival !== undefined) break;
    }
  }
  let first = firstChild.get(document);
  while (first !== undefined && firstChild.has(first)) first = firstChild.get(first);
  return first;
}

function isSection({ tagName }: TreeNode): boolean {
  return tagName === 'body' || tagName === 'head' || tagName === TEMPLATE_CONTENT;
}

export function isTemplateContent(section: TreeNode | null): boolean {
  return section?.tagName === TEMPLATE_CONTENT;
}

/** A template's content has no parent, and nor has a body that a frameset replaced. */
export function isInDocument(section: TreeNode | null): boolean {
  return section === null || section.parent !== null;
}

/** A formatting element that is left open in a template can be reopened outside it. */
export function hasCloneInDocument(attrs: object): boolean {
  return reopened.has(attrs);
}
