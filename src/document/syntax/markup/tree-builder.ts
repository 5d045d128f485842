/**
 * parse5's tree builder, fed by our own token source. It stays the authority on raw text, foreign content,
 * templates and tree order. `Parser` is internal to parse5, which is why package.json pins the version.
 */

import { html, InsertionMode, Parser, Token, type TreeAdapter } from '../../../embedded/parse5.js';
import { limitExceeded } from '../../../limits.js';
import { decodeSpan, HTML_ATTRIBUTE, type Layer, TEXT } from '../../text/layer.js';
import { replaceEach } from '../../text/string-builder.js';
import { digestOf } from '../digests.js';
import { readDoctype } from './doctype.js';
import type { TagReader } from './tag-reader.js';
import { Tree, type TreeNode, type TreeTypes } from './tree.js';
import type { Attribute, WalkSettings } from './visitor.js';

const { TokenType } = Token;
const { IN_BODY, IN_CELL } = InsertionMode;
const { HTML } = html.NS;
const { TAG_ID } = html;

/** `a` is left out: a new one ends the last, so the Noah's Ark clause never compares two. */
const FORMATTING = idsOf('b big code em font i nobr s small strike strong tt u');
const COMPARED = 1;
const READ = 2;
/** What the tree builder does with the attributes of each tag. */
const ATTRIBUTE_USE = new Uint8Array(256);
for (const id of FORMATTING) ATTRIBUTE_USE[id] = COMPARED;
for (const id of idsOf('font input annotation-xml')) ATTRIBUTE_USE[id] |= READ;
const READ_ATTRIBUTES = new Set(['color', 'face', 'size', 'type', 'encoding']);

const CLOSES_PARAGRAPH = 1;
const REOPENS_FORMATTING = 2;
const CLOSES_ITEM = 4;
const CLOSES_HYPERLINK = 8;
/** What a start tag may have to do in a body before it inserts its element. */
const OPENING = new Uint8Array(256);
for (const id of idsOf('div p ul ol dl section figure')) OPENING[id] = CLOSES_PARAGRAPH;
for (const id of [TAG_ID.UNKNOWN, ...idsOf('span sup sub label')]) OPENING[id] = REOPENS_FORMATTING;
OPENING[TAG_ID.LI] = CLOSES_PARAGRAPH | CLOSES_ITEM;
OPENING[TAG_ID.A] = CLOSES_HYPERLINK;

const POP = 1;
const POP_AND_FORGET = 2;
/** What an end tag does to a current node of its own name. */
const CLOSING = new Uint8Array(256);
for (const id of idsOf('div span p li ul ol dl dt dd h1 h2 h3 h4 h5 h6 sup sub section figure label button'))
  CLOSING[id] = POP;
for (const id of [TAG_ID.A, ...FORMATTING]) CLOSING[id] = POP_AND_FORGET;

/** Formatting tags longer than this are compared as written, not attribute by attribute. */
const LONGEST_COMPARED_TAG = 64 * 1024;
/** A doctype matters only for quirks mode, which its first identifiers decide. */
const LONGEST_DOCTYPE = 1024;

/** parse5's EntryType.Element, which it does not export. */
const ELEMENT_ENTRY = 1;
const FEWEST_BETWEEN_COUNTS = 64;

const NO_ATTRS: Token.Attribute[] = [];
const COMMENT: Token.CommentToken = { type: TokenType.COMMENT, data: '', location: null };
const WHITESPACE: Token.CharacterToken = { type: TokenType.WHITESPACE_CHARACTER, chars: ' ', location: null };
const CHARACTER: Token.CharacterToken = { type: TokenType.CHARACTER, chars: 'x', location: null };
const NULL: Token.CharacterToken = { type: TokenType.NULL_CHARACTER, chars: '\0', location: null };

/** Keeps no text, comments or doctype. */
class StructureParser extends Parser<TreeTypes> {
  override _insertElement(token: Token.TagToken, namespace: html.NS): void {
    if (this.fosterParentingEnabled) super._insertElement(token, namespace);
    else this.insertInCurrent(token.tagName, token.tagID, namespace, token.attrs);
  }

  /** parse5's steps for inserting an element, without the objects that it makes for locations and hooks. */
  insertInCurrent(name: string, id: html.TAG_ID, namespace: html.NS, attrs: Token.Attribute[]): TreeNode {
    const { treeAdapter, openElements } = this;
    const element = treeAdapter.createElement(name, namespace, attrs);
    treeAdapter.appendChild(openElements.currentTmplContentOrNode ?? this.document, element);
    openElements.push(element, id);
    return element;
  }

  override _insertCharacters(): void {}
  override _appendCommentNode(): void {}
  override _setDocumentType(): void {}
}

export class TreeBuilder {
  readonly parser: StructureParser;
  private readonly tree: Tree;
  /** Whether the tag being processed has yet to make its own element. All others are implied. */
  private ownElementDue = false;
  /** html, head and body, which each nested document implies and which are no sign of trouble. */
  private rootElementsDue = 3;
  private tagsUntilCount = 0;

