/** The comments with which an author exempts links from checking. They and the links must come in source order. */

import type { View } from './text/view.js';

/** A reason may follow the word. */
const DIRECTIVE = /^\s*absolutize-ignore-(next|start|end)(?![\w-])/;
const LINE_END = /[\n\r]|$/g;
/** A line that has only the marks of a block quote is blank too. */
const NOT_BLANK = /[^\t\n\r >]|$/g;

export type Directive = 'next' | 'start' | 'end';

/** `comment` is the text between a comment's marks. */
export function directiveIn(comment: string): Directive | undefined {
  return DIRECTIVE.exec(comment)?.[1] as Directive | undefined;
}

export class IgnoreComments {
  /** Where the `start` stands that has had no `end` yet. */
  openAt: number | undefined;
  /** The last `next`: where it stands, where its own line ends, and where the next line that is not blank ends. */
  private next = { at: 0, ownEnd: 0, nextEnd: 0 };
  /** Where its cover ends. */
  private until = 0;

  constructor(private readonly source: View) {}

  add(directive: Directive, start: number, end: number): void {
    if (directive === 'start') this.openAt ??= start;
    else if (directive === 'end') this.openAt = undefined;
    else {
      // Many comments on one line share one search.
      if (end > this.next.ownEnd) {
        const ownEnd = this.find(LINE_END, end);
        this.next = { at: start, ownEnd, nextEnd: this.find(LINE_END, this.find(NOT_BLANK, ownEnd)) };
      }
      this.until = this.next.nextEnd;
    }
  }

  /** `start` is where a link or its tag starts. A link on a `next` comment's own line uses the comment up. */
  covers(start: number): boolean {
    const { at, ownEnd } = this.next;
    if (start >= at && start < ownEnd) this.until = ownEnd;
    return this.openAt !== undefined || (start >= at && start < this.until);
  }

  private find(pattern: RegExp, from: number): number {
    pattern.lastIndex = from;
    return pattern.exec(this.source.text)?.index ?? this.source.length;
  }
}
