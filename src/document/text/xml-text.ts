import type { Budget } from '../../limits.js';
import { decodedLayer, type Layer, rawLayer, XML_TEXT } from './layer.js';
import { lastNotAbove } from './sorted.js';
import { View } from './view.js';

/** What keeping one more piece costs, in the budget for nested documents. */
const BYTES_FOR_A_PIECE = 256;

interface Piece {
  start: number;
  end: number;
  isCdata: boolean;
}

/** The text of an element of an XML document as one layer. Comments and CDATA sections may cut it into pieces. */
export class XmlText {
  private readonly pieces: Piece[] = [];

  constructor(
    private readonly outer: Layer,
    private readonly budget: Budget,
  ) {}

  add(start: number, end: number, isCdata: boolean): void {
    if (this.pieces.length === 0 && this.isBlank({ start, end, isCdata })) return;
    if (this.pieces.push({ start, end, isCdata }) > 2) this.budget.spend('nestedBytes', BYTES_FOR_A_PIECE);
  }

  /** Undefined if there is only white space. */
  layer(): Layer | undefined {
    const { pieces, outer } = this;
    while (pieces.length > 0 && this.isBlank(pieces[pieces.length - 1])) pieces.pop();
    const layers = pieces.map(
      ({ start, end, isCdata }): Layer =>
        isCdata
          ? { ...rawLayer(outer, start, end), context: { syntax: 'cdata', outer: null } }
          : decodedLayer(outer, start, end, XML_TEXT, { syntax: 'text', outer: null }),
    );
    return layers.length <= 1 ? layers[0] : joined(layers, pieces);
  }

  private isBlank({ start, end }: Piece): boolean {
    return !/[^\t\n\r ]/.test(this.outer.view.slice(start, end));
  }
}

function joined(layers: Layer[], pieces: Piece[]): Layer {
  const offsets = [0];
  for (const { view } of layers.slice(0, -1)) offsets.push(offsets[offsets.length - 1] + view.length);
  const starts = pieces.map(({ start }) => start);
  return {
    view: new View(layers.map(({ view }) => view.text).join('')),
    decode(start, end) {
      let text = '';
      for (let at = lastNotAbove(offsets, start); at < layers.length && offsets[at] < end; at += 1) {
        text += layers[at].decode(
          Math.max(start - offsets[at], 0),
          Math.min(end - offsets[at], layers[at].view.length),
        );
      }
      return text;
    },
    locate(index) {
      const at = lastNotAbove(offsets, index);
      return layers[at].locate(index - offsets[at]);
    },
    context: { syntax: 'text', outer: null, isInCdata: (index) => pieces[lastNotAbove(starts, index)].isCdata },
  };
}
