import type { Budget } from '../../../limits.js';
import { type Decoding, decodeSpan, HTML_ATTRIBUTE, type Layer, XML_ATTRIBUTE } from '../../text/layer.js';
import {
  type Attribute,
  attributeNamed,
  type MoreAttributes,
  type StartTag,
  type Walk,
  type WalkSettings,
} from './visitor.js';

const LONGEST_KEYWORDS = 512;

/** HTML or XML, as a way to walk tags. */
export interface MarkupSyntax {
  syntax: 'html' | 'xml';
  walk: Walk;
}

/** A layer of markup, with the way to walk it. */
export interface Markup extends MarkupSyntax {
  layer: Layer;
  settings: WalkSettings;
  /** How many documents it lies in: a srcdoc in a page has 1. */
  nesting: number;
}

/** A whole document as markup. */
export function topMarkup(
  { syntax, walk }: MarkupSyntax,
  layer: Layer,
  budget: Budget,
  moreAttributes: MoreAttributes = new Map(),
): Markup {
  return { layer, syntax, walk, settings: { budget, scripting: true, moreAttributes }, nesting: 0 };
}

export function attributeDecoding({ syntax }: Markup): Decoding {
  return syntax === 'xml' ? XML_ATTRIBUTE : HTML_ATTRIBUTE;
}

/** The value of an attribute; empty if there is none. */
export function attributeValue(markup: Markup, attribute: Attribute | undefined): string {
  if (attribute === undefined) return '';
  return decodeSpan(markup.layer, attribute.valueStart, attribute.valueEnd, attributeDecoding(markup));
}

/** The value of a keyword attribute such as `rel`, trimmed and in lower case. A very long value is cut off. */
export function keywordOf(markup: Markup, tag: StartTag, name: string): string {
  const attribute = attributeNamed(tag, name);
  if (attribute === undefined) return '';
  const { valueStart, valueEnd } = attribute;
  const end = Math.min(valueEnd, valueStart + LONGEST_KEYWORDS);
  return decodeSpan(markup.layer, valueStart, end, attributeDecoding(markup)).trim().toLowerCase();
}
