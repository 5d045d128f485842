/** Writes replacements into their places: escapes each, and puts quotes around unquoted values that change. */

import type { Source } from '../text/encoding/source.js';
import { type Context, escapeFor, lostMarker, type Quoting } from '../text/escape.js';
import { type Output, textOf } from './output.js';

/** An attribute value that has its opening quote and awaits the closing one. */
interface OpenValue {
  context: Context;
  end: number;
  innerQuotes: ReturnType<Quoting['innerQuotes']>;
  nextQuote: IteratorResult<[number, number], void>;
}

const LONGEST_JOINED = 64 * 1024;
const DIGIT_ZERO = 0x30;

export class Splicer<Content> {
  /** From the outermost in: an unquoted srcdoc can hold an unquoted attribute. */
  private readonly open: OpenValue[] = [];
  /**
   * The last edit, held back so that an adjacent edit can merge with it. Otherwise ISO-2022-JP would need escape
   * sequences between the two.
   */
  private start = -1;
  private cursor = -1;
  private text = '';
  private isAscii = false;

  constructor(
    private readonly source: Source,
    private readonly output: Output<Content>,
  ) {}

  /** Spans come in source order. A text that `isSafe` is ASCII, and has any escapes that it needs. */
  replace(start: number, end: number, text: string, context: Context | null, isSafe = false): void {
    while (this.open.length > 0 && this.open[this.open.length - 1].end < start) this.closeValue();
    this.openValues(context);
    this.escapeQuotesBefore(start);
    this.write(start, end, text, context, isSafe);
  }

  /** For a part of a message, whose bytes are ready. */
  replacePart(start: number, end: number, content: Iterable<string>): void {
    this.output.replace(start, end, this.source.isDecoded ? textOf(content) : content);
  }

  finish(): Content {
    while (this.open.length > 0) this.closeValue();
    this.flush();
    return this.output.finish();
  }

  private openValues(context: Context | null): void {
    if (context === null) return;
    this.openValues(context.outer);
    const { quoting } = context;
    if (quoting === undefined || this.open.some((value) => value.context === context)) return;
    this.escapeQuotesBefore(quoting.start);
    this.write(quoting.start, quoting.start, quoting.bare ? '="' : '"', context.outer);
    const innerQuotes = quoting.innerQuotes();
    this.open.push({ context, end: quoting.end, innerQuotes, nextQuote: innerQuotes.next() });
  }

  private closeValue(): void {
    const { context, end } = this.open[this.open.length - 1];
    this.escapeQuotesBefore(end);
    this.write(end, end, '"', context.outer);
    this.open.pop();
  }

  /** A double quote inside a value would end it, now that it stands in double quotes. */
  private escapeQuotesBefore(index: number): void {
    const value = this.open.at(-1);
    while (value !== undefined && !value.nextQuote.done && value.nextQuote.value[0] < index) {
      const [start, end] = value.nextQuote.value;
      if (start >= this.cursor) this.write(start, end, '"', value.context);
      value.nextQuote = value.innerQuotes.next();
    }
  }

  private write(start: number, end: number, text: string, context: Context | null, isSafe = false): void {
    const escaped = escapeFor(context, text, this.source.canEncode, start, isSafe) + lostMarker(context, start, end);
    if (start === this.cursor && this.text.length < LONGEST_JOINED) {
      this.text += escaped;
      this.isAscii &&= isSafe;
    } else {
      this.flush();
      this.start = start;
      this.isAscii = isSafe;
      this.text = this.continuesReference(start, escaped) ? `;${escaped}` : escaped;
    }
    this.cursor = end;
  }

  private flush(): void {
    if (this.start !== -1) this.output.replace(this.start, this.cursor, this.text, this.isAscii);
  }

  /** "&quot" needs no semicolon before "/a", but does before "https://…". */
  private continuesReference(start: number, escaped: string): boolean {
    const { view } = this.source;
    // Nearly every URL follows a quote, and its byte tells that fastest.
    if (start === 0 || view.codes[start - 1] < DIGIT_ZERO || !/^\w/.test(escaped)) return false;
    return /&(?:amp;)*#?\w+$/.test(view.slice(Math.max(start - 128, 0), start));
  }
}
