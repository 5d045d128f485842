/**
 * The tokenizer's states from "tag name" to "self-closing start tag", for HTML and XML alike.
 * https://html.spec.whatwg.org/multipage/parsing.html#tag-name-state
 * It notes where values stand and decodes none. html-tokens.ts says why this is not parse5's tokenizer.
 */

import { html } from '../../../embedded/parse5.js';
import { BLANK, type Layer } from '../../text/layer.js';
import { replaceEach } from '../../text/string-builder.js';
import { NameTrie } from './name-trie.js';
import { PLACES } from './places.js';
import type { Attribute, MoreAttributes } from './visitor.js';

const QUOTATION_MARK = 0x22;
const APOSTROPHE = 0x27;
const SOLIDUS = 0x2f;
const COLON = 0x3a;
const EQUALS_SIGN = 0x3d;
const GREATER_THAN = 0x3e;
const LOWER_X = 0x78;
const BLANKED = BLANK.charCodeAt(0);

const WHITESPACE = 1;
const ENDS_VALUE = 2;
const CLASSES = new Uint8Array(256);
for (const code of [0x09, 0x0a, 0x0c, 0x0d, 0x20]) CLASSES[code] = WHITESPACE | ENDS_VALUE;
CLASSES[GREATER_THAN] = ENDS_VALUE;

/** Attributes that hold no URL, but say what one means or steer the tree builder. */
const TELLING_ATTRIBUTES =
  'charset color crossorigin data-absolutize-ignore encoding face http-equiv id name property rel size type'.split(' ');
export const KNOWN_ATTRIBUTES: readonly string[] = [...PLACES.keys(), ...TELLING_ATTRIBUTES];

const ATTRIBUTES = new NameTrie(KNOWN_ATTRIBUTES, '\t\n\f\r />=');
const ATTRIBUTE_PLACES = ATTRIBUTES.names.map((name) => PLACES.get(name ?? ''));
const TAG_NAMES = Object.values(html.TAG_NAMES).filter((name) => name === name.toLowerCase());
/** Common names that the tree builder has no rule for. */
const ORDINARY_NAMES = ['abbr', 'cite', 'g', 'path', 'picture', 'time', 'use', 'video'];
const TAGS = new NameTrie([...TAG_NAMES, ...ORDINARY_NAMES], '\t\n\f\r />');
const TAG_IDS = Uint8Array.from(TAGS.names, (name) => html.getTagID(name ?? ''));
const MOST_WITH_REPEATS = 64;
const NO_ATTRIBUTES: Attribute[] = [];

export class TagReader {
  readonly codes: Uint8Array;
  name = '';
  id: html.TAG_ID = html.TAG_ID.UNKNOWN;
  nameEnd = 0;
  selfClosing = false;
  /** The first attribute of each known name. */
  attributes = NO_ATTRIBUTES;
  /** How many attributes were written, known or not. */
  attributeCount = 0;
  /** False if no attribute can be an xmlns or an href with a prefix. */
  mayUseNamespaces = false;
  /** Whether a template tag came among the attributes so far. If so, an attribute may repeat in another branch. */
  private hasBranches = false;
  private readonly hasBlanks: boolean;
  private everyAttribute: ((attribute: Attribute) => void) | null = null;

  constructor(
    private readonly layer: Layer,
    private readonly moreAttributes: MoreAttributes = new Map(),
  ) {
    this.codes = layer.view.codes;
    this.hasBlanks = layer.hasBlanks === true;
  }

  /** Reads the tag whose name starts at `start`. Returns the index after it, or -1 if the input ends first. */
  read(start: number): number {
    this.readName(start);
    this.selfClosing = false;
    this.attributes = NO_ATTRIBUTES;
    this.attributeCount = 0;
    this.mayUseNamespaces = false;
    this.hasBranches = false;
    return this.beforeAttributeName(this.nameEnd);
  }

  readName(start: number): string {
    const at = TAGS.read(this.hasBlanks ? this.upToBlankInName(start) : this.codes, start);
    const { state } = TAGS;
    this.name = TAGS.names[state] ?? this.spelledName(start, at);
    this.id = TAG_IDS[state];
    this.nameEnd = at;
    return this.name;
  }

