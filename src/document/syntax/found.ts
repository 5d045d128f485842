import type { LinkKind } from '../results.js';
import type { Syntax } from '../text/escape.js';
import type { Layer } from '../text/layer.js';

/** Receives a URL: its span in the layer, its value, and the syntax that a replacement must respect. In JSON, `member` names it. */
export type Found = (
  start: number,
  end: number,
  value: string,
  syntax: Syntax | null,
  kind?: LinkKind,
  member?: string,
) => void;

export interface Scanned extends Pick<Layer, 'decode'> {
  text: string;
  /** Whether the URL in a span is of no interest, and so need not be decoded. */
  isIgnored?(start: number, end: number): boolean;
  /** Told of a span that holds the digests of a URL. */
  onDigests?(start: number, end: number, url: string): void;
  /** Told why the rest could not be read. */
  onFault?(message: string): void;
}

/** Finds the URLs in one syntax, such as CSS or srcset, in source order. */
export type Finder = (layer: Scanned, found: Found) => void;
