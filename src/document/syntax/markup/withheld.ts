/**
 * Open elements that the tree builder has not been told of.
 *
 * In a body, most start tags only insert an element, and its end tag only undoes that. So such elements wait here
 * while they nest properly, and are passed on when any other tag comes. Most close before that.
 */

import { html } from '../../../embedded/parse5.js';
import type { TagReader } from './tag-reader.js';
import { idsOf, type TreeBuilder } from './tree-builder.js';

const { TAG_ID } = html;

const INLINE = 1;
const FORMATTING = 2;
const VOID = 3;
/** The kinds from here to `TABLE` close an open paragraph. */
const BLOCK = 4;
const ITEM = 5;
const HEADING = 6;
const TABLE = 7;
const ROW_GROUP = 8;
const ROW = 9;
const CELL = 10;
const KINDS = new Uint8Array(256);
for (const [kind, names] of [
  [INLINE, 'span sup sub label var'],
  [FORMATTING, 'a b code em i small strong tt u'],
  [VOID, 'br img'],
  [BLOCK, 'div p ul ol dl pre section figure'],
  [ITEM, 'li dt dd'],
  [HEADING, 'h1 h2 h3 h4 h5 h6'],
  [TABLE, 'table'],
  [ROW_GROUP, 'thead tbody'],
  [ROW, 'tr'],
  [CELL, 'td th'],
] as const)
  for (const id of idsOf(names)) KINDS[id] = kind;

const MOST_WITHHELD = 16;

export class WithheldElements {
  count = 0;
  private readonly ids: html.TAG_ID[] = [];
  private readonly nameStarts: number[] = [];

  /** `reader` is used to read their tags again. Unless the visitor `ignoresTree`, only bare inline elements wait. */
  constructor(
    private readonly builder: TreeBuilder,
    private readonly reader: TagReader,
    private readonly ignoresTree: boolean,
  ) {}

  /** Returns whether the start tag was withheld. */
  open({ id, attributes }: TagReader, nameStart: number): boolean {
    const kind = KINDS[id];
    if (kind === 0 || this.count >= MOST_WITHHELD || (this.count === 0 && !this.builder.isAtRest())) return false;
    const isBareInline = kind <= FORMATTING && id !== TAG_ID.A && attributes.length === 0;
    if (!isBareInline && !(this.ignoresTree && this.builder.hasRoomFor(MOST_WITHHELD + 1))) return false;
    if (!this.onlyInserts(id, kind)) return false;
    if (kind === ROW && this.isInnermost(TAG_ID.TABLE)) this.push(TAG_ID.TBODY, nameStart);
    if (kind !== VOID) this.push(id, nameStart);
    return true;
  }

  /** Returns whether the end tag closed a withheld element. */
  close(id: html.TAG_ID): boolean {
    if (id === TAG_ID.TABLE && this.isInnermost(TAG_ID.TBODY)) this.count -= 1;
    if (!this.isInnermost(id)) return false;
    this.count -= 1;
    return true;
  }

  release(): void {
    const { reader, builder } = this;
    for (let index = 0; index < this.count; index += 1) {
      // The tree builder looks at no other element's attributes.
      const isCompared = KINDS[this.ids[index]] === FORMATTING && this.ids[index] !== TAG_ID.A;
      if (!isCompared) reader.readName(this.nameStarts[index]);
      // It may have been implied, and then has no tag of its own.
      if (this.ids[index] === TAG_ID.TBODY) [reader.name, reader.id] = ['tbody', TAG_ID.TBODY];
      builder.startTag(reader, isCompared ? reader.read(this.nameStarts[index]) : reader.nameEnd);
    }
    this.count = 0;
  }

  private push(id: html.TAG_ID, nameStart: number): void {
    this.ids[this.count] = id;
    this.nameStarts[this.count++] = nameStart;
  }

  private isInnermost(id: html.TAG_ID): boolean {
    return this.count > 0 && this.ids[this.count - 1] === id;
  }

  private onlyInserts(id: html.TAG_ID, kind: number): boolean {
    const { builder, count } = this;
    const around = count === 0 ? 0 : KINDS[this.ids[count - 1]];
    // Each part of a table holds only the next, except that a row implies its group.
    if (kind > TABLE || (around >= TABLE && around < CELL))
      return kind > TABLE && (kind === around + 1 || (kind === ROW && around === TABLE));
    if (kind === FORMATTING) return !this.has(id) && builder.admitsFormatting(id);
    if (kind < BLOCK) return true;
    if (builder.hasOpenParagraph() || this.has(TAG_ID.P)) return false;
    const parent = count === 0 ? (builder.parser.openElements.currentTagId ?? TAG_ID.UNKNOWN) : this.ids[count - 1];
    if (kind === ITEM) return parent === TAG_ID.UL || parent === TAG_ID.OL || parent === TAG_ID.DL;
    return kind !== HEADING || KINDS[parent] !== HEADING;
  }

  private has(id: html.TAG_ID): boolean {
    for (let index = 0; index < this.count; index += 1) if (this.ids[index] === id) return true;
    return false;
  }
}