  /** Reads a tag again, for the few callers that need all its attributes, repeated ones included. */
  forEachAttribute(nameEnd: number, visit: (attribute: Attribute) => void): void {
    const { attributeCount } = this;
    this.everyAttribute = visit;
    this.beforeAttributeName(nameEnd);
    this.everyAttribute = null;
    this.attributeCount = attributeCount;
  }

  private beforeAttributeName(from: number): number {
    const { codes } = this;
    let at = from;
    while (at < codes.length) {
      const code = codes[at];
      if (code === GREATER_THAN) return at + 1;
      if (CLASSES[code] & WHITESPACE) {
        at += 1;
      } else if (code === SOLIDUS) {
        at += 1;
        this.selfClosing = at < codes.length && codes[at] === GREATER_THAN;
      } else if (code === BLANKED && this.hasBlanks) {
        while (codes[at] === BLANKED) at += 1;
        this.hasBranches = true;
      } else {
        at = this.attribute(at);
      }
    }
    return -1;
  }

  /** From "attribute name" to "after attribute value". Returns the index after the attribute. */
  private attribute(start: number): number {
    const { codes } = this;
    const { length } = codes;
    let at = ATTRIBUTES.read(codes, start);
    const { state } = ATTRIBUTES;
    const nameEnd = at;
    let valueStart = at;
    let valueEnd = at;
    let quote: Attribute['quote'] = 'bare';

    if (at < length && codes[at] !== EQUALS_SIGN) at = this.skipWhitespace(at);
    if (at < length && codes[at] === EQUALS_SIGN) {
      at += 1;
      if (at < length && codes[at] !== QUOTATION_MARK) at = this.skipWhitespace(at);
      const opener = at < length ? codes[at] : 0;
      if (opener === QUOTATION_MARK || opener === APOSTROPHE) {
        quote = opener === QUOTATION_MARK ? 'double' : 'single';
        valueStart = at + 1;
        valueEnd = this.layer.view.find(opener === QUOTATION_MARK ? '"' : "'", valueStart);
        if (valueEnd === length) return length;
        at = valueEnd + 1;
      } else {
        quote = 'none';
        valueStart = at;
        while (at < length && !(CLASSES[codes[at]] & ENDS_VALUE)) at += 1;
        valueEnd = at;
      }
    }

    this.attributeCount += 1;
    if ((codes[start] | 0x20) === LOWER_X || (nameEnd - start > 5 && codes[nameEnd - 5] === COLON))
      this.mayUseNamespaces = true;
    const known = ATTRIBUTES.names[state];
    if (known !== undefined || this.everyAttribute !== null || this.moreAttributes.size > 0) {
      const name = known ?? this.spelledName(start, nameEnd);
      this.keep({ name, place: ATTRIBUTE_PLACES[state], start, valueStart, valueEnd, quote }, known !== undefined);
    }
    return at;
  }

  private keep(attribute: Attribute, known: boolean): void {
    if (this.everyAttribute !== null) {
      this.everyAttribute(attribute);
    } else if (known || this.moreAttributes.has(attribute.name)) {
      const mayRepeat = this.hasBranches && this.attributes.length < MOST_WITH_REPEATS;
      if (!mayRepeat) for (const earlier of this.attributes) if (earlier.name === attribute.name) return;
      if (this.attributes === NO_ATTRIBUTES) this.attributes = [attribute];
      else this.attributes.push(attribute);
    }
  }

  /** The codes, cut off where a template's tag follows the name at `start`, as in `<form{{ attributes }}>`. */
  private upToBlankInName(start: number): Uint8Array {
    const { codes } = this;
    let at = start + 1;
    while (at < codes.length && codes[at] !== BLANKED && codes[at] !== SOLIDUS && CLASSES[codes[at]] === 0) at += 1;
    return codes[at] === BLANKED ? codes.subarray(0, at) : codes;
  }

  private skipWhitespace(from: number): number {
    const { codes } = this;
    let at = from;
    while (at < codes.length && CLASSES[codes[at]] & WHITESPACE) at += 1;
    return at;
  }

  private spelledName(start: number, end: number): string {
    const name = this.layer.decode(start, end);
    if (!/[A-Z\0]/.test(name)) return name;
    return replaceEach(name, /[A-Z]+|\0/g, ([found]) => (found === '\0' ? '\ufffd' : found.toLowerCase()));
  }
}
