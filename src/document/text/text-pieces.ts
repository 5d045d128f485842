import type { Context } from './escape.js';
import { decodedLayer, type Layer, rawLayer, TEXT } from './layer.js';
import { View } from './view.js';

/** More pieces than any real style sheet has. Those after them are read as a sheet of their own. */
const MOST_PIECES = 10_000;

/** The text of one element as one layer, though comments and CDATA sections may cut it into pieces. */
export class TextPieces {
  private readonly pieces: Layer[] = [];
  /** Where each piece starts in the joined text. */
  private readonly starts: number[] = [];
  private length = 0;
  /** The piece that the last reference lay in. References come in source order. */
  private current = 0;

  constructor(private readonly outer: Layer) {}

  get isFull(): boolean {
    return this.pieces.length === MOST_PIECES;
  }

  add(start: number, end: number, raw: boolean): void {
    const { outer } = this;
    const piece = raw
      ? rawLayer(outer, start, end)
      : decodedLayer(outer, start, end, TEXT, { syntax: 'text', outer: outer.context });
    this.pieces.push(piece);
    this.starts.push(this.length);
    this.length += piece.view.length;
  }

  /** The joined text. Its `locate` answers for the span that `contextOf` was last given. */
  layer(): Layer {
    const { pieces, starts } = this;
    if (pieces.length === 1) return pieces[0];
    const text = pieces.map((piece) => piece.view.text).join('');
    return {
      view: new View(text),
      decode: (start, end) => {
        const at = this.pieceWith(start, end);
        return at === -1 ? text.slice(start, end) : pieces[at].decode(start - starts[at], end - starts[at]);
      },
      locate: (index) => pieces[this.current].locate(index - starts[this.current]),
      context: null,
    };
  }

  /** Undefined if the span crosses from one piece into another, where no replacement can go. */
  contextOf(start: number, end: number): Context | null | undefined {
    const at = this.pieceWith(start, end);
    return at === -1 ? undefined : this.pieces[at].context;
  }

  private pieceWith(start: number, end: number): number {
    const { starts } = this;
    while (this.current + 1 < starts.length && starts[this.current + 1] <= start) this.current += 1;
    return end <= (starts[this.current + 1] ?? this.length) ? this.current : -1;
  }
}