  constructor(
    private readonly layer: Layer,
    private readonly settings: WalkSettings,
  ) {
    this.tree = new Tree(() => this.countElement());
    const treeAdapter = this.tree as Partial<TreeAdapter<TreeTypes>> as TreeAdapter<TreeTypes>;
    this.parser = new StructureParser({ treeAdapter, scriptingEnabled: settings.scripting });
  }

  get currentNode(): TreeNode {
    return this.parser.openElements.current ?? this.tree.document;
  }

  /** Returns the element that took the tag's attributes, or null if the tag was dropped. */
  startTag(tag: TagReader, end: number): TreeNode | null {
    this.ownElementDue = true;
    const node = this.opensPlainly(tag.id) ? this.openPlainly(tag) : this.openByTheRules(tag, end);
    this.ownElementDue = false;
    if (ATTRIBUTE_USE[tag.id] & COMPARED || tag.id === TAG_ID.A) this.countFormatting();
    return node;
  }

  private openByTheRules(tag: TagReader, end: number): TreeNode | null {
    const token = tagToken(TokenType.START_TAG, tag, this.attrsOf(tag, end));
    this.tree.lastCreated = null;
    this.parser.onStartTag(token);
    const node = this.tree.lastCreated as TreeNode | null;
    return node !== null && node.tagName === token.tagName ? node : null;
  }

  private openPlainly(tag: TagReader): TreeNode {
    const { parser } = this;
    if (tag.id !== TAG_ID.A) return parser.insertInCurrent(tag.name, tag.id, HTML, NO_ATTRS);
    const token = tagToken(TokenType.START_TAG, tag, []);
    const node = parser.insertInCurrent(tag.name, tag.id, HTML, token.attrs);
    parser.activeFormattingElements.pushElement(node, token);
    return node;
  }

  endTag(tag: TagReader): void {
    if (!this.closesCurrentNode(tag.id)) this.parser.onEndTag(tagToken(TokenType.END_TAG, tag, NO_ATTRS));
  }

  /** Whether it is in a body, in an HTML element, and has nothing to do for text. */
  isAtRest(): boolean {
    return !this.parser.skipNextNewLine && this.currentNode.namespace === HTML && this.ignoresText();
  }

  hasRoomFor(elements: number): boolean {
    return this.parser.openElements.stackTop + elements < this.settings.budget.limits.depth;
  }

  hasOpenParagraph(): boolean {
    return this.tree.openParagraphs > 0;
  }

  /** Whether a new formatting element leaves the others alone. An `a` ends the last, and a fourth of a kind the first. */
  admitsFormatting(id: html.TAG_ID): boolean {
    const { newest } = this.parser.activeFormattingElements;
    if (newest === null || newest.type !== ELEMENT_ENTRY) return true;
    return newest.older?.type !== ELEMENT_ENTRY && (id !== TAG_ID.A || newest.element.tagName !== 'a');
  }

  /** For the commonest start tags in a body, the tree builder's steps mostly come to inserting an element. */
  private opensPlainly(id: html.TAG_ID): boolean {
    const { parser, currentNode } = this;
    const opening = OPENING[id];
    if (opening === 0 || !this.isInBody() || parser.skipNextNewLine || currentNode.namespace !== HTML) return false;
    if (opening & CLOSES_PARAGRAPH && this.hasOpenParagraph()) return false;
    if (opening & CLOSES_ITEM && (parser.framesetOk || (currentNode.tagName !== 'ul' && currentNode.tagName !== 'ol')))
      return false;
    if (opening & REOPENS_FORMATTING && this.newestFormatting()?.open === false) return false;
    return !(opening & CLOSES_HYPERLINK) || this.newestFormatting() === undefined;
  }

  /** Most end tags close the current node, in a body. For the common ones, the tree builder's steps come to a pop. */
  private closesCurrentNode(id: html.TAG_ID): boolean {
    const { openElements, activeFormattingElements } = this.parser;
    const { current, currentTagId } = openElements;
    if (id !== currentTagId || CLOSING[id] === 0 || current?.namespace !== HTML || !this.isInBody()) return false;
    if (CLOSING[id] === POP_AND_FORGET) {
      const { newest } = activeFormattingElements;
      if (newest === null || newest.type !== ELEMENT_ENTRY || newest.element !== current) return false;
      activeFormattingElements.removeEntry(newest);
    }
    this.parser.skipNextNewLine = false;
    openElements.pop();
    return true;
  }

  private isInBody(): boolean {
    const { insertionMode } = this.parser;
    return insertionMode === IN_BODY || insertionMode === IN_CELL;
  }

  comment(): void {
    this.parser.onComment(COMMENT);
  }

  doctype(start: number, end: number): void {
    this.parser.onDoctype(readDoctype(this.layer.view.slice(start, Math.min(end, start + LONGEST_DOCTYPE))));
  }

