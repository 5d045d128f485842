import type { Holder } from '../reference.js';
import type { Finder } from '../syntax/found.js';
import { findWholeUrl } from '../syntax/lists.js';
import type { Context } from '../text/escape.js';
import { decodedLayer, decodeSpan, type Layer, rawLayer, TEXT } from '../text/layer.js';
import { StringBuilder } from '../text/string-builder.js';
import type { Collector } from './collector.js';

const CDATA_START = '<![CDATA[';
const CDATA_END = ']]>';

/** The text of an XML element that is one URL. Comments and CDATA sections may cut it into pieces. */
export class ElementText {
  private readonly value = new StringBuilder();
  private first: { start: number; end: number; raw: boolean } | undefined;
  /** Where the last piece ends, if there are several. */
  private end: number | undefined;

  constructor(private readonly layer: Layer) {}

  add(start: number, end: number, raw: boolean): void {
    const written = this.layer.view.slice(start, end);
    if (!/[^\t\n\r ]/.test(written)) return;
    this.value.append(raw ? this.layer.decode(start, end) : decodeSpan(this.layer, start, end, TEXT));
    if (this.first === undefined) this.first = { start, end, raw };
    else this.end = raw ? Math.min(end + CDATA_END.length, this.layer.view.length) : end;
  }

  reportAsUrl(collector: Collector, holder: Holder): void {
    const { layer, first, end } = this;
    if (first === undefined) return;
    const asText: Context = { syntax: 'text', outer: layer.context };
    if (end === undefined) {
      const piece = first.raw
        ? { ...rawLayer(layer, first.start, first.end), context: { syntax: 'cdata', outer: layer.context } as Context }
        : decodedLayer(layer, first.start, first.end, TEXT, asText);
      collector.findIn(piece, findWholeUrl, holder);
      return;
    }
    // A replacement takes the place of all the pieces, with their CDATA markers.
    const start = first.raw ? first.start - CDATA_START.length : first.start;
    const findJoined: Finder = ({ text }, found) => found(0, text.length, this.value.toString(), null);
    collector.findIn({ ...rawLayer(layer, start, end), context: asText }, findJoined, holder);
  }
}
