import { type Decoding, decodeSpan, HTML_ATTRIBUTE, type Layer, XML_ATTRIBUTE } from '../../text/layer.js';
import { type Attribute, attributeNamed, type StartTag, type Walk, type WalkSettings } from './visitor.js';

const LONGEST_KEYWORDS = 512;

/** A layer of markup, with the way to walk it. */
export interface Markup {
  layer: Layer;
  format: 'html' | 'xml';
  walk: Walk;
  settings: WalkSettings;
}

export function attributeDecoding({ format }: Markup): Decoding {
  return format === 'xml' ? XML_ATTRIBUTE : HTML_ATTRIBUTE;
}

/** The value of an attribute; empty if there is none. */
export function attributeValue(markup: Markup, attribute: Attribute | undefined): string {
  if (attribute === undefined) return '';
  return decodeSpan(markup.layer, attribute.valueStart, attribute.valueEnd, attributeDecoding(markup));
}

/** An attribute that holds a word or a few, trimmed and in lower case. Only so much is read as such a value can need. */
export function keywordOf(markup: Markup, tag: StartTag, name: string): string {
  const attribute = attributeNamed(tag, name);
  if (attribute === undefined) return '';
  const { valueStart, valueEnd } = attribute;
  const end = Math.min(valueEnd, valueStart + LONGEST_KEYWORDS);
  return decodeSpan(markup.layer, valueStart, end, attributeDecoding(markup)).trim().toLowerCase();
}