  /**
   * Text steers the tree builder only by its classes: white space, NUL and the rest. So it gets one token for
   * each class, in order of first appearance, and none where they would change nothing.
   */
  text(start: number, end: number, raw: boolean): void {
    if (this.ignoresText()) return;
    const { parser } = this;
    let text = this.layer.view.slice(start, end);
    if (!raw && /^[\t\n\f\r \0]*&/.test(text)) text = replaceEach(text, TEXT.special, decodeOnlyReferences);
    if (parser.skipNextNewLine) text = text.replace(/^(?:\r\n?|\n)/, '');
    parser.skipNextNewLine = false;

    const firstOther = text.search(/[^\t\n\f\r \0]/);
    const blank = firstOther === -1 ? text : text.slice(0, firstOther);
    if (blank !== '' && blank[0] !== '\0') parser.onWhitespaceCharacter(WHITESPACE);
    if (blank.includes('\0')) {
      parser.onNullCharacter(NULL);
      if (/\0[^\0]/.test(blank)) parser.onWhitespaceCharacter(WHITESPACE);
    }
    if (firstOther !== -1) parser.onCharacter(CHARACTER);
  }

  /** In a body, text only rules out a frameset and reopens formatting elements. */
  private ignoresText(): boolean {
    return !this.parser.framesetOk && this.isInBody() && this.newestFormatting()?.open !== false;
  }

  /** The last of the active formatting elements, unless a marker follows it. If it is closed, it is to be reopened. */
  private newestFormatting(): TreeNode | undefined {
    const { newest } = this.parser.activeFormattingElements;
    return newest !== null && newest.type === ELEMENT_ENTRY ? newest.element : undefined;
  }

  /** Returns whether the element may be a clone. */
  private countElement(): boolean {
    const { budget } = this.settings;
    if (this.parser.openElements.stackTop >= budget.limits.depth) throw limitExceeded('depth', budget.limits);
    // A tag's own element is created after the clones that it causes, so the first new element may be either.
    const mayBeClone = !this.ownElementDue || this.newestFormatting()?.open === false;
    if (this.ownElementDue) this.ownElementDue = false;
    else if (this.rootElementsDue > 0) this.rootElementsDue -= 1;
    else budget.spend('impliedElements', 1);
    return mayBeClone;
  }

  /** parse5 keeps no count of active formatting elements. The list is walked, rarely enough for linear total time. */
  private countFormatting(): void {
    if (--this.tagsUntilCount > 0) return;
    const { limits } = this.settings.budget;
    let elements = 0;
    this.tagsUntilCount = FEWEST_BETWEEN_COUNTS;
    for (let entry = this.parser.activeFormattingElements.newest; entry !== null; entry = entry.older) {
      this.tagsUntilCount += 1;
      if (entry.type === ELEMENT_ENTRY && ++elements > limits.formatting) throw limitExceeded('formatting', limits);
    }
  }

  /** Only the attributes that the tree builder looks at. */
  private attrsOf(tag: TagReader, end: number): Token.Attribute[] {
    const use = ATTRIBUTE_USE[tag.id];
    if (use === 0 || tag.attributeCount === 0) return tag.id === TAG_ID.A ? [] : NO_ATTRS;
    const attrs: Token.Attribute[] = [];
    if (use & READ) {
      for (const attribute of tag.attributes) {
        // Each is compared with a short keyword, or only looked for.
        if (READ_ATTRIBUTES.has(attribute.name))
          attrs.push({ name: attribute.name, value: this.value(attribute).slice(0, 32) });
      }
    }
    if (use & COMPARED) attrs.push({ name: 'identity', value: this.identityOf(tag, end) });
    return attrs;
  }

  /** A short string that two tags share when they have the same attributes. */
  private identityOf(tag: TagReader, end: number): string {
    let identity: string;
    if (end - tag.nameEnd > LONGEST_COMPARED_TAG) {
      identity = this.layer.view.slice(tag.nameEnd, end);
    } else {
      const pairs = new Map<string, string>();
      tag.forEachAttribute(tag.nameEnd, (attribute) => {
        if (!pairs.has(attribute.name)) pairs.set(attribute.name, `${attribute.name}\0${this.value(attribute)}`);
      });
      identity = [...pairs.values()].sort().join('\0');
    }
    return identity.length <= 256 ? identity : digestOf(identity, 'sha256');
  }

  private value({ valueStart, valueEnd }: Attribute): string {
    return decodeSpan(this.layer, valueStart, valueEnd, HTML_ATTRIBUTE);
  }
}

export function idsOf(names: string): html.TAG_ID[] {
  return names.split(' ').map(html.getTagID);
}

function tagToken(type: Token.TagToken['type'], tag: TagReader, attrs: Token.Attribute[]): Token.TagToken {
  const { name, id, selfClosing } = tag;
  return { type, tagName: name, tagID: id, selfClosing, ackSelfClosing: false, attrs, location: null };
}

/** A carriage return that was written as a reference is not a line break. */
function decodeOnlyReferences([found]: string[]): string {
  return found[0] === '&' ? TEXT.decodeReference(found).replace('\r', ' ') : found;
}
