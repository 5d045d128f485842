import type { Budget } from '../../../limits.js';
import type { Layer } from '../../text/layer.js';
import type { Place } from './places.js';
import type { TreeNode } from './tree.js';

/** An attribute as written. Offsets are into the layer that was walked. */
export interface Attribute {
  /** In lower case. */
  name: string;
  /** Its row in the table of places, if it has one. */
  place: Place | undefined;
  start: number;
  valueStart: number;
  valueEnd: number;
  /** `none` is an unquoted value, and `bare` a name with no equals sign. */
  quote: 'double' | 'single' | 'none' | 'bare';
}

export interface StartTag {
  name: string;
  /** In XML, the prefix that was written before the name. One that is not declared has the namespace of the parent. */
  prefix?: string;
  isDeclared?: boolean;
  start: number;
  end: number;
  /** The first attribute of each name that matters to us, in source order. */
  attributes: Attribute[];
  /** The element that has these attributes, or null if the tree builder dropped the tag. */
  node: TreeNode | null;
}

/** Receives markup in source order. */
export interface MarkupVisitor {
  startTag(tag: StartTag): void;
  /** Text in `parent`. It is `raw` where character references mean nothing. */
  text?(start: number, end: number, raw: boolean, parent: TreeNode): void;
  /** In XML, each element's end, written or not. */
  endTag?(node: TreeNode): void;
  comment?(start: number, end: number): void;
  /** If set, common elements of HTML may come without a node, or not at all, and the text in them may not come. */
  ignoresTree?: boolean;
  /** Set this to end the walk early. */
  done?: boolean;
}

export type MoreAttributes = ReadonlyMap<string, Place | undefined>;

export interface WalkSettings {
  budget: Budget;
  /** With scripting, as in a browser, the content of noscript is raw text. */
  scripting: boolean;
  /** Attributes to report besides the built-in ones, in lower case, each with its place if it holds URLs. */
  moreAttributes: MoreAttributes;
}

/** Walks markup, and returns the document node. */
export type Walk = (layer: Layer, visitor: MarkupVisitor, settings: WalkSettings) => TreeNode;

export function attributeNamed(tag: StartTag, name: string): Attribute | undefined {
  for (const attribute of tag.attributes) if (attribute.name === name) return attribute;
  return undefined;
}
